// A FIFO of at least DEPTH words. A word can be read in the clock after it was written. The writer must not overfill it.
`default_nettype none

module word_fifo #(
    parameter WIDTH = 1,
    parameter DEPTH = 2
) (
    input  wire                   clk,
    input  wire                   rst,
    input  wire                   write,
    input  wire [WIDTH-1:0]       in,
    input  wire                   read,
    output wire [WIDTH-1:0]       out,
    output wire [$clog2(DEPTH):0] count
);
    localparam ADDRESS = $clog2(DEPTH);

    reg [WIDTH-1:0] words_reg[0:(1<<ADDRESS)-1];
    reg [ADDRESS:0] write_reg, read_reg;

    assign out = words_reg[read_reg[ADDRESS-1:0]];
    assign count = write_reg - read_reg;

    always @(posedge clk) begin
        if (write) words_reg[write_reg[ADDRESS-1:0]] <= in;
        write_reg <= write_reg + write;
        read_reg <= read_reg + read;
        if (rst) {write_reg, read_reg} <= 0;
    end
endmodule

`default_nettype wire
