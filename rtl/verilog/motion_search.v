// The motion unit's sequencer: the twin of search in codec/motion/search.go.
//
// It loads a frame, and then takes each macroblock through numbered steps. Most
// steps CHOOSE a candidate, OFFER it, and test it if it is allowed and new:
//
//   0         fine    the median predictor
//   1 to 8    coarse  the predictors
//   9                 go on to 22 if one of them fits
//   10 to 13  coarse  the peaks of the phases
//   14 to 21  coarse  two diamonds
//   22, 23    fine    the best two coarse vectors
//   24        fine    the best ranked offset, again and again
//   25        fine    the macroblock's vector on one block, before 24 on that block
//
// A vector is y and x, with 8 bits each.
`default_nettype none

module motion_search #(
    parameter COLUMNS = 22,
    parameter ROWS = 18,
    parameter RANGE = 8,
    parameter HALF_PEL = 1,
    parameter PHASES = 1,
    parameter BLOCK_VECTORS = 0,
    parameter DATA_BITS = 18,
    parameter SUM_BITS = 43
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire                 run,
    input  wire [4:0]           quantizer,
    // the input
    input  wire                 loaded,
    output wire                 restart,
    input  wire [1:0]           slots_full,
    output wire [1:0]           slots_read,
    output reg                  frame,  // the half of frame memory that is the current frame
    // the fetcher
    input  wire                 fetch_idle,
    output wire                 fetch_macroblock,
    output wire                 fetch_corners,
    output wire [7:0]           fetch_x,
    output wire [7:0]           fetch_y,
    // the passes
    input  wire                 idle,
    input  wire                 quiet,
    output reg                  start,
    output reg  [3:0]           kind,
    output reg  [2:0]           first,
    output reg  [2:0]           last,
    output reg  [1:0]           size,
    output reg  [1:0]           plane,
    output reg  [15:0]          vector,
    output wire [7:0]           macroblock_x,
    output wire [7:0]           macroblock_y,
    output reg                  slot,
    output reg                  kept,
    output reg  [3:0]           scope,
    input  wire [DATA_BITS-1:0] value,
    input  wire                 is_spectrum,
    input  wire                 is_error,
    input  wire                 is_dc,
    input  wire [SUM_BITS-1:0]  sum,
    input  wire                 is_moment,
    input  wire [2:0]           moment,
    // the results
    output wire                 compensating,
    output reg  [79:0]          vectors,  // of the macroblock, and of its four luma blocks
    output wire                 tested,
    output reg  [2:0]           test_stage,
    output wire                 test_fine,
    output reg  [15:0]          test_vector,
    output wire [DATA_BITS+6:0] test_cost
);
    // motion_passes explains the kinds and the sizes.
    localparam [3:0] SHIFT_DOWN = 0, SHIFT_ACROSS = 1, DCT_DOWN = 2, DCT_ACROSS = 3, SLOPE_DOWN = 4, COPY = 5,
        SLOPE_ACROSS = 6, WAVE = 7, MIX = 8, MOMENTS = 9;
    localparam [1:0] COARSE = 0, FINE = 1, WHOLE = 2;

    localparam [4:0] LOAD = 0, LOAD_ACROSS = 1, LAUNCH = 2, NEXT = 3, GATHER = 4, CHOOSE = 5, OFFER = 6,
        TEST_DOWN = 7, TEST_ACROSS = 8, JUDGE = 9, CORNERS = 10, WAVES = 11, MIXES = 12, SURFACE = 13, FIND = 14,
        GY = 15, GX_COPY = 16, GX = 17, GRADIENTS = 18, REFINE = 19, CORRELATE = 20, RANK = 21,
        PREDICT_DOWN = 22, PREDICT_ACROSS = 23, FINISH = 24;
    localparam [4:0] GATE = 9, FIRST_PEAK = 10, FIRST_DIAMOND = 14, SECOND_DIAMOND = 18, FIRST_LEADER = 22,
        SECOND_LEADER = 23, OFFSET = 24, ONE_BLOCK = 25;

    localparam FRACTION = DATA_BITS - 12, COST_BITS = DATA_BITS + 7;
    localparam [COST_BITS-1:0] POOR_FIT = 100 << FRACTION, UNSCORED = {COST_BITS{1'b1}};
    localparam signed [7:0] LIMIT = {RANGE[6:0], 1'b0};

    function allowed(input signed [7:0] halves);
        allowed = halves >= -LIMIT && halves <= LIMIT && (HALF_PEL != 0 || !halves[0]);
    endfunction

    // The length of the exponential Golomb code of a difference.
    function [4:0] code_length(input [7:0] difference);
        reg [7:0] magnitude;
        integer n;
        begin
            magnitude = difference[7] ? -difference : difference;
            code_length = 1;
            for (n = 0; n < 7; n = n + 1) if (magnitude[n]) code_length = {n[3:0], 1'b0} + 5'd3;
        end
    endfunction

    // MPEG-4's chroma vector: an eighth of the sum, with 3 to 13 sixteenths going to the half pel.
    function [7:0] chroma(input [7:0] a, input [7:0] b, input [7:0] c, input [7:0] d);
        reg [11:0] total, low, high;
        begin
            total = {{4{a[7]}}, a} + {{4{b[7]}}, b} + {{4{c[7]}}, c} + {{4{d[7]}}, d};
            low = total + 2;
            high = total + 13;
            chroma = low[11:4] + high[11:4];
        end
    endfunction

    reg [4:0]           state_reg, step_reg;
    reg                 referenced_reg;  // there is a frame to predict from
    reg [2:0]           block_reg;
    reg [1:0]           tries_reg, misses_reg;
    reg [15:0]          centre_reg, chroma_reg;
    reg [15:0]          leader_reg, second_reg, best_reg;
    reg [COST_BITS-1:0] leader_cost_reg, second_cost_reg, best_cost_reg, error_reg;
    reg [4:0]           bits_reg;
    reg [9:0]           price_reg;

    wire whole = &scope;
    assign test_fine = step_reg == 0 || step_reg >= FIRST_LEADER;

    // The helpers.

    wire [127:0] predictors;
    wire [7:0]   next_x, next_y;
    wire         gathered, last_macroblock;
    wire         finishes = state_reg == FINISH && quiet;

    motion_field #(.COLUMNS(COLUMNS), .ROWS(ROWS)) field (
        .clk(clk), .rst(rst), .run(run), .gather(state_reg == GATHER), .gathered(gathered), .predictors(predictors),
        .store(finishes), .vector(vectors[15:0]), .x(macroblock_x), .y(macroblock_y), .next_x(next_x),
        .next_y(next_y), .last(last_macroblock)
    );

    wire        peaks_idle;
    wire [15:0] peak;

    motion_peaks #(.RANGE(RANGE), .HALF_PEL(HALF_PEL), .DATA_BITS(DATA_BITS)) peaks (
        .clk(clk), .rst(rst), .run(run), .valid(is_spectrum), .word(value),
        .build(PHASES != 0 && state_reg == SURFACE && quiet), .find(PHASES != 0 && state_reg == FIND && peaks_idle),
        .idle(peaks_idle), .peak(peak)
    );

    wire        rank_idle, ranked, tried_coarse, tried_fine, fine_full;
    wire [15:0] probe, offset;
    wire [15:0] query = rank_idle ? test_vector : probe;
    wire        usable = allowed(query[15:8]) && allowed(query[7:0]) && !(test_fine ? tried_fine : tried_coarse);
    wire        admits = state_reg == OFFER && usable;

    motion_rank #(.SUM_BITS(SUM_BITS)) rank (
        .clk(clk), .rst(rst), .run(run), .is_moment(is_moment), .moment(moment), .sum(sum),
        .start(state_reg == RANK && quiet), .centre(best_reg), .idle(rank_idle), .probe(probe), .usable(usable),
        .found(ranked), .choice(offset)
    );

    wire begins_fine = state_reg == CHOOSE && (step_reg == 0 || step_reg == ONE_BLOCK);

    motion_tried #(.DEPTH(20)) coarse_tests (
        .clk(clk), .clear(state_reg == GATHER), .add(run && admits && !test_fine), .vector(query),
        .found(tried_coarse), .full()
    );
    motion_tried #(.DEPTH(5)) fine_tests (
        .clk(clk), .clear(begins_fine), .add(run && admits && test_fine), .vector(query),
        .found(tried_fine), .full(fine_full)
    );

    // The candidate of a step.

    wire        new_diamond = step_reg == FIRST_DIAMOND || step_reg == SECOND_DIAMOND;
    wire [15:0] centre = new_diamond ? leader_reg : centre_reg;
    wire [1:0]  direction = step_reg[1:0] - FIRST_DIAMOND[1:0];  // left, right, up or down
    wire [7:0]  distance = step_reg < SECOND_DIAMOND ? 8'd4 : 8'd2;
    wire [7:0]  move = direction[0] ? distance : -distance;
    wire [2:0]  predictor_index = step_reg == 0 ? 3'd0 : step_reg[2:0] - 3'd1;
    reg  [15:0] candidate;

    always @* begin
        if (step_reg < GATE) candidate = predictors[{predictor_index, 4'd0}+:16];
        else if (step_reg < FIRST_DIAMOND) candidate = peak;
        else if (step_reg < FIRST_LEADER && direction[1]) candidate = {centre[15:8] + move, centre[7:0]};
        else if (step_reg < FIRST_LEADER) candidate = {centre[15:8], centre[7:0] + move};
        else if (step_reg == FIRST_LEADER) candidate = leader_reg;
        else if (step_reg == SECOND_LEADER) begin
            candidate = second_cost_reg < leader_cost_reg + (leader_cost_reg >> 1) ? second_reg : leader_reg;
        end else if (step_reg == OFFSET) candidate = offset;
        else candidate = vectors[15:0];

        if (step_reg < GATE) test_stage = 2;
        else if (step_reg < FIRST_DIAMOND) test_stage = 3;
        else if (step_reg < FIRST_LEADER) test_stage = 4;
        else if (step_reg < OFFSET) test_stage = 5;
        else test_stage = whole ? 6 : 7;
    end

    // The cost of a test. The price of the vector is added up, a bit a clock, while the passes run.

    wire [15:0]          predictor = whole ? predictors[15:0] : vectors[15:0];
    wire [DATA_BITS-1:0] magnitude = value[DATA_BITS-1] ? -value : value;
    wire [COST_BITS-1:0] price = {{(COST_BITS - 10) {1'b0}}, price_reg} << FRACTION;
    assign test_cost = error_reg + (test_fine ? price >> 1 : price >> 3);

    always @(posedge clk) begin
        if (run) begin
            if (is_error) error_reg <= error_reg + {7'd0, magnitude} + {7'd0, is_dc ? magnitude >> 1 : {DATA_BITS{1'b0}}};
            if (bits_reg != 0) begin
                bits_reg <= bits_reg - 1;
                price_reg <= price_reg + {5'd0, quantizer};
            end
            if (admits) begin
                error_reg <= 0;
                price_reg <= 0;
                bits_reg <= code_length(test_vector[15:8] - predictor[15:8]) +
                    code_length(test_vector[7:0] - predictor[7:0]);
            end
        end
    end

    // The pass that a state starts. block_reg is the block at hand, or during the load the slot.

    wire [2:0] strip = {block_reg[1], 1'b0, block_reg[0]};  // a luma block's near strip
    wire       is_chroma = block_reg[2];

    always @* begin
        start = idle;
        kind = SHIFT_DOWN;
        {first, last} = {3'd0, 3'd3};
        size = FINE;
        plane = 0;
        vector = test_vector;
        case (state_reg)
        LOAD, LOAD_ACROSS: begin
            start = idle && slots_full[block_reg[0]];
            kind = state_reg == LOAD ? DCT_DOWN : DCT_ACROSS;
            {first, last} = {2{2'd0, block_reg[0]}};
            size = WHOLE;
        end
        TEST_DOWN: begin
            // A right block shares its near strip with the left one.
            {first, last} = {whole && block_reg[0] ? strip + 3'd1 : strip, strip + 3'd1};
            if (!test_fine) {size, first, last} = {COARSE, 3'd0, 3'd6};
        end
        TEST_ACROSS: begin
            kind = SHIFT_ACROSS;
            if (test_fine) {first, last} = {2{block_reg}};
            else size = COARSE;
        end
        WAVES: {start, kind, size} = {fetch_idle, WAVE, WHOLE};
        MIXES: {kind, size} = {MIX, WHOLE};
        GY: kind = SLOPE_DOWN;
        GX_COPY: kind = COPY;
        GX: kind = SLOPE_ACROSS;
        CORRELATE: {kind, first, last} = {MOMENTS, tries_reg == 0 ? 3'd0 : 3'd3, 3'd4};
        PREDICT_DOWN, PREDICT_ACROSS: begin
            size = WHOLE;
            plane = is_chroma ? 2'd1 << block_reg[0] : 2'd0;
            vector = is_chroma ? chroma_reg : vectors[{block_reg + 3'd1, 4'd0}+:16];
            if (state_reg == PREDICT_DOWN) {first, last} = is_chroma ? {3'd0, 3'd1} : {strip, strip + 3'd1};
            else {kind, first, last} = {SHIFT_ACROSS, {2{is_chroma ? 3'd0 : block_reg}}};
        end
        default: start = 0;
        endcase
    end

    // The sequence.

    wire wins = test_cost < best_cost_reg;
    wire judged = state_reg == JUDGE && quiet;
    assign tested = judged && !(test_fine && wins && whole && block_reg != 3);

    wire step_ends = tested || state_reg == OFFER && !usable;
    wire exhausted = tries_reg == (whole ? 3 : 2) || misses_reg == 2 || fine_full;
    wire refined = state_reg == REFINE && exhausted || state_reg == CHOOSE && step_reg == OFFSET && rank_idle && !ranked;
    wire frame_ends = state_reg == LOAD && loaded && !referenced_reg || finishes && last_macroblock;

    assign restart = frame_ends;
    assign slots_read = state_reg == LOAD_ACROSS && start ? 2'd1 << block_reg[0] : 2'd0;
    assign fetch_macroblock = state_reg == LAUNCH || state_reg == NEXT && fetch_idle && !last_macroblock;
    assign fetch_corners = state_reg == CORNERS && fetch_idle;
    assign {fetch_y, fetch_x} = state_reg == NEXT ? {next_y, next_x} : {macroblock_y, macroblock_x};
    assign compensating = state_reg == PREDICT_DOWN || state_reg == PREDICT_ACROSS;

    wire [7:0] chroma_y = chroma(vectors[31:24], vectors[47:40], vectors[63:56], vectors[79:72]);
    wire [7:0] chroma_x = chroma(vectors[23:16], vectors[39:32], vectors[55:48], vectors[71:64]);

    integer n;
    always @(posedge clk) begin
        if (run) begin
            if (start) state_reg <= state_reg + 1;
            chroma_reg <= {chroma_y, chroma_x};

            case (state_reg)
            LOAD: if (loaded && referenced_reg) state_reg <= LAUNCH;
            LOAD_ACROSS: if (start) {state_reg, block_reg} <= {LOAD, block_reg ^ 3'd1};
            LAUNCH: state_reg <= NEXT;
            NEXT: if (fetch_idle) {state_reg, slot} <= {GATHER, !slot};
            GATHER: begin
                step_reg <= 0;
                scope <= 4'b1111;
                leader_cost_reg <= UNSCORED;
                second_cost_reg <= UNSCORED;
                if (gathered) state_reg <= CHOOSE;
            end
            CHOOSE: begin
                test_vector <= candidate;
                centre_reg <= centre;
                if (whole) block_reg <= 0;
                if (begins_fine) {best_cost_reg, tries_reg, misses_reg} <= {UNSCORED, 4'd0};
                if (step_reg != GATE) begin
                    if (peaks_idle && rank_idle) state_reg <= OFFER;
                end else if (leader_cost_reg < POOR_FIT) step_reg <= FIRST_LEADER;
                else if (PHASES != 0) {state_reg, step_reg} <= {CORNERS, FIRST_PEAK};
                else step_reg <= FIRST_DIAMOND;
            end
            OFFER: state_reg <= TEST_DOWN;
            JUDGE: if (quiet && !tested) {state_reg, block_reg} <= {TEST_DOWN, block_reg + 3'd1};
            CORNERS: if (fetch_idle) state_reg <= WAVES;
            SURFACE: if (quiet) state_reg <= FIND;
            FIND: if (peaks_idle) state_reg <= CHOOSE;
            GRADIENTS: if (quiet) state_reg <= REFINE;
            REFINE: state_reg <= CORRELATE;
            RANK: if (quiet) {state_reg, tries_reg} <= {CHOOSE, tries_reg + 2'd1};
            PREDICT_ACROSS: if (start && block_reg != 5) {state_reg, block_reg} <= {PREDICT_DOWN, block_reg + 3'd1};
            FINISH: if (quiet) state_reg <= NEXT;
            default: ;
            endcase

            if (tested && test_fine) begin
                if (wins) {best_reg, best_cost_reg, kept} <= {test_vector, test_cost, !kept};
                if (step_reg == OFFSET) misses_reg <= wins ? 0 : misses_reg + 1;
            end else if (tested && test_cost < leader_cost_reg) begin
                {leader_reg, leader_cost_reg} <= {test_vector, test_cost};
                {second_reg, second_cost_reg} <= {leader_reg, leader_cost_reg};
            end else if (tested && test_cost < second_cost_reg) begin
                {second_reg, second_cost_reg} <= {test_vector, test_cost};
            end

            if (step_ends) begin
                step_reg <= step_reg < OFFSET ? step_reg + 1 : OFFSET;
                if (step_reg >= OFFSET) state_reg <= REFINE;
                else if (step_reg == SECOND_LEADER) state_reg <= GY;
                else if (step_reg >= FIRST_PEAK && step_reg < FIRST_DIAMOND - 1) state_reg <= FIND;
                else state_reg <= CHOOSE;
            end

            if (refined) begin
                if (whole) vectors[15:0] <= best_reg;
                for (n = 0; n < 4; n = n + 1) if (scope[n]) vectors[16*n+16+:16] <= best_reg;
                if (BLOCK_VECTORS != 0 && scope != 4'b1000) begin
                    {scope, block_reg} <= whole ? {4'b0001, 3'd0} : {scope << 1, block_reg + 3'd1};
                    {state_reg, step_reg} <= {CHOOSE, ONE_BLOCK};
                end else begin
                    {state_reg, block_reg} <= {PREDICT_DOWN, 3'd0};
                end
            end

            if (frame_ends) begin
                {state_reg, block_reg} <= {LOAD, 3'd0};
                frame <= !frame;
                referenced_reg <= 1;
            end
        end
        if (rst) begin
            state_reg <= LOAD;
            block_reg <= 0;
            frame <= 0;
            referenced_reg <= 0;
            slot <= 0;
            kept <= 0;
        end
    end
endmodule

`default_nettype wire
