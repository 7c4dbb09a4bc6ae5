// Turns stuffed beats into a line that never rests. In each slot, a clock in which the line takes
// a word, it takes a beat if it holds less than a word, pads with flags if it still does, and gives a word.
`default_nettype none

module line_filler #(
    parameter BYTES = 4,
    parameter LANES = 4
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               slot,
    input  wire [8*LANES-1:0] data,
    input  wire [LANES-1:0]   keep,
    input  wire               valid,
    output wire               take,
    output wire [8*BYTES-1:0] word
);
    localparam SIZE = LANES + BYTES;
    localparam [7:0] FLAG = 8'h7E;

    reg [8*SIZE-1:0] held_reg, gathered;  // in both, flags follow the octets that count
    reg [$clog2(SIZE+1)-1:0] count_reg, count_next;
    integer lane;

    assign take = slot && valid && count_reg < BYTES;

    always @* begin
        {gathered, count_next} = {{SIZE{FLAG}}, count_reg};
        for (lane = LANES - 1; lane >= 0; lane = lane - 1)
            if (take && keep[lane]) {gathered, count_next} = {gathered[8*SIZE-9:0], data[8*lane+:8], count_next + 1'b1};
    end

    wire [8*SIZE-1:0] free = {8 * SIZE{1'b1}} << 8 * count_reg;
    wire [8*SIZE-1:0] held_next = held_reg & ~free | gathered << 8 * count_reg;

    assign word = held_next[8*BYTES-1:0];

    always @(posedge clk) begin
        if (slot) held_reg <= {{BYTES{FLAG}}, held_next[8*SIZE-1:8*BYTES]};
        if (slot) count_reg <= count_next > BYTES ? count_next - BYTES : 0;
        if (rst) held_reg <= {SIZE{FLAG}};
        if (rst) count_reg <= 0;
    end
endmodule

`default_nettype wire
