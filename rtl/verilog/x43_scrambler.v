// The self-synchronous x^43+1 scrambler of RFC 2615, or its descrambler. The top
// bit of an octet goes first. The register starts at 0, and runs on across packets.
`default_nettype none

module x43_scrambler #(
    parameter DESCRAMBLE = 0
) (
    input  wire       clk,
    input  wire       rst,
    input  wire [7:0] s_axis_tdata,
    input  wire       s_axis_tvalid,
    output wire       s_axis_tready,
    input  wire       s_axis_tlast,
    output wire [7:0] m_axis_tdata,
    output wire       m_axis_tvalid,
    input  wire       m_axis_tready,
    output wire       m_axis_tlast
);
    reg [42:0] line_reg;  // the last 43 scrambled bits, the newest in bit 0

    assign m_axis_tdata = s_axis_tdata ^ line_reg[42:35];
    assign s_axis_tready = m_axis_tready;
    assign m_axis_tvalid = s_axis_tvalid;
    assign m_axis_tlast = s_axis_tlast;

    always @(posedge clk) begin
        if (s_axis_tvalid && s_axis_tready) line_reg <= {line_reg[34:0], DESCRAMBLE ? s_axis_tdata : m_axis_tdata};
        if (rst) line_reg <= 0;
    end
endmodule

`default_nettype wire
