// A RAM of the motion unit. A row is eight words: one row or one column of a block.
// Each word of a row has its own write enable, and a read takes one clock.
`default_nettype none

module motion_store #(
    parameter DATA_BITS = 18,
    parameter ROWS = 32
) (
    input  wire                    clk,
    input  wire                    run,
    input  wire [7:0]              write_lanes,
    input  wire [$clog2(ROWS)-1:0] write_row,
    input  wire [8*DATA_BITS-1:0]  write_words,
    input  wire [$clog2(ROWS)-1:0] read_row,
    output reg  [8*DATA_BITS-1:0]  read_words
);
    reg [8*DATA_BITS-1:0] rows[0:ROWS-1];

    localparam W = DATA_BITS;

    wire writes = write_lanes != 0;

    // A loop would be slow in Icarus, and longer than a set's Makefile lets Verilator unroll.
    always @(posedge clk) begin
        if (run) begin
            read_words <= rows[read_row];
            if (writes) begin
                if (write_lanes[0]) rows[write_row][0*W+:W] <= write_words[0*W+:W];
                if (write_lanes[1]) rows[write_row][1*W+:W] <= write_words[1*W+:W];
                if (write_lanes[2]) rows[write_row][2*W+:W] <= write_words[2*W+:W];
                if (write_lanes[3]) rows[write_row][3*W+:W] <= write_words[3*W+:W];
                if (write_lanes[4]) rows[write_row][4*W+:W] <= write_words[4*W+:W];
                if (write_lanes[5]) rows[write_row][5*W+:W] <= write_words[5*W+:W];
                if (write_lanes[6]) rows[write_row][6*W+:W] <= write_words[6*W+:W];
                if (write_lanes[7]) rows[write_row][7*W+:W] <= write_words[7*W+:W];
            end
        end
    end
endmodule

`default_nettype wire
