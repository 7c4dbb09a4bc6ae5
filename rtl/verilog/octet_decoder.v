// Says what each octet of an octet-stuffed line is, from the first flag on.
`default_nettype none

module octet_decoder #(
    parameter BYTES = 1
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               advance,
    input  wire [8*BYTES-1:0] line,
    output reg  [8*BYTES-1:0] data,
    output reg  [BYTES-1:0]   keep,   // the lane is data
    output reg  [BYTES-1:0]   ends,   // it is a flag
    output reg  [BYTES-1:0]   aborts  // it is a flag after an escape
);
    reg open_reg, open_next, escaped_reg, escaped_next;
    reg [7:0] octet;
    integer lane;

    always @* begin
        {open_next, escaped_next} = {open_reg, escaped_reg};
        for (lane = 0; lane < BYTES; lane = lane + 1) begin
            octet = line[8*lane+:8];
            data[8*lane+:8] = escaped_next ? octet ^ 8'h20 : octet;
            ends[lane] = octet == 8'h7E;
            aborts[lane] = ends[lane] && escaped_next;
            escaped_next = octet == 8'h7D && !escaped_next;
            keep[lane] = open_next && !ends[lane] && !escaped_next;
            open_next = open_next || ends[lane];
        end
    end

    always @(posedge clk) begin
        if (advance) {open_reg, escaped_reg} <= {open_next, escaped_next};
        if (rst) {open_reg, escaped_reg} <= 0;
    end
endmodule

`default_nettype wire
