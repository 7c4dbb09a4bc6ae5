// SONET's frame-synchronous scrambler 1+x^6+x^7, which is its own inverse. A packet
// is the scrambled part of one frame, so the register returns to all ones after tlast.
`default_nettype none

module frame_scrambler (
    input  wire       clk,
    input  wire       rst,
    input  wire [7:0] s_axis_tdata,
    input  wire       s_axis_tvalid,
    output wire       s_axis_tready,
    input  wire       s_axis_tlast,
    output wire [7:0] m_axis_tdata,
    output wire       m_axis_tvalid,
    input  wire       m_axis_tready,
    output wire       m_axis_tlast
);
    reg [6:0] state_reg, state_next;
    reg [7:0] mask;
    integer i;

    always @* begin
        state_next = state_reg;
        for (i = 7; i >= 0; i = i - 1) begin
            mask[i] = state_next[6];
            state_next = {state_next[5:0], state_next[6] ^ state_next[5]};
        end
    end

    assign m_axis_tdata = s_axis_tdata ^ mask;
    assign s_axis_tready = m_axis_tready;
    assign m_axis_tvalid = s_axis_tvalid;
    assign m_axis_tlast = s_axis_tlast;

    always @(posedge clk) begin
        if (s_axis_tvalid && s_axis_tready) state_reg <= s_axis_tlast ? 7'h7F : state_next;
        if (rst) state_reg <= 7'h7F;
    end
endmodule

`default_nettype wire
