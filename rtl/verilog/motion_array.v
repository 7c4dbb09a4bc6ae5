// The motion unit's multipliers: the twin of array in codec/motion.
//
// Each half takes up to eight pairs of words. With fewer than 16 multipliers a
// sum is cut into slices, one a clock. Operands that enter in clock 1 give
//
//   clock | 2        | 3        | 4             | 5   | 6    |
//         | selected | products | sums of fours | sum | word |
`default_nettype none

module motion_array #(
    parameter MULTIPLIERS = 16,  // 2, 4, 8 or 16
    parameter DATA_BITS = 18,
    parameter FACTOR_BITS = 18,
    parameter FRACTION = 16,     // the bits that rounding drops
    parameter SUM_BITS = 43
) (
    input  wire                      clk,
    input  wire                      run,
    input  wire [16*DATA_BITS-1:0]   data,
    input  wire [16*FACTOR_BITS-1:0] factors,
    input  wire [15:0]               used,
    input  wire [2:0]                first_term,  // of this slice, in each half
    input  wire                      begins,      // a new sum
    output reg  [SUM_BITS-1:0]       sum,
    output reg  [DATA_BITS-1:0]      word         // rounded with halves up, and saturated
);
    localparam LANES = MULTIPLIERS / 2;
    localparam [SUM_BITS-1:0] HALF = {{(SUM_BITS - 1) {1'b0}}, 1'b1} << (FRACTION - 1);

    // Icarus adds nets a bit at a time, so all sums are in always blocks.
    wire [SUM_BITS-1:0] products[0:15];
    wire [SUM_BITS-1:0] partials[0:3];

    genvar n;
    generate
        for (n = 0; n < MULTIPLIERS; n = n + 1) begin : multiplier
            localparam TERM = n / LANES * 8 + n % LANES;  // of the first slice

            reg signed [DATA_BITS-1:0]   data_reg;
            reg signed [FACTOR_BITS-1:0] factor_reg;
            reg signed [SUM_BITS-1:0]    product_reg;
            integer later;
            always @(posedge clk) begin
                if (run) begin
                    data_reg <= used[TERM] ? data[TERM*DATA_BITS+:DATA_BITS] : 0;
                    factor_reg <= used[TERM] ? factors[TERM*FACTOR_BITS+:FACTOR_BITS] : 0;
                    if (LANES < 8) begin  // which spares Icarus the test of an empty loop
                        for (later = LANES; later < 8; later = later + LANES) begin
                            if (first_term == later[2:0]) begin
                                data_reg <= used[TERM+later] ? data[(TERM+later)*DATA_BITS+:DATA_BITS] : 0;
                                factor_reg <= used[TERM+later] ? factors[(TERM+later)*FACTOR_BITS+:FACTOR_BITS] : 0;
                            end
                        end
                    end
                    product_reg <= data_reg * factor_reg;
                end
            end
            assign products[n] = product_reg;
        end

        for (n = MULTIPLIERS; n < 16; n = n + 1) begin : absent
            assign products[n] = 0;
        end

        for (n = 0; n < 16; n = n + 4) begin : group
            reg [SUM_BITS-1:0] partial_reg;

            always @(posedge clk) if (run) partial_reg <= (products[n] + products[n+1]) + (products[n+2] + products[n+3]);
            assign partials[n/4] = partial_reg;
        end
    endgenerate

    reg [4:2]          begins_reg;
    reg [SUM_BITS-1:0] rounded;

    always @* rounded = sum + HALF;

    wire [SUM_BITS-FRACTION-DATA_BITS:0] signs = rounded[SUM_BITS-1:FRACTION+DATA_BITS-1];
    wire negative = rounded[SUM_BITS-1];

    always @(posedge clk) begin
        if (run) begin
            begins_reg <= {begins_reg[3:2], begins};
            sum <= (begins_reg[4] ? 0 : sum) + ((partials[0] + partials[1]) + (partials[2] + partials[3]));
            word <= &signs || ~|signs ? rounded[FRACTION+:DATA_BITS] : {negative, {(DATA_BITS - 1) {!negative}}};
        end
    end
endmodule

`default_nettype wire
