// Checks the frame check sequence of RFC 1662. Each packet gives one transfer: 1 if it is good.
`default_nettype none

module fcs_check #(
    parameter BYTES = 1,
    parameter BITS = 32  // or 16
) (
    input  wire               clk,
    input  wire               rst,
    input  wire [8*BYTES-1:0] s_axis_tdata,
    input  wire [BYTES-1:0]   s_axis_tkeep,
    input  wire               s_axis_tvalid,
    output wire               s_axis_tready,
    input  wire               s_axis_tlast,
    output wire               m_axis_tdata,
    output wire               m_axis_tvalid,
    input  wire               m_axis_tready,
    output wire               m_axis_tlast
);
    wire [BYTES-1:0] good;

    crc_register #(.BYTES(BYTES), .BITS(BITS)) crc (
        .clk(clk), .rst(rst), .advance(s_axis_tvalid && s_axis_tready),
        .data(s_axis_tdata), .keep(s_axis_tkeep), .ends({s_axis_tlast, {BYTES - 1{1'b0}}}), .good(good), .fcs()
    );

    assign s_axis_tready = m_axis_tready;
    assign m_axis_tvalid = s_axis_tvalid && s_axis_tlast;
    assign m_axis_tdata = good[BYTES-1];
    assign m_axis_tlast = 1;
endmodule

`default_nettype wire
