// Takes the header of RFC 1661 off each frame, and gives its protocol in tuser. A frame with
// a wrong header, a protocol that is not listed, or nothing after the header is dropped.
`default_nettype none

module ppp_detach #(
    parameter BYTES = 1,
    parameter HEADER = 0,            // 0 full, 1 compressed, 2 bare
    parameter [191:0] PROTOCOLS = 0  // twelve registers; all zero for any protocol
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
    output wire [15:0]        m_axis_tuser,
    output wire               m_axis_tvalid,
    input  wire               m_axis_tready,
    output wire               m_axis_tlast
);
    wire [BYTES-1:0] payload;
    wire [BYTES-1:0] ends = {s_axis_tlast, {BYTES - 1{1'b0}}};
    wire [16*BYTES-1:0] protocols;

    ppp_parser #(.BYTES(BYTES), .HEADER(HEADER), .PROTOCOLS(PROTOCOLS)) parse (
        .clk(clk), .rst(rst), .advance(s_axis_tvalid && s_axis_tready),
        .data(s_axis_tdata), .keep(s_axis_tkeep), .ends(ends), .payload(payload), .protocols(protocols)
    );

    packer #(.IN(BYTES), .OUT(BYTES), .USER(16)) pack (
        .clk(clk), .rst(rst),
        .s_data(s_axis_tdata), .s_keep(payload), .s_end(ends), .s_user(protocols), .s_valid(s_axis_tvalid), .s_ready(s_axis_tready),
        .m_data(m_axis_tdata), .m_keep(m_axis_tkeep), .m_user(m_axis_tuser), .m_valid(m_axis_tvalid), .m_ready(m_axis_tready), .m_last(m_axis_tlast)
    );
endmodule

`default_nettype wire
