// Bit stuffing of RFC 1662, one line bit a clock. Each octet goes low bit first, a zero
// follows five ones, and a flag closes the packet. Bit 8 of the last input beat
// aborts it, with a zero and seven ones before the flag.
`default_nettype none

module bit_stuffer (
    input  wire       clk,
    input  wire       rst,
    input  wire [8:0] s_axis_tdata,
    input  wire       s_axis_tvalid,
    output wire       s_axis_tready,
    input  wire       s_axis_tlast,
    output wire       m_axis_tdata,
    output wire       m_axis_tvalid,
    input  wire       m_axis_tready,
    output wire       m_axis_tlast
);
    localparam [15:0] TRAILER = 16'b01111111_01111110;  // the abort, then the flag

    reg [2:0] bit_reg, ones_reg;
    reg [4:0] left_reg;  // bits of the trailer still to send

    wire stuff = ones_reg == 5;
    wire closing = left_reg != 0;
    wire [3:0] trailer_bit = left_reg[3:0] - 4'd1;

    assign s_axis_tready = m_axis_tready && !stuff && !closing && bit_reg == 7;
    assign m_axis_tvalid = s_axis_tvalid || stuff || closing;
    assign m_axis_tdata = !stuff && (closing ? TRAILER[trailer_bit] : s_axis_tdata[{1'b0, bit_reg}]);
    assign m_axis_tlast = left_reg == 1;

    always @(posedge clk) begin
        if (m_axis_tvalid && m_axis_tready) begin
            ones_reg <= m_axis_tdata && !closing ? ones_reg + 3'd1 : 3'd0;
            if (!stuff && closing) left_reg <= left_reg - 1;
            if (!stuff && !closing) bit_reg <= bit_reg + 1;
            if (s_axis_tready && s_axis_tlast) left_reg <= s_axis_tdata[8] ? 16 : 8;
        end
        if (rst) {bit_reg, ones_reg, left_reg} <= 0;
    end
endmodule

`default_nettype wire
