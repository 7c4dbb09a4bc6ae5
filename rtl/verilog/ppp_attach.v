// Puts the header of RFC 1661 before each packet. tuser is the packet's protocol.
//
//   full  FF 03 00 21      compressed  21, or 02 81; control packets in full      bare  nothing before IP
`default_nettype none

module ppp_attach #(
    parameter BYTES = 1,
    parameter HEADER = 0,        // 0 full, 1 compressed, 2 bare
    parameter OUT_BYTES = BYTES  // or BYTES + 4, which puts the header beside the first beat
) (
    input  wire                   clk,
    input  wire                   rst,
    input  wire [8*BYTES-1:0]     s_axis_tdata,
    input  wire [BYTES-1:0]       s_axis_tkeep,
    input  wire [15:0]            s_axis_tuser,
    input  wire                   s_axis_tvalid,
    output wire                   s_axis_tready,
    input  wire                   s_axis_tlast,
    output wire [8*OUT_BYTES-1:0] m_axis_tdata,
    output wire [OUT_BYTES-1:0]   m_axis_tkeep,
    output wire                   m_axis_tvalid,
    input  wire                   m_axis_tready,
    output wire                   m_axis_tlast
);
    localparam LANES = BYTES + 4;

    reg first_reg;

    wire [15:0] protocol = s_axis_tuser;
    wire [3:0] version = s_axis_tdata[7:4];
    wire bare = HEADER == 2 && (version == 4 && protocol == 16'h0021 || version == 6 && protocol == 16'h0057);
    wire compressed = HEADER == 1 && !protocol[15];
    wire [3:0] header_keep = !first_reg || bare ? 4'b0000 : !compressed ? 4'b1111 : protocol[15:8] == 0 ? 4'b1000 : 4'b1100;

    always @(posedge clk) begin
        if (s_axis_tvalid && s_axis_tready) first_reg <= s_axis_tlast;
        if (rst) first_reg <= 1;
    end

    packer #(.IN(LANES), .OUT(OUT_BYTES), .BYPASS(OUT_BYTES != BYTES)) pack (
        .clk(clk), .rst(rst),
        .s_data({s_axis_tdata, protocol[7:0], protocol[15:8], 8'h03, 8'hFF}), .s_keep({s_axis_tkeep, header_keep}),
        .s_end({s_axis_tlast, {LANES - 1{1'b0}}}), .s_user({LANES{1'b0}}), .s_valid(s_axis_tvalid), .s_ready(s_axis_tready),
        .m_data(m_axis_tdata), .m_keep(m_axis_tkeep), .m_user(), .m_valid(m_axis_tvalid), .m_ready(m_axis_tready), .m_last(m_axis_tlast)
    );
endmodule

`default_nettype wire
