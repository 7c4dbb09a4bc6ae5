// SONET's frame-synchronous scrambler 1+x^6+x^7, which is its own inverse. A packet is one frame,
// so the register returns to all ones after tlast. Lanes that are not kept pass unchanged.
`default_nettype none

module frame_scrambler #(
    parameter BYTES = 1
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
    output wire               m_axis_tvalid,
    input  wire               m_axis_tready,
    output wire               m_axis_tlast
);
    reg [6:0] state_reg, state_next;
    reg [8*BYTES-1:0] mask;
    integer lane, i;

    always @* begin
        state_next = state_reg;
        for (lane = 0; lane < BYTES; lane = lane + 1)
            for (i = 7; i >= 0; i = i - 1) begin
                mask[8*lane+i] = state_next[6] && s_axis_tkeep[lane];
                if (s_axis_tkeep[lane]) state_next = {state_next[5:0], state_next[6] ^ state_next[5]};
            end
    end

    assign {m_axis_tdata, m_axis_tkeep, m_axis_tlast} = {s_axis_tdata ^ mask, s_axis_tkeep, s_axis_tlast};
    assign m_axis_tvalid = s_axis_tvalid;
    assign s_axis_tready = m_axis_tready;

    always @(posedge clk) begin
        if (s_axis_tvalid && s_axis_tready) state_reg <= s_axis_tlast ? 7'h7F : state_next;
        if (rst) state_reg <= 7'h7F;
    end
endmodule

`default_nettype wire
