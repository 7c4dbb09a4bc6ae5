// The motion unit's cache of the reference: the twin of window in codec/motion.
//
// Each plane is a ring of columns of blocks. Even and odd rows of blocks lie in
// two banks, so one read gives the same column of two blocks, one above the other.
// Cr's rows follow Cb's. A row of macroblocks goes on in the ring where the row
// before ended, so that its first window can be read while the last is in use.
`default_nettype none

module motion_window #(
    parameter COLUMNS = 22,
    parameter LUMA_REACH = 1,  // in blocks
    parameter CHROMA_REACH = 1,
    parameter DATA_BITS = 18
) (
    input  wire                    clk,
    input  wire                    run,
    input  wire [7:0]              write_lanes,
    input  wire [7:0]              write_macroblock_y,
    input  wire [1:0]              write_plane,
    input  wire [3:0]              write_x,  // the low bits of a block's position are enough
    input  wire [3:0]              write_y,
    input  wire [2:0]              write_column,
    input  wire [8*DATA_BITS-1:0]  write_words,
    input  wire [7:0]              read_macroblock_y,
    input  wire [1:0]              read_plane,
    input  wire [3:0]              read_x,
    input  wire [3:0]              read_y,   // of the upper block
    input  wire [2:0]              read_column,
    output wire                    upper_bank,
    output reg  [16*DATA_BITS-1:0] read_words
);
    localparam LUMA_RING = 1 << $clog2(4 + 2 * LUMA_REACH), CHROMA_RING = 1 << $clog2(2 + 2 * CHROMA_REACH);
    localparam LUMA_BLOCKS = (1 + LUMA_REACH) * LUMA_RING;  // in each bank
    localparam BLOCKS = LUMA_BLOCKS + (1 + 2 * CHROMA_REACH) * CHROMA_RING;
    localparam BLOCK_BITS = $clog2(BLOCKS);
    localparam [3:0] LUMA = LUMA_REACH[3:0], CHROMA = CHROMA_REACH[3:0], CHROMA_ROWS = CHROMA + 4'd1 + CHROMA;

    // A block's row, counted from the top of the window.
    function [3:0] row(input [7:0] macroblock_y, input [1:0] plane, input [3:0] y);
        if (plane == 0) row = y + LUMA - {macroblock_y[2:0], 1'b0};
        else row = y + CHROMA - macroblock_y[3:0] + (plane == 2 ? CHROMA_ROWS : 4'd0);
    endfunction

    function [BLOCK_BITS-1:0] place(input [7:0] macroblock_y, input [1:0] plane, input [3:0] x, input [3:0] in_row);
        reg [31:0] earlier, pair, sum;
        integer n;
        begin
            earlier = 0;  // the macroblocks in the rows above, modulo 8
            for (n = 0; n < 3; n = n + 1) if (macroblock_y[n]) earlier = earlier + (COLUMNS << n);
            pair = {29'd0, in_row[3:1]};
            if (plane == 0) sum = (pair << $clog2(LUMA_RING)) + ((earlier << 1) + {28'd0, x} & LUMA_RING - 1);
            else sum = LUMA_BLOCKS + (pair << $clog2(CHROMA_RING)) + (earlier + {28'd0, x} & CHROMA_RING - 1);
            place = sum[BLOCK_BITS-1:0];
        end
    endfunction

    wire [3:0] written = row(write_macroblock_y, write_plane, write_y);
    wire [3:0] upper = row(read_macroblock_y, read_plane, read_y);
    assign upper_bank = upper[0];

    genvar n;
    generate
        for (n = 0; n < 2; n = n + 1) begin : bank
            wire [3:0]             own = upper[0] == n ? upper : upper + 4'd1;
            wire [8*DATA_BITS-1:0] words;

            motion_store #(.DATA_BITS(DATA_BITS), .ROWS(8 * BLOCKS)) store (
                .clk(clk), .run(run),
                .write_lanes(written[0] == n ? write_lanes : 8'd0),
                .write_row({place(write_macroblock_y, write_plane, write_x, written), write_column}),
                .write_words(write_words),
                .read_row({place(read_macroblock_y, read_plane, read_x, own), read_column}),
                .read_words(words)
            );
            always @* read_words[n*8*DATA_BITS+:8*DATA_BITS] = words;
        end
    endgenerate
endmodule

`default_nettype wire
