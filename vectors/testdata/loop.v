// The two payload processors, joined by a line that takes a word in each slot.
module loop (
    input  wire        clk,
    input  wire        rst,
    input  wire        slot,
    input  wire [31:0] data,
    input  wire        valid,
    output wire        ready,
    input  wire        last,
    output wire        delivered
);
    wire [31:0] line;
    wire [17:0] user;
    wire out_valid, out_last;

    tx_processor transmit (
        .clk(clk), .rst(rst),
        .s_axis_tdata(data), .s_axis_tkeep(4'hF), .s_axis_tuser({16'h0021, 1'b0}), .s_axis_tvalid(valid), .s_axis_tready(ready), .s_axis_tlast(last),
        .m_axis_tdata(line), .m_axis_tvalid(), .m_axis_tready(slot), .m_axis_tlast()
    );
    rx_processor receive (
        .clk(clk), .rst(rst), .s_axis_tdata(line), .s_axis_tvalid(slot), .s_axis_tready(), .s_axis_tlast(1'b0),
        .m_axis_tdata(), .m_axis_tkeep(), .m_axis_tuser(user), .m_axis_tvalid(out_valid), .m_axis_tready(1'b1), .m_axis_tlast(out_last)
    );

    assign delivered = out_valid && out_last && user[1:0] == 0;
endmodule
