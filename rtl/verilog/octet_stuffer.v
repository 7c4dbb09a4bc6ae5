// Octet stuffing of RFC 1662. Bit 8 of the last input beat aborts the packet.
//
//   s_axis | 41 | 7E      | 42 last |
//   m_axis | 41 | 7D | 5E | 42 | 7E last |       aborted: .. | 42 | 7D | 7E last |
`default_nettype none

module octet_stuffer (
    input  wire       clk,
    input  wire       rst,
    input  wire [8:0] s_axis_tdata,
    input  wire       s_axis_tvalid,
    output wire       s_axis_tready,
    input  wire       s_axis_tlast,
    output wire [7:0] m_axis_tdata,
    output wire       m_axis_tvalid,
    input  wire       m_axis_tready,
    output wire       m_axis_tlast
);
    localparam [7:0] FLAG = 8'h7E, ESCAPE = 8'h7D;

    reg escaped_reg, aborting_reg, closing_reg;

    wire [7:0] octet = s_axis_tdata[7:0];
    wire escape = (octet == FLAG || octet == ESCAPE) && !escaped_reg;

    assign s_axis_tready = m_axis_tready && !closing_reg && !escape;
    assign m_axis_tvalid = s_axis_tvalid || closing_reg;
    assign m_axis_tlast = closing_reg && !aborting_reg;
    assign m_axis_tdata = m_axis_tlast ? FLAG : closing_reg || escape ? ESCAPE : escaped_reg ? octet ^ 8'h20 : octet;

    always @(posedge clk) begin
        if (m_axis_tvalid && m_axis_tready) begin
            escaped_reg <= !closing_reg && escape;
            closing_reg <= closing_reg ? aborting_reg : !escape && s_axis_tlast;
            aborting_reg <= !closing_reg && s_axis_tdata[8];
        end
        if (rst) {escaped_reg, aborting_reg, closing_reg} <= 0;
    end
endmodule

`default_nettype wire
