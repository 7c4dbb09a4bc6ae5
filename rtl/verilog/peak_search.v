// The four highest values of a stream: the twin of AppendPeaks in codec/motion.
//
// Signed heights go in, one a clock, up to tlast. Then the peaks come out, highest
// first, as {index, height}. Among equals, the earlier wins.
//
//   s_axis | 5 | 9 | 2 | 9 | 7 last |
//   m_axis                          | 1,9 | 3,9 | 4,7 | 0,5 last |
`default_nettype none

module peak_search (
    input  wire        clk,
    input  wire        rst,
    input  wire [31:0] s_axis_tdata,
    input  wire        s_axis_tvalid,
    output wire        s_axis_tready,
    input  wire        s_axis_tlast,
    output wire [47:0] m_axis_tdata,
    output wire        m_axis_tvalid,
    input  wire        m_axis_tready,
    output wire        m_axis_tlast
);
    localparam PEAKS = 4, WIDTH = 48;

    reg [PEAKS*WIDTH-1:0] peaks_reg;  // the highest in the low bits
    reg [PEAKS-1:0] held_reg;
    reg [15:0] index_reg;
    reg sending_reg;

    wire [PEAKS-1:0] beaten;
    wire [PEAKS-1:0] displaced = beaten << 1;
    wire [PEAKS*WIDTH-1:0] moved_down = peaks_reg << WIDTH;
    wire [PEAKS*WIDTH-1:0] peaks_next;

    genvar i;
    generate
        for (i = 0; i < PEAKS; i = i + 1) begin : place
            assign beaten[i] = !held_reg[i] || $signed(s_axis_tdata) > $signed(peaks_reg[i*WIDTH+:32]);
            assign peaks_next[i*WIDTH+:WIDTH] =
                displaced[i] ? moved_down[i*WIDTH+:WIDTH] :
                beaten[i] ? {index_reg, s_axis_tdata} : peaks_reg[i*WIDTH+:WIDTH];
        end
    endgenerate

    assign s_axis_tready = !sending_reg;
    assign m_axis_tvalid = sending_reg;
    assign m_axis_tdata = peaks_reg[WIDTH-1:0];
    assign m_axis_tlast = !held_reg[1];

    always @(posedge clk) begin
        if (s_axis_tvalid && s_axis_tready) begin
            peaks_reg <= peaks_next;
            held_reg <= {held_reg[PEAKS-2:0], 1'b1};
            index_reg <= s_axis_tlast ? 16'd0 : index_reg + 16'd1;
            sending_reg <= s_axis_tlast;
        end
        if (m_axis_tvalid && m_axis_tready) begin
            peaks_reg <= peaks_reg >> WIDTH;
            held_reg <= held_reg >> 1;
            sending_reg <= !m_axis_tlast;
        end
        if (rst) begin
            held_reg <= 0;
            index_reg <= 0;
            sending_reg <= 0;
        end
    end
endmodule

`default_nettype wire
