// Appends the frame check sequence of RFC 1662 to each packet, low byte first.
`default_nettype none

module fcs_append #(
    parameter BYTES = 1,
    parameter BITS = 32,         // or 16
    parameter OUT_BYTES = BYTES  // or BYTES + BITS / 8, which puts the FCS beside the last beat
) (
    input  wire                   clk,
    input  wire                   rst,
    input  wire [8*BYTES-1:0]     s_axis_tdata,
    input  wire [BYTES-1:0]       s_axis_tkeep,
    input  wire                   s_axis_tvalid,
    output wire                   s_axis_tready,
    input  wire                   s_axis_tlast,
    output wire [8*OUT_BYTES-1:0] m_axis_tdata,
    output wire [OUT_BYTES-1:0]   m_axis_tkeep,
    output wire                   m_axis_tvalid,
    input  wire                   m_axis_tready,
    output wire                   m_axis_tlast
);
    localparam LANES = BYTES + BITS / 8;

    wire [BITS-1:0] fcs;

    crc_register #(.BYTES(BYTES), .BITS(BITS)) crc (
        .clk(clk), .rst(rst), .advance(s_axis_tvalid && s_axis_tready),
        .data(s_axis_tdata), .keep(s_axis_tkeep), .ends({s_axis_tlast, {BYTES - 1{1'b0}}}), .good(), .fcs(fcs)
    );

    packer #(.IN(LANES), .OUT(OUT_BYTES), .BYPASS(OUT_BYTES != BYTES)) pack (
        .clk(clk), .rst(rst),
        .s_data({fcs, s_axis_tdata}), .s_keep({{BITS / 8{s_axis_tlast}}, s_axis_tkeep}), .s_end({s_axis_tlast, {LANES - 1{1'b0}}}),
        .s_user({LANES{1'b0}}), .s_valid(s_axis_tvalid), .s_ready(s_axis_tready),
        .m_data(m_axis_tdata), .m_keep(m_axis_tkeep), .m_user(), .m_valid(m_axis_tvalid), .m_ready(m_axis_tready), .m_last(m_axis_tlast)
    );
endmodule

`default_nettype wire
