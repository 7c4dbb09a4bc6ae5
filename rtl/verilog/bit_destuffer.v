// Undoes the bit stuffing of RFC 1662, from the first flag on. The line is one bit wide, or else
// octets whose top bit goes first. tuser on the last beat marks a packet that seven ones aborted,
// or that ended within an octet. The input's tlast is not used.
`default_nettype none

module bit_destuffer #(
    parameter BYTES = 1,
    parameter LINE_BITS = BYTES == 1 ? 1 : 8 * BYTES
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire [LINE_BITS-1:0] s_axis_tdata,
    input  wire                 s_axis_tvalid,
    output wire                 s_axis_tready,
    input  wire                 s_axis_tlast,
    output wire [8*BYTES-1:0]   m_axis_tdata,
    output wire [BYTES-1:0]     m_axis_tkeep,
    output wire                 m_axis_tuser,
    output wire                 m_axis_tvalid,
    input  wire                 m_axis_tready,
    output wire                 m_axis_tlast
);
    reg open_reg, open_next, line_bit;
    reg [2:0] ones_reg, ones_next, count_reg, count_next;
    reg [7:0] shift_reg, shift_next;
    // Each line bit has a lane, since any can complete an octet or end a packet.
    reg [8*LINE_BITS-1:0] data;
    reg [LINE_BITS-1:0] keep, ends, aborts;
    wire aborted;
    integer i;

    always @* begin
        {open_next, ones_next, count_next, shift_next} = {open_reg, ones_reg, count_reg, shift_reg};
        for (i = 0; i < LINE_BITS; i = i + 1) begin
            line_bit = s_axis_tdata[LINE_BITS == 1 ? 0 : i^7];
            keep[i] = 0;
            if (open_next && ones_next < 5) begin
                shift_next = {line_bit, shift_next[7:1]};
                {keep[i], count_next} = count_next + 4'd1;
            end
            data[8*i+:8] = shift_next;
            // The bit after six ones ends a packet: a zero as a flag, a one as an abort.
            // By then the flag's first six bits have been counted as data.
            ends[i] = ones_next == 6;
            aborts[i] = line_bit || count_next != 6;
            if (ends[i]) {open_next, count_next} = {!line_bit, 3'd0};
            ones_next = !line_bit ? 3'd0 : ones_next == 7 ? 3'd7 : ones_next + 3'd1;
        end
    end

    always @(posedge clk) begin
        if (s_axis_tvalid && s_axis_tready) {open_reg, ones_reg, count_reg, shift_reg} <= {open_next, ones_next, count_next, shift_next};
        if (rst) {open_reg, ones_reg, count_reg, shift_reg} <= 0;
    end

    packer #(.IN(LINE_BITS), .MOST(BYTES), .OUT(BYTES)) pack (
        .clk(clk), .rst(rst),
        .s_data(data), .s_keep(keep), .s_end(ends), .s_user(aborts), .s_valid(s_axis_tvalid), .s_ready(s_axis_tready),
        .m_data(m_axis_tdata), .m_keep(m_axis_tkeep), .m_user(aborted), .m_valid(m_axis_tvalid), .m_ready(m_axis_tready), .m_last(m_axis_tlast)
    );

    assign m_axis_tuser = aborted && m_axis_tlast;
endmodule

`default_nettype wire
