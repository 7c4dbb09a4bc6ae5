// A user's design: x^43+1 a bit at a time, with a register at its output.
module registered_scrambler (
    input  wire       clk,
    input  wire       rst,
    input  wire [7:0] s_axis_tdata,
    input  wire       s_axis_tvalid,
    output wire       s_axis_tready,
    input  wire       s_axis_tlast,
    output wire [7:0] m_axis_tdata,
    output reg        m_axis_tvalid,
    input  wire       m_axis_tready,
    output reg        m_axis_tlast
);
    reg [42:0] line, next;
    integer i;

    assign s_axis_tready = !m_axis_tvalid || m_axis_tready;
    assign m_axis_tdata = line[7:0];

    always @(posedge clk) begin
        next = line;
        for (i = 7; i >= 0; i = i - 1) next = {next[41:0], next[42] ^ s_axis_tdata[i]};
        if (s_axis_tready) {m_axis_tvalid, m_axis_tlast} <= {s_axis_tvalid, s_axis_tlast};
        if (s_axis_tready && s_axis_tvalid) line <= next;
        if (rst) {m_axis_tvalid, line} <= 0;
    end
endmodule
