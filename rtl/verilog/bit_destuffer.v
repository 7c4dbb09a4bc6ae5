// Undoes the bit stuffing of RFC 1662, one line bit a clock, from the first flag on. Bit 8
// of the last output beat marks a packet that seven ones aborted, or that ended within
// an octet. The input's tlast is not used.
`default_nettype none

module bit_destuffer (
    input  wire       clk,
    input  wire       rst,
    input  wire       s_axis_tdata,
    input  wire       s_axis_tvalid,
    output wire       s_axis_tready,
    input  wire       s_axis_tlast,
    output wire [8:0] m_axis_tdata,
    output wire       m_axis_tvalid,
    input  wire       m_axis_tready,
    output wire       m_axis_tlast
);
    reg open_reg, holding_reg;
    reg [2:0] ones_reg, count_reg;
    reg [6:0] shift_reg;
    reg [7:0] held_reg;

    wire data = open_reg && ones_reg < 5;
    wire octet = data && count_reg == 7;
    // The bit after six ones ends a packet: a zero as a flag, a one as an abort.
    wire ending = ones_reg == 6;

    assign s_axis_tready = m_axis_tready;
    assign m_axis_tvalid = s_axis_tvalid && holding_reg && (octet || ending);
    // By then the flag's first six bits have been counted as data.
    assign m_axis_tdata = {ending && (s_axis_tdata || count_reg != 6), held_reg};
    assign m_axis_tlast = ending;

    always @(posedge clk) begin
        if (s_axis_tvalid && s_axis_tready) begin
            ones_reg <= !s_axis_tdata ? 3'd0 : ones_reg == 7 ? 3'd7 : ones_reg + 3'd1;
            if (data) {shift_reg, count_reg} <= {s_axis_tdata, shift_reg[6:1], count_reg + 3'd1};
            if (octet) {holding_reg, held_reg} <= {1'b1, s_axis_tdata, shift_reg};
            if (ending) {open_reg, holding_reg, count_reg} <= {!s_axis_tdata, 4'b0};
        end
        if (rst) {open_reg, holding_reg, ones_reg, count_reg} <= 0;
    end
endmodule

`default_nettype wire
