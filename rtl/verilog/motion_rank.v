// Ranks the 48 offsets around the best vector by the change in squared error that
// the moments predict: the twin of rank in codec/motion/refine.go, which derives
// the score. It walks a spiral, one offset a clock, with additions only.
`default_nettype none

module motion_rank #(
    parameter SUM_BITS = 43
) (
    input  wire                clk,
    input  wire                rst,
    input  wire                run,
    input  wire                is_moment,
    input  wire [2:0]          moment,  // xx, xy, yy, xr or yr
    input  wire [SUM_BITS-1:0] sum,
    input  wire                start,
    input  wire [15:0]         centre,
    output wire                idle,
    output wire [15:0]         probe,   // the vector at hand
    input  wire                usable,  // it is allowed, and has not been tried
    output reg                 found,
    output reg  [15:0]         choice
);
    // A score is at most 9 + 18 + 9 + 12 + 12 times a moment.
    localparam BITS = SUM_BITS + 6;

    reg signed [BITS-1:0] xx_reg, xy_reg, yy_reg, slope_x_reg, slope_y_reg, score_reg, least_reg;
    reg signed [2:0]      i_reg, j_reg;
    reg                   walking_reg, scored_reg;

    wire signed [BITS-1:0] wide = {{6{sum[SUM_BITS-1]}}, sum};

    wire right = j_reg <= i_reg && j_reg <= -i_reg;
    wire down = !right && j_reg < i_reg;
    wire left = !right && !down && j_reg > -i_reg;
    wire across = right || left, forward = right || down;

    wire signed [BITS-1:0] slope = across ? slope_x_reg : slope_y_reg;
    wire signed [BITS-1:0] change_x = (across ? xx_reg : xy_reg) <<< 1, change_y = (across ? xy_reg : yy_reg) <<< 1;
    wire signed [2:0]      step = forward ? 3'sd1 : -3'sd1;

    assign idle = !walking_reg && !scored_reg;
    assign probe = {centre[15:8] + {{5{j_reg[2]}}, j_reg}, centre[7:0] + {{5{i_reg[2]}}, i_reg}};

    always @(posedge clk) begin
        if (run) begin
            if (is_moment) begin
                case (moment)
                0: xx_reg <= wide;
                1: xy_reg <= wide;
                2: yy_reg <= wide;
                3: slope_x_reg <= -(wide <<< 2);
                default: slope_y_reg <= -(wide <<< 2);
                endcase
            end
            if (walking_reg) begin
                score_reg <= score_reg + (across ? xx_reg : yy_reg) + (forward ? slope : -slope);
                slope_x_reg <= forward ? slope_x_reg + change_x : slope_x_reg - change_x;
                slope_y_reg <= forward ? slope_y_reg + change_y : slope_y_reg - change_y;
                if (across) i_reg <= i_reg + step;
                else j_reg <= j_reg + step;
                if (i_reg == 2 && j_reg == -3) walking_reg <= 0;
            end
            scored_reg <= walking_reg;
            if (scored_reg && usable && (!found || score_reg < least_reg)) begin
                found <= 1;
                choice <= probe;
                least_reg <= score_reg;
            end
            if (start) begin
                walking_reg <= 1;
                found <= 0;
                score_reg <= 0;
                i_reg <= 0;
                j_reg <= 0;
            end
        end
        if (rst) begin
            walking_reg <= 0;
            scored_reg <= 0;
            found <= 0;
        end
    end
endmodule

`default_nettype wire
