// Appends the frame check sequence of RFC 1662 to each packet, low byte first.
`default_nettype none

module fcs_append #(
    parameter BITS = 32  // or 16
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
    localparam [31:0] POLYNOMIAL = BITS == 32 ? 32'hEDB88320 : 32'h8408;
    localparam [31:0] ONES = BITS == 32 ? 32'hFFFFFFFF : 32'hFFFF;

    reg [31:0] crc_reg, crc_next;
    integer i;

    always @* begin
        crc_next = crc_reg ^ {24'b0, s_axis_tdata};
        for (i = 0; i < 8; i = i + 1) crc_next = (crc_next >> 1) ^ (crc_next[0] ? POLYNOMIAL : 0);
    end

    reg [2:0] left_reg;  // bytes of the FCS still to send

    assign s_axis_tready = m_axis_tready && left_reg == 0;
    assign m_axis_tvalid = s_axis_tvalid || left_reg != 0;
    assign m_axis_tdata = left_reg != 0 ? ~crc_reg[7:0] : s_axis_tdata;
    assign m_axis_tlast = left_reg == 1;

    always @(posedge clk) begin
        if (s_axis_tvalid && s_axis_tready) begin
            crc_reg <= crc_next;
            if (s_axis_tlast) left_reg <= BITS == 32 ? 4 : 2;
        end else if (left_reg != 0 && m_axis_tready) begin
            crc_reg <= m_axis_tlast ? ONES : crc_reg >> 8;
            left_reg <= left_reg - 1;
        end
        if (rst) begin
            crc_reg <= ONES;
            left_reg <= 0;
        end
    end
endmodule

`default_nettype wire
