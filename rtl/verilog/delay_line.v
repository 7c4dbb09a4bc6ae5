// DEPTH registers in a row, which move only in clocks with advance set.
`default_nettype none

module delay_line #(
    parameter WIDTH = 1,
    parameter DEPTH = 1,
    parameter [WIDTH-1:0] INITIAL = 0
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             advance,
    input  wire [WIDTH-1:0] in,
    output wire [WIDTH-1:0] out
);
    generate
        if (DEPTH == 0) begin : bypass
            assign out = in;
        end else begin : registers
            reg [WIDTH*DEPTH-1:0] stages_reg;
            wire [WIDTH*(DEPTH+1)-1:0] taps = {stages_reg, in};

            assign out = stages_reg[WIDTH*DEPTH-1-:WIDTH];

            always @(posedge clk) begin
                if (advance) stages_reg <= taps[WIDTH*DEPTH-1:0];
                if (rst) stages_reg <= {DEPTH{INITIAL}};
            end
        end
    endgenerate
endmodule

`default_nettype wire
