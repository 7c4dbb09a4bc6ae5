// Undoes the octet stuffing of RFC 1662, from the first flag on. It holds one octet back
// to learn whether that is the last. Bit 8 of the last output beat marks an aborted
// packet. The input's tlast is not used.
`default_nettype none

module octet_destuffer (
    input  wire       clk,
    input  wire       rst,
    input  wire [7:0] s_axis_tdata,
    input  wire       s_axis_tvalid,
    output wire       s_axis_tready,
    input  wire       s_axis_tlast,
    output wire [8:0] m_axis_tdata,
    output wire       m_axis_tvalid,
    input  wire       m_axis_tready,
    output wire       m_axis_tlast
);
    reg open_reg, escaped_reg, holding_reg;
    reg [7:0] held_reg;

    wire flag = s_axis_tdata == 8'h7E;
    wire escape = s_axis_tdata == 8'h7D && !escaped_reg;

    assign s_axis_tready = m_axis_tready;
    assign m_axis_tvalid = s_axis_tvalid && holding_reg && !escape;
    assign m_axis_tdata = {flag && escaped_reg, held_reg};
    assign m_axis_tlast = flag;

    always @(posedge clk) begin
        if (s_axis_tvalid && s_axis_tready) begin
            open_reg <= open_reg || flag;
            escaped_reg <= escape;
            if (!escape) begin
                held_reg <= escaped_reg ? s_axis_tdata ^ 8'h20 : s_axis_tdata;
                holding_reg <= open_reg && !flag;
            end
        end
        if (rst) {open_reg, escaped_reg, holding_reg} <= 0;
    end
endmodule

`default_nettype wire
