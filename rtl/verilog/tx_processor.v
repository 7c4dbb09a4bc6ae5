// The transmit payload processor: packets in, and the octet-stuffed line of RFC 2615 out.
//
//   interface > attach > FCS > pre-scrambler > FIFO > stuffer > post-scrambler
//   |------- one beat a clock, never stalled -------|      |--- move in slots ---|
//
// The header travels beside a packet's first word and the FCS beside its last. Credits guard the
// FIFO. A slot is a clock with m_axis_tready set. s_axis_tuser is {protocol, abort}. Once a
// packet has begun, its source must have each next word ready.
`default_nettype none

module tx_processor #(
    parameter BYTES = 4,
    parameter HEADER = 0,     // 0 full, 1 compressed
    parameter BITS = 32,      // of the FCS; or 16
    parameter SCRAMBLER = 1,  // 0 none, 1 post, 2 pre
    parameter INTERFACE = 3, ATTACH = 5, FCS = 6, PRE_SCRAMBLER = 3, STUFFER = 5, POST_SCRAMBLER = 3,
    parameter FIFO = 32
) (
    input  wire               clk,
    input  wire               rst,
    input  wire [8*BYTES-1:0] s_axis_tdata,
    input  wire [BYTES-1:0]   s_axis_tkeep,
    input  wire [16:0]        s_axis_tuser,
    input  wire               s_axis_tvalid,
    output wire               s_axis_tready,
    input  wire               s_axis_tlast,
    output wire [8*BYTES-1:0] m_axis_tdata,
    output wire               m_axis_tvalid,
    input  wire               m_axis_tready,
    output wire               m_axis_tlast
);
    localparam HEADED = BYTES + 4, FRAMED = HEADED + BITS / 8, STUFFED = 2 * FRAMED + 2;

    wire slot = m_axis_tready, accept = s_axis_tvalid && s_axis_tready;
    wire take;
    reg [$clog2(FIFO+1)-1:0] credits_reg;

    assign s_axis_tready = credits_reg != 0;

    always @(posedge clk) credits_reg <= rst ? FIFO : credits_reg + take - accept;

    // A beat's marks are {valid, last, abort}.
    localparam VALID = 2, LAST = 1, ABORT = 0;

    wire [2:0] packet_marks;
    wire [15:0] protocol;
    wire [8*BYTES-1:0] packet_data;
    wire [BYTES-1:0] packet_keep;

    delay_line #(.WIDTH(19 + 9 * BYTES), .DEPTH(INTERFACE)) interface_stages (
        .clk(clk), .rst(rst), .advance(1'b1),
        .in({accept, s_axis_tlast, s_axis_tuser[0], s_axis_tuser[16:1], s_axis_tkeep, s_axis_tdata}),
        .out({packet_marks, protocol, packet_keep, packet_data})
    );

    wire [2:0] headed_marks;
    wire [8*HEADED-1:0] attach_data, headed_data;
    wire [HEADED-1:0] attach_keep, headed_keep;

    ppp_attach #(.BYTES(BYTES), .HEADER(HEADER), .OUT_BYTES(HEADED)) attach (
        .clk(clk), .rst(rst),
        .s_axis_tdata(packet_data), .s_axis_tkeep(packet_keep), .s_axis_tuser(protocol),
        .s_axis_tvalid(packet_marks[VALID]), .s_axis_tready(), .s_axis_tlast(packet_marks[LAST]),
        .m_axis_tdata(attach_data), .m_axis_tkeep(attach_keep), .m_axis_tvalid(), .m_axis_tready(1'b1), .m_axis_tlast()
    );
    delay_line #(.WIDTH(3 + 9 * HEADED), .DEPTH(ATTACH)) attach_stages (
        .clk(clk), .rst(rst), .advance(1'b1), .in({packet_marks, attach_keep, attach_data}), .out({headed_marks, headed_keep, headed_data})
    );

    wire [2:0] framed_marks;
    wire [8*FRAMED-1:0] fcs_data, framed_data;
    wire [FRAMED-1:0] fcs_keep, framed_keep;
    wire [FRAMED-1:0] wanted = {{BITS / 8{!headed_marks[ABORT]}}, {HEADED{1'b1}}};  // an aborted frame has no FCS

    fcs_append #(.BYTES(HEADED), .BITS(BITS), .OUT_BYTES(FRAMED)) append (
        .clk(clk), .rst(rst),
        .s_axis_tdata(headed_data), .s_axis_tkeep(headed_keep),
        .s_axis_tvalid(headed_marks[VALID]), .s_axis_tready(), .s_axis_tlast(headed_marks[LAST]),
        .m_axis_tdata(fcs_data), .m_axis_tkeep(fcs_keep), .m_axis_tvalid(), .m_axis_tready(1'b1), .m_axis_tlast()
    );
    delay_line #(.WIDTH(3 + 9 * FRAMED), .DEPTH(FCS)) fcs_stages (
        .clk(clk), .rst(rst), .advance(1'b1), .in({headed_marks, fcs_keep & wanted, fcs_data}), .out({framed_marks, framed_keep, framed_data})
    );

    wire [8*FRAMED-1:0] pre_data;
    wire [9*FRAMED+1:0] beat;
    wire write;

    x43_scrambler #(.BYTES(FRAMED)) pre_scramble (
        .clk(clk), .rst(rst),
        .s_axis_tdata(framed_data), .s_axis_tkeep(framed_keep), .s_axis_tvalid(framed_marks[VALID]), .s_axis_tready(), .s_axis_tlast(1'b0),
        .m_axis_tdata(pre_data), .m_axis_tkeep(), .m_axis_tvalid(), .m_axis_tready(1'b1), .m_axis_tlast()
    );
    // The FIFO's memory is the pre-scrambler's last register.
    delay_line #(.WIDTH(3 + 9 * FRAMED), .DEPTH(PRE_SCRAMBLER - 1)) pre_stages (
        .clk(clk), .rst(rst), .advance(1'b1), .in({framed_marks, framed_keep, SCRAMBLER == 2 ? pre_data : framed_data}), .out({write, beat})
    );

    wire [$clog2(FIFO):0] waiting;
    wire [8*FRAMED-1:0] head_data;
    wire [FRAMED-1:0] head_keep;
    wire head_last, head_abort;

    word_fifo #(.WIDTH(2 + 9 * FRAMED), .DEPTH(FIFO)) fifo (
        .clk(clk), .rst(rst), .write(write), .in(beat), .read(take), .out({head_last, head_abort, head_keep, head_data}), .count(waiting)
    );

    wire [8*STUFFED-1:0] stuffed_data;
    wire [STUFFED-1:0] stuffed_keep;
    wire [8*BYTES-1:0] filled, plain, scrambled;

    octet_stuffer #(.BYTES(FRAMED), .OUT_BYTES(STUFFED)) stuff (
        .clk(clk), .rst(rst),
        .s_axis_tdata(head_data), .s_axis_tkeep(head_keep), .s_axis_tuser(head_abort), .s_axis_tvalid(1'b1), .s_axis_tready(), .s_axis_tlast(head_last),
        .m_axis_tdata(stuffed_data), .m_axis_tkeep(stuffed_keep), .m_axis_tvalid(), .m_axis_tready(1'b1), .m_axis_tlast()
    );
    line_filler #(.BYTES(BYTES), .LANES(STUFFED)) fill (
        .clk(clk), .rst(rst), .slot(slot), .data(stuffed_data), .keep(stuffed_keep), .valid(waiting != 0), .take(take), .word(filled)
    );
    delay_line #(.WIDTH(8 * BYTES), .DEPTH(STUFFER + POST_SCRAMBLER), .INITIAL({BYTES{8'h7E}})) line_stages (
        .clk(clk), .rst(rst), .advance(slot), .in(filled), .out(plain)
    );
    x43_scrambler #(.BYTES(BYTES)) post_scramble (
        .clk(clk), .rst(rst),
        .s_axis_tdata(plain), .s_axis_tkeep({BYTES{1'b1}}), .s_axis_tvalid(1'b1), .s_axis_tready(), .s_axis_tlast(1'b0),
        .m_axis_tdata(scrambled), .m_axis_tkeep(), .m_axis_tvalid(m_axis_tvalid), .m_axis_tready(slot), .m_axis_tlast(m_axis_tlast)
    );

    assign m_axis_tdata = SCRAMBLER == 1 ? scrambled : plain;
endmodule

`default_nettype wire
