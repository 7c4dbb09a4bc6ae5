// Octet stuffing of RFC 1662. tuser on the last beat aborts the packet.
//
//   s_axis | 41 | 7E      | 42 last |
//   m_axis | 41 | 7D | 5E | 42 | 7E last |       aborted: .. | 42 | 7D | 7E last |
`default_nettype none

module octet_stuffer #(
    parameter BYTES = 1,
    parameter OUT_BYTES = BYTES  // or 2 * BYTES + 2, which gives one beat for each, with holes
) (
    input  wire                   clk,
    input  wire                   rst,
    input  wire [8*BYTES-1:0]     s_axis_tdata,
    input  wire [BYTES-1:0]       s_axis_tkeep,
    input  wire                   s_axis_tuser,
    input  wire                   s_axis_tvalid,
    output wire                   s_axis_tready,
    input  wire                   s_axis_tlast,
    output wire [8*OUT_BYTES-1:0] m_axis_tdata,
    output wire [OUT_BYTES-1:0]   m_axis_tkeep,
    output wire                   m_axis_tvalid,
    input  wire                   m_axis_tready,
    output wire                   m_axis_tlast
);
    localparam [7:0] FLAG = 8'h7E, ESCAPE = 8'h7D;
    localparam LANES = 2 * BYTES + 2;

    // Each octet has a lane before it for an escape. The abort and the flag come last.
    reg [8*LANES-1:0] data;
    reg [LANES-1:0] keep;
    reg [7:0] octet;
    reg special;
    integer lane;

    always @* begin
        for (lane = 0; lane < BYTES; lane = lane + 1) begin
            octet = s_axis_tdata[8*lane+:8];
            special = octet == FLAG || octet == ESCAPE;
            data[16*lane+:16] = {special ? octet ^ 8'h20 : octet, ESCAPE};
            keep[2*lane+:2] = {s_axis_tkeep[lane], s_axis_tkeep[lane] && special};
        end
        data[16*BYTES+:16] = {FLAG, ESCAPE};
        keep[2*BYTES+:2] = {s_axis_tlast, s_axis_tlast && s_axis_tuser};
    end

    packer #(.IN(LANES), .OUT(OUT_BYTES), .BYPASS(OUT_BYTES != BYTES)) pack (
        .clk(clk), .rst(rst),
        .s_data(data), .s_keep(keep), .s_end({s_axis_tlast, {LANES - 1{1'b0}}}),
        .s_user({LANES{1'b0}}), .s_valid(s_axis_tvalid), .s_ready(s_axis_tready),
        .m_data(m_axis_tdata), .m_keep(m_axis_tkeep), .m_user(), .m_valid(m_axis_tvalid), .m_ready(m_axis_tready), .m_last(m_axis_tlast)
    );
endmodule

`default_nettype wire
