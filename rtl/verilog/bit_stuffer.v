// Bit stuffing of RFC 1662. Each octet goes low bit first, a zero follows five ones, and a flag closes
// the packet. tuser on the last beat aborts it, with a zero and seven ones before the flag.
//
// The line is one bit wide, or else octets whose top bit goes first. Then tuser counts the
// zeros that fill up the last octet of a packet.
`default_nettype none

module bit_stuffer #(
    parameter BYTES = 1,
    parameter LINE_BITS = BYTES == 1 ? 1 : 8 * BYTES
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire [8*BYTES-1:0]   s_axis_tdata,
    input  wire [BYTES-1:0]     s_axis_tkeep,
    input  wire                 s_axis_tuser,
    input  wire                 s_axis_tvalid,
    output wire                 s_axis_tready,
    input  wire                 s_axis_tlast,
    output wire [LINE_BITS-1:0] m_axis_tdata,
    output wire [BYTES-1:0]     m_axis_tkeep,
    output wire [2:0]           m_axis_tuser,
    output wire                 m_axis_tvalid,
    input  wire                 m_axis_tready,
    output wire                 m_axis_tlast
);
    localparam LANES = 16 * BYTES + 16;

    // Each bit has a lane after it for a stuffed zero. The abort and the flag come last.
    reg [LANES-1:0] data, keep;
    reg [2:0] ones_reg, ones_next;
    integer i;

    always @* begin
        ones_next = ones_reg;
        for (i = 0; i < 8 * BYTES; i = i + 1) begin
            if (s_axis_tkeep[i/8]) ones_next = s_axis_tdata[i] ? ones_next + 3'd1 : 3'd0;
            data[2*i+:2] = {1'b0, s_axis_tdata[i]};
            keep[2*i+:2] = {ones_next == 5, s_axis_tkeep[i/8]};
            if (ones_next == 5) ones_next = 0;
        end
        data[16*BYTES+:16] = 16'h7EFE;
        keep[16*BYTES+:16] = {{8{s_axis_tlast}}, {8{s_axis_tlast && s_axis_tuser}}};
    end

    always @(posedge clk) begin
        if (s_axis_tvalid && s_axis_tready) ones_reg <= s_axis_tlast ? 3'd0 : ones_next;
        if (rst) ones_reg <= 0;
    end

    wire [LINE_BITS-1:0] bits, used;

    packer #(.UNIT(1), .IN(LANES), .MOST(10 * BYTES + 16), .OUT(LINE_BITS)) pack (
        .clk(clk), .rst(rst),
        .s_data(data), .s_keep(keep), .s_end({s_axis_tlast, {LANES - 1{1'b0}}}),
        .s_user({LANES{1'b0}}), .s_valid(s_axis_tvalid), .s_ready(s_axis_tready),
        .m_data(bits), .m_keep(used), .m_user(), .m_valid(m_axis_tvalid), .m_ready(m_axis_tready), .m_last(m_axis_tlast)
    );

    reg [LINE_BITS-1:0] line;
    reg [BYTES-1:0] octets;
    reg [2:0] spare;
    integer n;

    always @* begin
        spare = 0;
        for (n = 0; n < LINE_BITS; n = n + 1) begin
            line[LINE_BITS == 1 ? 0 : n^7] = bits[n] && used[n];
            spare = spare - used[n];
        end
        for (n = 0; n < BYTES; n = n + 1) octets[n] = used[8*n];
    end

    assign {m_axis_tdata, m_axis_tkeep, m_axis_tuser} = {line, octets, spare};
endmodule

`default_nettype wire
