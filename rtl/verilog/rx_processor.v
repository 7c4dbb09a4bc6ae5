// The receive payload processor: the octet-stuffed line of RFC 2615 in, and packets without header and FCS out.
//
//   post-descrambler > destuffer > pre-descrambler > FCS check > detach > interface
//
// Up to detach, each octet stays in the lane that it came in. m_axis_tuser is {protocol, abort, bad},
// and the last two count on a last beat. A line cannot wait, so m_axis_tready is not used.
`default_nettype none

module rx_processor #(
    parameter BYTES = 4,
    parameter HEADER = 0,             // 0 full, 1 compressed
    parameter BITS = 32,              // of the FCS; or 16
    parameter SCRAMBLER = 1,          // 0 none, 1 post, 2 pre
    parameter [191:0] PROTOCOLS = 0,  // twelve registers; all zero for any protocol
    parameter POST_DESCRAMBLER = 3, DESTUFFER = 3, PRE_DESCRAMBLER = 3, FCS = 3, DETACH = 3, INTERFACE = 2
) (
    input  wire               clk,
    input  wire               rst,
    input  wire [8*BYTES-1:0] s_axis_tdata,
    input  wire               s_axis_tvalid,
    output wire               s_axis_tready,
    input  wire               s_axis_tlast,
    output wire [8*BYTES-1:0] m_axis_tdata,
    output wire [BYTES-1:0]   m_axis_tkeep,
    output wire [17:0]        m_axis_tuser,
    output wire               m_axis_tvalid,
    input  wire               m_axis_tready,
    output wire               m_axis_tlast
);
    wire [8*BYTES-1:0] post_data, line;
    wire line_valid;

    x43_scrambler #(.BYTES(BYTES), .DESCRAMBLE(1)) post_descramble (
        .clk(clk), .rst(rst),
        .s_axis_tdata(s_axis_tdata), .s_axis_tkeep({BYTES{1'b1}}), .s_axis_tvalid(s_axis_tvalid), .s_axis_tready(s_axis_tready), .s_axis_tlast(1'b0),
        .m_axis_tdata(post_data), .m_axis_tkeep(), .m_axis_tvalid(), .m_axis_tready(1'b1), .m_axis_tlast()
    );
    delay_line #(.WIDTH(1 + 8 * BYTES), .DEPTH(POST_DESCRAMBLER)) post_stages (
        .clk(clk), .rst(rst), .advance(1'b1), .in({s_axis_tvalid, SCRAMBLER == 1 ? post_data : s_axis_tdata}), .out({line_valid, line})
    );

    wire [8*BYTES-1:0] decode_data, destuffed_data;
    wire [BYTES-1:0] decode_keep, decode_ends, decode_aborts, destuffed_keep, destuffed_ends, destuffed_aborts;

    octet_decoder #(.BYTES(BYTES)) decode (
        .clk(clk), .rst(rst), .advance(line_valid), .line(line), .data(decode_data), .keep(decode_keep), .ends(decode_ends), .aborts(decode_aborts)
    );
    delay_line #(.WIDTH(11 * BYTES), .DEPTH(DESTUFFER)) destuffer_stages (
        .clk(clk), .rst(rst), .advance(1'b1),
        .in({{decode_aborts, decode_ends, decode_keep} & {3 * BYTES{line_valid}}, decode_data}),
        .out({destuffed_aborts, destuffed_ends, destuffed_keep, destuffed_data})
    );

    wire [8*BYTES-1:0] pre_data, frame_data;
    wire [BYTES-1:0] frame_keep, frame_ends, frame_aborts;

    x43_scrambler #(.BYTES(BYTES), .DESCRAMBLE(1)) pre_descramble (
        .clk(clk), .rst(rst),
        .s_axis_tdata(destuffed_data), .s_axis_tkeep(destuffed_keep), .s_axis_tvalid(1'b1), .s_axis_tready(), .s_axis_tlast(1'b0),
        .m_axis_tdata(pre_data), .m_axis_tkeep(), .m_axis_tvalid(), .m_axis_tready(1'b1), .m_axis_tlast()
    );
    delay_line #(.WIDTH(11 * BYTES), .DEPTH(PRE_DESCRAMBLER)) pre_stages (
        .clk(clk), .rst(rst), .advance(1'b1),
        .in({destuffed_aborts, destuffed_ends, destuffed_keep, SCRAMBLER == 2 ? pre_data : destuffed_data}),
        .out({frame_aborts, frame_ends, frame_keep, frame_data})
    );

    wire [8*BYTES-1:0] data;
    wire [BYTES-1:0] crc_good, keep, ends, aborts, good;

    crc_register #(.BYTES(BYTES), .BITS(BITS)) crc (
        .clk(clk), .rst(rst), .advance(1'b1), .data(frame_data), .keep(frame_keep), .ends(frame_ends), .good(crc_good), .fcs()
    );
    delay_line #(.WIDTH(12 * BYTES), .DEPTH(FCS)) fcs_stages (
        .clk(clk), .rst(rst), .advance(1'b1),
        .in({crc_good, frame_aborts, frame_ends, frame_keep, frame_data}), .out({good, aborts, ends, keep, data})
    );

    wire [16*BYTES-1:0] protocols;
    wire [8*BYTES-1:0] word_data;
    wire [BYTES-1:0] payload, word_keep;
    wire [17:0] word_user;
    wire word_valid, word_last;

    ppp_parser #(.BYTES(BYTES), .HEADER(HEADER), .PROTOCOLS(PROTOCOLS)) parse (
        .clk(clk), .rst(rst), .advance(1'b1), .data(data), .keep(keep), .ends(ends), .payload(payload), .protocols(protocols)
    );
    rx_aligner #(.BYTES(BYTES), .FCS_BYTES(BITS / 8)) align (
        .clk(clk), .rst(rst), .data(data), .keep(keep), .payload(payload), .ends(ends), .aborts(aborts), .good(good), .protocols(protocols),
        .m_data(word_data), .m_keep(word_keep), .m_user(word_user), .m_valid(word_valid), .m_last(word_last)
    );
    // The aligner's memory is the first register of detach.
    delay_line #(.WIDTH(20 + 9 * BYTES), .DEPTH(DETACH - 1 + INTERFACE)) interface_stages (
        .clk(clk), .rst(rst), .advance(1'b1),
        .in({word_valid, word_last, word_user, word_keep, word_data}), .out({m_axis_tvalid, m_axis_tlast, m_axis_tuser, m_axis_tkeep, m_axis_tdata})
    );
endmodule

`default_nettype wire
