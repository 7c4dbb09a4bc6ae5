// Undoes the octet stuffing of RFC 1662, from the first flag on. tuser on the last beat marks an
// aborted packet. A line word takes a clock for each packet that has a part in it. The input's tlast is not used.
`default_nettype none

module octet_destuffer #(
    parameter BYTES = 1
) (
    input  wire               clk,
    input  wire               rst,
    input  wire [8*BYTES-1:0] s_axis_tdata,
    input  wire               s_axis_tvalid,
    output wire               s_axis_tready,
    input  wire               s_axis_tlast,
    output wire [8*BYTES-1:0] m_axis_tdata,
    output wire [BYTES-1:0]   m_axis_tkeep,
    output wire               m_axis_tuser,
    output wire               m_axis_tvalid,
    input  wire               m_axis_tready,
    output wire               m_axis_tlast
);
    wire [8*BYTES-1:0] data;
    wire [BYTES-1:0] keep, ends, aborts;
    wire aborted;

    octet_decoder #(.BYTES(BYTES)) decode (
        .clk(clk), .rst(rst), .advance(s_axis_tvalid && s_axis_tready),
        .line(s_axis_tdata), .data(data), .keep(keep), .ends(ends), .aborts(aborts)
    );

    packer #(.IN(BYTES), .OUT(BYTES)) pack (
        .clk(clk), .rst(rst),
        .s_data(data), .s_keep(keep), .s_end(ends), .s_user(aborts), .s_valid(s_axis_tvalid), .s_ready(s_axis_tready),
        .m_data(m_axis_tdata), .m_keep(m_axis_tkeep), .m_user(aborted), .m_valid(m_axis_tvalid), .m_ready(m_axis_tready), .m_last(m_axis_tlast)
    );

    assign m_axis_tuser = aborted && m_axis_tlast;
endmodule

`default_nettype wire
