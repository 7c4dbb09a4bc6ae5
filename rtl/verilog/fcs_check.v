// Checks the frame check sequence of RFC 1662. Each packet gives one transfer: 1 if it is good.
`default_nettype none

module fcs_check #(
    parameter BITS = 32  // or 16
) (
    input  wire       clk,
    input  wire       rst,
    input  wire [7:0] s_axis_tdata,
    input  wire       s_axis_tvalid,
    output wire       s_axis_tready,
    input  wire       s_axis_tlast,
    output wire       m_axis_tdata,
    output wire       m_axis_tvalid,
    input  wire       m_axis_tready,
    output wire       m_axis_tlast
);
    localparam [31:0] POLYNOMIAL = BITS == 32 ? 32'hEDB88320 : 32'h8408;
    localparam [31:0] ONES = BITS == 32 ? 32'hFFFFFFFF : 32'hFFFF;

    reg [31:0] crc_reg, crc_next;
    integer i;

    always @* begin
        crc_next = crc_reg ^ {24'b0, s_axis_tdata};
        for (i = 0; i < 8; i = i + 1) crc_next = (crc_next >> 1) ^ (crc_next[0] ? POLYNOMIAL : 0);
    end

    assign s_axis_tready = m_axis_tready;
    assign m_axis_tvalid = s_axis_tvalid && s_axis_tlast;
    assign m_axis_tdata = crc_next == (BITS == 32 ? 32'hDEBB20E3 : 32'hF0B8);
    assign m_axis_tlast = 1;

    always @(posedge clk) begin
        if (s_axis_tvalid && s_axis_tready) crc_reg <= s_axis_tlast ? ONES : crc_next;
        if (rst) crc_reg <= ONES;
    end
endmodule

`default_nettype wire
