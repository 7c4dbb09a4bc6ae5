// The self-synchronous x^43+1 scrambler of RFC 2615, or its descrambler. Lane 0 goes first, and
// the top bit of an octet. The register runs on across packets, and holds over lanes that are not kept.
`default_nettype none

module x43_scrambler #(
    parameter BYTES = 1,
    parameter DESCRAMBLE = 0,
    parameter [42:0] STATE = 0  // after reset
) (
    input  wire               clk,
    input  wire               rst,
    input  wire [8*BYTES-1:0] s_axis_tdata,
    input  wire [BYTES-1:0]   s_axis_tkeep,
    input  wire               s_axis_tvalid,
    output wire               s_axis_tready,
    input  wire               s_axis_tlast,
    output wire [8*BYTES-1:0] m_axis_tdata,
    output wire [BYTES-1:0]   m_axis_tkeep,
    output wire               m_axis_tvalid,
    input  wire               m_axis_tready,
    output wire               m_axis_tlast
);
    reg [42:0] line_reg, line_next;  // the last 43 scrambled bits, the newest in bit 0
    reg [8*BYTES-1:0] result;
    integer lane;

    always @* begin
        line_next = line_reg;
        for (lane = 0; lane < BYTES; lane = lane + 1) begin
            result[8*lane+:8] = s_axis_tdata[8*lane+:8] ^ line_next[42:35];
            if (s_axis_tkeep[lane]) line_next = {line_next[34:0], DESCRAMBLE ? s_axis_tdata[8*lane+:8] : result[8*lane+:8]};
        end
    end

    assign {m_axis_tdata, m_axis_tkeep, m_axis_tlast} = {result, s_axis_tkeep, s_axis_tlast};
    assign m_axis_tvalid = s_axis_tvalid;
    assign s_axis_tready = m_axis_tready;

    always @(posedge clk) begin
        if (s_axis_tvalid && s_axis_tready) line_reg <= line_next;
        if (rst) line_reg <= STATE;
    end
endmodule

`default_nettype wire
