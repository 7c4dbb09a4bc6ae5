// The pruned motion unit without its frame memory. motion_unit describes the
// streams and the parameters, and motion_memory the memory's port.
//
// Everything stands still in a clock in which run is low.
`default_nettype none

module motion_core #(
    parameter COLUMNS = 22,
    parameter ROWS = 18,
    parameter RANGE = 8,
    parameter HALF_PEL = 1,
    parameter PHASES = 1,
    parameter BLOCK_VECTORS = 0,
    parameter PIXELS = 1,
    parameter DATA_BITS = 18,
    parameter CONSTANT_BITS = 18,
    parameter MULTIPLIERS = 16,
    parameter PORTS = 2
) (
    input  wire                       clk,
    input  wire                       rst,
    input  wire                       run,
    input  wire [4:0]                 quantizer,
    input  wire [DATA_BITS-1:0]       in_word,  // a coefficient, or a pixel in the low 8 bits
    input  wire                       in_valid,
    output wire                       in_ready,
    output wire [DATA_BITS-1:0]       out_word,
    output wire                       out_valid,
    output wire                       out_last,
    output wire                       memory_read,
    output wire                       memory_write,
    output wire                       memory_frame,
    output wire [1:0]                 memory_plane,
    output wire [8:0]                 memory_x,
    output wire [8:0]                 memory_y,
    output wire [5:0]                 memory_word,
    output wire [DATA_BITS-1:0]       memory_write_word,
    input  wire [PORTS*DATA_BITS-1:0] memory_read_words,
    // for watching the stages
    output wire                       fetches_block,
    output wire                       fetches_reference,
    output wire [7:0]                 macroblock_x,
    output wire [7:0]                 macroblock_y,
    output wire                       tested,
    output wire [2:0]                 test_stage,
    output wire                       test_fine,
    output wire [15:0]                test_vector,
    output wire [DATA_BITS+6:0]       test_cost
);
    // The blocks that a vector reaches into. A chroma vector is half as long.
    localparam LUMA_REACH = RANGE == 0 ? 1 : (RANGE + 7) / 8, CHROMA_REACH = RANGE <= 16 ? 1 : 2;
    // A moment is a sum of 100 products.
    localparam SUM_BITS = DATA_BITS + (DATA_BITS > CONSTANT_BITS ? DATA_BITS : CONSTANT_BITS) + 7;
    localparam [3:0] VECTOR_WORDS = BLOCK_VECTORS != 0 ? 10 : 2;
    localparam [2:0] CORNER_BLOCK = 6;

    wire                 restart, loaded, pixel_write, pixel_slot, stores, frame;
    wire [1:0]           slots_full, slots_read, store_plane;
    wire [8:0]           store_x, store_y;
    wire [5:0]           pixel_word, store_word;
    wire [DATA_BITS-1:0] value;
    wire                 is_coefficient, is_spectrum, is_error, is_residual, is_dc, is_last, is_moment;

    motion_input #(.COLUMNS(COLUMNS), .ROWS(ROWS), .PIXELS(PIXELS)) loader (
        .clk(clk), .rst(rst), .run(run), .restart(restart), .loaded(loaded), .valid(in_valid), .ready(in_ready),
        .pixel_write(pixel_write), .pixel_slot(pixel_slot), .pixel_word(pixel_word), .slots_full(slots_full),
        .slots_read(slots_read), .transformed(is_coefficient), .write(stores), .plane(store_plane), .x(store_x),
        .y(store_y), .word(store_word)
    );

    wire       fetch_idle, fetch_macroblock, fetch_corners, reads, got_block, got_corner, got_reference;
    wire [7:0] fetch_x, fetch_y, got_macroblock_y;
    wire [1:0] read_plane, got_plane;
    wire [8:0] read_x, read_y, got_x, got_y;
    wire [5:0] read_word, got_word;

    motion_fetch #(
        .COLUMNS(COLUMNS), .ROWS(ROWS), .LUMA_REACH(LUMA_REACH), .CHROMA_REACH(CHROMA_REACH), .PORTS(PORTS)
    ) fetcher (
        .clk(clk), .rst(rst), .run(run), .start_macroblock(fetch_macroblock), .start_corners(fetch_corners),
        .start_x(fetch_x), .start_y(fetch_y), .idle(fetch_idle), .read(reads), .reference(fetches_reference),
        .plane(read_plane), .x(read_x), .y(read_y), .word(read_word), .block_starts(fetches_block),
        .got_block(got_block), .got_corner(got_corner), .got_reference(got_reference), .got_plane(got_plane),
        .got_x(got_x), .got_y(got_y), .got_word(got_word), .got_macroblock_y(got_macroblock_y)
    );

    // The load and the fetcher never want the memory at once.
    assign memory_read = run && reads;
    assign memory_write = run && stores;
    assign {memory_frame, memory_plane, memory_x, memory_y, memory_word} = reads ?
        {frame ^ fetches_reference, read_plane, read_x, read_y, read_word} :
        {frame, store_plane, store_x, store_y, store_word};
    assign memory_write_word = PIXELS != 0 ? value : in_word;

    // What goes into the current buffer or the window: a group of words from memory, or one word of a corner,
    // or a pixel. The fetcher fills the slot that the search is not using.

    wire                   slot;
    reg  [8*DATA_BITS-1:0] group_words, write_words;
    wire [7:0]             group_lanes = ~(8'hff << PORTS) << got_word[2:0];
    wire [DATA_BITS-1:0]   corner_word = got_word[0] ? group_words[DATA_BITS+:DATA_BITS] : group_words[0+:DATA_BITS];
    wire [DATA_BITS-1:0]   pixel = {{(DATA_BITS - 8) {1'b0}}, in_word[7:0]} << (DATA_BITS - 12);
    wire [DATA_BITS-1:0]   single_word = PIXELS != 0 && !got_corner ? pixel : corner_word;
    wire [2:0]             got_index = got_plane == 0 ? {1'b0, got_y[0], got_x[0]} : {2'b10, got_plane[1]};
    reg  [7:0]             current_lanes;
    reg  [6:0]             current_row;

    always @* group_words = {(8 / PORTS) {memory_read_words}};
    always @* write_words = got_block ? group_words : {8{single_word}};

    always @* begin
        if (got_block) begin
            current_lanes = got_reference ? 8'd0 : group_lanes;
            current_row = {got_index, !slot, got_word[5:3]};
        end else if (got_corner) begin
            current_lanes = 8'd1 << {got_y[1:0], got_word[0]};
            current_row = {CORNER_BLOCK, got_reference, got_x[1:0], got_word[3]};
        end else begin
            current_lanes = {7'd0, pixel_write} << pixel_word[5:3];
            current_row = {3'd0, pixel_slot, pixel_word[2:0]};
        end
    end

    wire                idle, quiet, start, kept, compensating;
    wire [3:0]          kind, scope;
    wire [2:0]          first, last, moment;
    wire [1:0]          size, plane;
    wire [15:0]         vector;
    wire [SUM_BITS-1:0] sum;
    wire [79:0]         vectors;

    motion_passes #(
        .COLUMNS(COLUMNS), .ROWS(ROWS), .LUMA_REACH(LUMA_REACH), .CHROMA_REACH(CHROMA_REACH), .DATA_BITS(DATA_BITS),
        .CONSTANT_BITS(CONSTANT_BITS), .MULTIPLIERS(MULTIPLIERS), .SUM_BITS(SUM_BITS)
    ) passes (
        .clk(clk), .rst(rst), .run(run), .start(start), .kind(kind), .first(first), .last(last), .size(size),
        .plane(plane), .vector(vector), .idle(idle), .quiet(quiet), .macroblock_x(macroblock_x),
        .macroblock_y(macroblock_y), .slot(slot), .kept(kept), .scope(scope),
        .current_lanes(current_lanes), .current_row(current_row),
        .window_lanes(got_block && got_reference ? group_lanes : 8'd0), .window_macroblock_y(got_macroblock_y),
        .window_plane(got_plane), .window_x(got_x[3:0]), .window_y(got_y[3:0]), .window_column(got_word[5:3]),
        .write_words(write_words), .value(value), .is_coefficient(is_coefficient), .is_spectrum(is_spectrum),
        .is_error(is_error), .is_residual(is_residual), .is_dc(is_dc), .is_last(is_last), .sum(sum),
        .is_moment(is_moment), .moment(moment)
    );

    motion_search #(
        .COLUMNS(COLUMNS), .ROWS(ROWS), .RANGE(RANGE), .HALF_PEL(HALF_PEL), .PHASES(PHASES),
        .BLOCK_VECTORS(BLOCK_VECTORS), .DATA_BITS(DATA_BITS), .SUM_BITS(SUM_BITS)
    ) search (
        .clk(clk), .rst(rst), .run(run), .quantizer(quantizer), .loaded(loaded), .restart(restart),
        .slots_full(slots_full), .slots_read(slots_read), .frame(frame), .fetch_idle(fetch_idle),
        .fetch_macroblock(fetch_macroblock), .fetch_corners(fetch_corners), .fetch_x(fetch_x), .fetch_y(fetch_y),
        .idle(idle), .quiet(quiet), .start(start), .kind(kind), .first(first), .last(last), .size(size),
        .plane(plane), .vector(vector), .macroblock_x(macroblock_x), .macroblock_y(macroblock_y), .slot(slot),
        .kept(kept), .scope(scope), .value(value), .is_spectrum(is_spectrum), .is_error(is_error), .is_dc(is_dc),
        .sum(sum), .is_moment(is_moment), .moment(moment), .compensating(compensating), .vectors(vectors),
        .tested(tested), .test_stage(test_stage), .test_fine(test_fine), .test_vector(test_vector),
        .test_cost(test_cost)
    );

    // The vectors go out while the first block is shifted down, well before its residual.

    reg  [3:0] sent_reg;
    wire       sends_vector = compensating && sent_reg != VECTOR_WORDS;
    wire [7:0] component = vectors[{sent_reg, 3'd0}+:8];

    always @(posedge clk) if (run) sent_reg <= !compensating ? 0 : sends_vector ? sent_reg + 1 : sent_reg;

    assign out_word = sends_vector ? {{(DATA_BITS - 8) {component[7]}}, component} : value;
    assign out_valid = sends_vector || is_residual;
    assign out_last = is_residual && is_last;
endmodule

`default_nettype wire
