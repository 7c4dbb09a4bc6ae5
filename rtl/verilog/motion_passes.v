// The motion unit's data path. A pass is a run of sums of one kind: for each item
// from first to last, for each row, for each column. It takes one clock to start,
// and then one for each sum, or for each slice of one.
//
//   clock | 0       | 1    | 2 to 4 | 5                 | 6        | 7     |
//         | address | read | array  | round, read again | subtract | store |
//
// The window and the current buffer give out columns of blocks, and the scratch
// memory gives out rows. So a pass down writes what a pass across reads.
`default_nettype none

module motion_passes #(
    parameter COLUMNS = 22,
    parameter ROWS = 18,
    parameter LUMA_REACH = 1,
    parameter CHROMA_REACH = 1,
    parameter DATA_BITS = 18,
    parameter CONSTANT_BITS = 18,
    parameter MULTIPLIERS = 16,
    parameter SUM_BITS = 43
) (
    input  wire                   clk,
    input  wire                   rst,
    input  wire                   run,
    // the command
    input  wire                   start,
    input  wire [3:0]             kind,
    input  wire [2:0]             first,
    input  wire [2:0]             last,
    input  wire [1:0]             size,
    input  wire [1:0]             plane,
    input  wire [15:0]            vector,       // y and x
    output wire                   idle,         // a pass can start
    output wire                   quiet,        // every result is in
    // these hold until the passes are quiet
    input  wire [7:0]             macroblock_x,
    input  wire [7:0]             macroblock_y,
    input  wire                   slot,         // of the macroblock in the current buffer
    input  wire                   kept,         // which of the two residuals is the best's
    input  wire [3:0]             scope,        // the luma blocks of the moments
    // writes into the current buffer and the window
    input  wire [7:0]             current_lanes,
    input  wire [6:0]             current_row,  // the block, the slot and the column. Block 6 has the corners
    input  wire [7:0]             window_lanes,
    input  wire [7:0]             window_macroblock_y,
    input  wire [1:0]             window_plane,
    input  wire [3:0]             window_x,
    input  wire [3:0]             window_y,
    input  wire [2:0]             window_column,
    input  wire [8*DATA_BITS-1:0] write_words,
    // the results
    output reg  [DATA_BITS-1:0]   value,
    output wire                   is_coefficient,
    output wire                   is_spectrum,  // of the phases
    output wire                   is_error,     // of a test
    output wire                   is_residual,
    output wire                   is_dc,
    output wire                   is_last,      // of a macroblock's residual
    output wire [SUM_BITS-1:0]    sum,
    output wire                   is_moment,
    output wire [2:0]             moment
);
    // motion_search names the kinds and the sizes too.
    localparam [3:0] SHIFT_DOWN = 0;    // item: the row of blocks, and two bits for the strip
    localparam [3:0] SHIFT_ACROSS = 1;  // item: the block
    localparam [3:0] DCT_DOWN = 2, DCT_ACROSS = 3;                // item: the slot
    localparam [3:0] SLOPE_DOWN = 4, COPY = 5, SLOPE_ACROSS = 6;  // item: the block
    localparam [3:0] WAVE = 7;          // item: the frame, and the real or the imaginary part
    localparam [3:0] MIX = 8;           // item: the frame, and X+ or X-
    localparam [3:0] MOMENTS = 9;       // item: xx, xy, yy, xr or yr
    localparam [1:0] COARSE = 0, FINE = 1, WHOLE = 2;

    // The tables after the 64 of the shifts, and the regions of the scratch memory.
    localparam [6:0] IDENTITY = 0, DCT = 64, DIFFERENCE = 65, WAVES = 66, MIXES = 68;
    localparam [2:0] STRIPS = 0, THIRD_STRIP = 1, GX = 2, GY = 3, RESIDUALS = 4;
    localparam [2:0] CORNER_BLOCK = 6;

    localparam FACTOR_BITS = DATA_BITS > CONSTANT_BITS ? DATA_BITS : CONSTANT_BITS;
    localparam ROW_BITS = 8 * DATA_BITS;
    localparam [3:0] LANES = MULTIPLIERS[4:1];

    // Clock 0: count through the pass.

    reg        busy_reg;
    reg [3:0]  kind_reg;
    reg [1:0]  size_reg, plane_reg;
    reg [15:0] vector_reg;
    reg [2:0]  item_reg, last_reg, row_reg, column_reg, term_reg;

    wire [2:0] low = size_reg == COARSE ? 3'd1 : size_reg == FINE ? 3'd4 : 3'd7;     // the last of those computed
    wire [2:0] source = size_reg == COARSE ? 3'd2 : size_reg == FINE ? 3'd5 : 3'd7;  // and of those read
    wire       shifts = kind_reg == SHIFT_DOWN || kind_reg == SHIFT_ACROSS;
    wire       moments = kind_reg == MOMENTS;
    wire [2:0] last_term = shifts ? source : low;
    wire [2:0] last_row = kind_reg == WAVE || kind_reg == MIX ? 3'd3 : low;
    // In the moments, the column counts the rows of blocks that are in scope.
    wire [2:0] last_column = kind_reg == SHIFT_DOWN ? source : moments ? {2'd0, &scope} : low;

    wire terms_end = {1'b0, term_reg} + LANES > {1'b0, last_term};
    wire row_ends = terms_end && column_reg == last_column;
    wire item_ends = row_ends && row_reg == last_row;
    wire sum_begins = term_reg == 0 && (!moments || row_reg == 0 && column_reg == 0);
    wire sum_ends = moments ? item_ends : terms_end;

    always @(posedge clk) begin
        if (run && !busy_reg) begin
            busy_reg <= start;
            kind_reg <= kind;
            size_reg <= size;
            plane_reg <= plane;
            vector_reg <= vector;
            item_reg <= first;
            last_reg <= last;
            row_reg <= 0;
            column_reg <= 0;
            term_reg <= 0;
        end else if (run) begin
            term_reg <= terms_end ? 0 : term_reg + LANES[2:0];
            if (terms_end) column_reg <= row_ends ? 0 : column_reg + 1;
            if (row_ends) row_reg <= item_ends ? 0 : row_reg + 1;
            if (item_ends) item_reg <= kind_reg == SHIFT_DOWN && item_reg == 2 ? 4 : item_reg + 1;
            if (item_ends && item_reg == last_reg) busy_reg <= 0;
        end
        if (rst) busy_reg <= 0;
    end

    // Clock 0: the blocks of a shift. A strip beyond the frame repeats the last inside, and is not used.

    localparam signed [10:0] WIDTH = COLUMNS[10:0];

    wire       luma = plane_reg == 0;
    wire [8:0] own_x = {1'b0, macroblock_x} << luma, own_y = {1'b0, macroblock_y} << luma;
    wire [8:0] upper_y;
    wire [1:0] down_used, across_used;
    wire [3:0] down_phase, across_phase;
    wire       down_at_edge, across_at_edge, upper_bank;

    motion_tap #(.MACROBLOCKS(ROWS)) down (
        .luma(luma), .block(own_y | {8'd0, item_reg[2]}), .halves(vector_reg[15:8]),
        .near(upper_y), .used(down_used), .at_edge(down_at_edge), .phase(down_phase)
    );
    motion_tap #(.MACROBLOCKS(COLUMNS)) across (
        .luma(luma), .block(own_x | {8'd0, item_reg[0]}), .halves(vector_reg[7:0]),
        .near(), .used(across_used), .at_edge(across_at_edge), .phase(across_phase)
    );

    wire signed [10:0] strip_x = {2'd0, own_x} + {{7{vector_reg[7]}}, vector_reg[7:4]} + {9'd0, item_reg[1:0]};
    wire signed [10:0] last_x = (WIDTH <<< luma) - 11'sd1;
    wire [2*ROW_BITS-1:0] window_words;

    motion_window #(
        .COLUMNS(COLUMNS), .LUMA_REACH(LUMA_REACH), .CHROMA_REACH(CHROMA_REACH), .DATA_BITS(DATA_BITS)
    ) window (
        .clk(clk), .run(run),
        .write_lanes(window_lanes), .write_macroblock_y(window_macroblock_y), .write_plane(window_plane),
        .write_x(window_x), .write_y(window_y), .write_column(window_column), .write_words(write_words),
        .read_macroblock_y(macroblock_y), .read_plane(plane_reg),
        .read_x(strip_x < 0 ? 4'd0 : strip_x > last_x ? last_x[3:0] : strip_x[3:0]), .read_y(upper_y[3:0]),
        .read_column(column_reg), .upper_bank(upper_bank), .read_words(window_words)
    );

    // What a sum is for travels beside it. Stage n holds what was at clock 0, n clocks ago.

    localparam TAG_BITS = 4 + 2 + 2 + 3 + 3 + 3;

    reg [7:1]            issued_reg, ends_reg;
    reg [7*TAG_BITS-1:0] tags_reg;
    reg                  begins_reg;
    reg [2:0]            first_term_reg;
    reg [7:0]            terms_reg;

    wire [3:0] kind_1, kind_5, kind_6, kind_7;
    wire [1:0] size_7, plane_5, plane_7;
    wire [2:0] item_5, item_7, row_6, row_7, column_5, column_7;

    assign kind_1 = tags_reg[TAG_BITS-1-:4];
    assign kind_5 = tags_reg[5*TAG_BITS-1-:4];
    assign {plane_5, item_5} = tags_reg[4*TAG_BITS+6+:5];
    assign column_5 = tags_reg[4*TAG_BITS+:3];
    assign kind_6 = tags_reg[6*TAG_BITS-1-:4];
    assign row_6 = tags_reg[5*TAG_BITS+3+:3];
    assign {kind_7, size_7, plane_7, item_7, row_7, column_7} = tags_reg[6*TAG_BITS+:TAG_BITS];

    always @(posedge clk) begin
        if (run) begin
            issued_reg <= {issued_reg[6:1], busy_reg};
            ends_reg <= {ends_reg[6:1], busy_reg && sum_ends};
            tags_reg <= {tags_reg[6*TAG_BITS-1:0], kind_reg, size_reg, plane_reg, item_reg, row_reg, column_reg};
            begins_reg <= sum_begins;
            first_term_reg <= term_reg;
            terms_reg <= ~(8'hfe << last_term);
        end
        if (rst) begin
            issued_reg <= 0;
            ends_reg <= 0;
        end
    end

    assign idle = !busy_reg;
    assign quiet = !busy_reg && issued_reg == 0;

    // The current buffer is read at clock 0 by the passes down, and at clock 5 for a subtraction. The
    // sequencer waits between the two.

    reg  [6:0]          current_read;
    wire [ROW_BITS-1:0] current_words;

    always @* begin
        case (kind_reg)
        DCT_DOWN: current_read = {3'd0, item_reg[0], column_reg};
        WAVE: current_read = {CORNER_BLOCK, item_reg[1], column_reg};
        default: current_read = {item_reg, slot, column_reg};
        endcase
        if (ends_reg[5] && kind_5 == SHIFT_ACROSS) begin
            current_read = {plane_5 == 0 ? item_5 : {2'b10, plane_5[1]}, slot, column_5};
        end
    end

    motion_store #(.DATA_BITS(DATA_BITS), .ROWS(7 * 16)) current (
        .clk(clk), .run(run), .write_lanes(current_lanes), .write_row(current_row), .write_words(write_words),
        .read_row(current_read), .read_words(current_words)
    );

    // Clock 7: where a value is stored. Left blocks and even strips lie in bank 0.

    reg       stores;
    reg [3:0] stored_block;  // the region, and the row of blocks

    always @* begin
        stores = ends_reg[7];
        stored_block = {STRIPS, item_7[1]};
        case (kind_7)
        SHIFT_DOWN: stored_block = {item_7[1] ? THIRD_STRIP : STRIPS, item_7[2]};
        SHIFT_ACROSS: stored_block = {RESIDUALS | {2'd0, !kept}, item_7[1]};
        SLOPE_ACROSS: stored_block = {GX, item_7[1]};
        SLOPE_DOWN: stored_block = {GY, item_7[1]};
        DCT_DOWN, COPY, WAVE: ;
        default: stores = 0;
        endcase
    end

    // Each half of the array has a bank of the window and of the scratch memory, and a port of the ROM.

    // The wide buses are variables, since Icarus joins the parts of a net a bit at a time.
    reg  [ROW_BITS-1:0]         values;
    reg  [2*ROW_BITS-1:0]       data;
    reg  [16*FACTOR_BITS-1:0]   factors;
    wire [15:0]                 used;
    wire [19:0]                 constant_rows;
    wire [16*CONSTANT_BITS-1:0] constants;

    always @* values = {8{value}};

    motion_constants #(.BITS(CONSTANT_BITS)) rom (.clk(clk), .run(run), .rows(constant_rows), .words(constants));

    wire moment_row = &scope ? column_reg[0] : |scope[3:2];
    wire second_is_gy = item_reg == 2 || item_reg == 4;
    wire [2:0] moment_region = item_reg == 0 ? GX : item_reg <= 2 ? GY : RESIDUALS | {2'd0, kept};

    genvar half, n;
    generate
        for (half = 0; half < 2; half = half + 1) begin : halves
            localparam [0:0] BANK = half;
            wire far_down = upper_bank != BANK, far_across = item_reg[0] != BANK;

            reg       active, active_reg;
            reg [9:0] constant_row;  // the table, and its row
            reg [3:0] read_block;

            always @* begin
                active = item_reg[0] == BANK;
                read_block = {STRIPS, item_reg[1]};
                case (kind_reg)
                SHIFT_DOWN: begin
                    active = down_used[far_down];
                    constant_row = {1'b0, down_at_edge, far_down, down_phase, row_reg};
                end
                SHIFT_ACROSS: begin
                    active = across_used[far_across];
                    constant_row = {1'b0, across_at_edge, far_across, across_phase, column_reg};
                    if (item_reg[0] && far_across) read_block = {THIRD_STRIP, item_reg[1]};
                end
                DCT_DOWN: constant_row = {DCT, row_reg};
                DCT_ACROSS: constant_row = {DCT, column_reg};
                SLOPE_DOWN: constant_row = {DIFFERENCE, row_reg};
                COPY: constant_row = {IDENTITY, row_reg};
                SLOPE_ACROSS: constant_row = {DIFFERENCE, column_reg};
                WAVE: constant_row = {WAVES[6:1], item_reg[0], row_reg};
                MIX: begin
                    active = 1;
                    constant_row = {MIXES[6:2], item_reg[0], BANK, column_reg};
                end
                default: begin
                    active = scope[half] || scope[2+half];
                    constant_row = 0;
                    read_block = {moment_region, moment_row};
                end
                endcase
            end
            assign constant_rows[10*half+:10] = constant_row;
            always @(posedge clk) if (run) active_reg <= active;

            wire [7:0]          lanes = stores && item_7[0] == BANK ? 8'd1 << column_7 : 8'd0;
            wire [ROW_BITS-1:0] scratch_words, gradient_words;

            motion_store #(.DATA_BITS(DATA_BITS), .ROWS(6 * 16)) scratch (
                .clk(clk), .run(run), .write_lanes(lanes), .write_row({stored_block, row_7}), .write_words(values),
                .read_row({read_block, row_reg}), .read_words(scratch_words)
            );
            // A second copy of the gradients gives the moments their other factor.
            motion_store #(.DATA_BITS(DATA_BITS), .ROWS(2 * 16)) gradients (
                .clk(clk), .run(run), .write_lanes(stored_block[3:2] == GX[2:1] ? lanes : 8'd0),
                .write_row({stored_block[1:0], row_7}), .write_words(values),
                .read_row({second_is_gy, moment_row, row_reg}), .read_words(gradient_words)
            );

            wire from_current = kind_1 == DCT_DOWN || kind_1 == SLOPE_DOWN || kind_1 == COPY || kind_1 == WAVE;
            always @* data[half*ROW_BITS+:ROW_BITS] =
                kind_1 == SHIFT_DOWN ? window_words[half*ROW_BITS+:ROW_BITS] :
                from_current ? current_words : scratch_words;
            assign used[8*half+:8] = issued_reg[1] && active_reg ? terms_reg : 8'd0;

            if (DATA_BITS == CONSTANT_BITS) begin : alike
                always @* factors[half*ROW_BITS+:ROW_BITS] =
                    kind_1 == MOMENTS ? gradient_words : constants[half*ROW_BITS+:ROW_BITS];
            end else begin : extended
                for (n = 0; n < 8; n = n + 1) begin : lane
                    wire [DATA_BITS-1:0]     gradient = gradient_words[n*DATA_BITS+:DATA_BITS];
                    wire [CONSTANT_BITS-1:0] constant = constants[(8*half+n)*CONSTANT_BITS+:CONSTANT_BITS];
                    always @* factors[(8*half+n)*FACTOR_BITS+:FACTOR_BITS] = kind_1 == MOMENTS ?
                        {{(FACTOR_BITS - DATA_BITS + 1) {gradient[DATA_BITS-1]}}, gradient[DATA_BITS-2:0]} :
                        {{(FACTOR_BITS - CONSTANT_BITS + 1) {constant[CONSTANT_BITS-1]}}, constant[CONSTANT_BITS-2:0]};
                end
            end
        end
    endgenerate

    wire [DATA_BITS-1:0] word;

    motion_array #(
        .MULTIPLIERS(MULTIPLIERS), .DATA_BITS(DATA_BITS), .FACTOR_BITS(FACTOR_BITS), .FRACTION(CONSTANT_BITS - 2),
        .SUM_BITS(SUM_BITS)
    ) array (
        .clk(clk), .run(run), .data(data), .factors(factors), .used(used), .first_term(first_term_reg),
        .begins(begins_reg), .sum(sum), .word(word)
    );

    // Clock 6: a shift across ends in the residual, which saturates too.

    wire [DATA_BITS-1:0] current_column[0:7];
    generate
        for (n = 0; n < 8; n = n + 1) begin : column
            assign current_column[n] = current_words[n*DATA_BITS+:DATA_BITS];
        end
    endgenerate

    wire [DATA_BITS-1:0] own = current_column[row_6];
    wire [DATA_BITS:0]   difference = {own[DATA_BITS-1], own} - {word[DATA_BITS-1], word};
    wire                 negative = difference[DATA_BITS];
    wire [DATA_BITS-1:0] residual =
        difference[DATA_BITS-1] == negative ? difference[DATA_BITS-1:0] : {negative, {(DATA_BITS - 1) {!negative}}};

    always @(posedge clk) if (run) value <= kind_6 == SHIFT_ACROSS ? residual : word;

    assign is_coefficient = ends_reg[7] && kind_7 == DCT_ACROSS;
    assign is_spectrum = ends_reg[7] && kind_7 == MIX;
    assign is_error = ends_reg[7] && kind_7 == SHIFT_ACROSS && size_7 != WHOLE;
    assign is_residual = ends_reg[7] && kind_7 == SHIFT_ACROSS && size_7 == WHOLE;
    assign is_dc = row_7 == 0 && column_7 == 0;
    assign is_last = plane_7 == 2 && row_7 == 7 && column_7 == 7;
    assign is_moment = ends_reg[5] && kind_5 == MOMENTS;
    assign moment = item_5;
endmodule

`default_nettype wire
