// The CRC of RFC 1662 over the kept lanes of a stream. It starts afresh after each lane that ends a frame.
`default_nettype none

module crc_register #(
    parameter BYTES = 1,
    parameter BITS = 32  // or 16
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               advance,
    input  wire [8*BYTES-1:0] data,
    input  wire [BYTES-1:0]   keep,
    input  wire [BYTES-1:0]   ends,
    output reg  [BYTES-1:0]   good,  // the frame up to this lane ends in its FCS
    output reg  [BITS-1:0]    fcs    // of the frame up to the highest lane
);
    localparam [31:0] POLYNOMIAL = BITS == 32 ? 32'hEDB88320 : 32'h8408;
    localparam [31:0] RESIDUE = BITS == 32 ? 32'hDEBB20E3 : 32'hF0B8;

    reg [BITS-1:0] crc_reg, crc_next;
    integer lane, i;

    always @* begin
        crc_next = crc_reg;
        for (lane = 0; lane < BYTES; lane = lane + 1) begin
            for (i = 0; i < 8; i = i + 1)
                if (keep[lane]) crc_next = (crc_next >> 1) ^ (POLYNOMIAL[BITS-1:0] & {BITS{crc_next[0] ^ data[8*lane+i]}});
            good[lane] = crc_next == RESIDUE[BITS-1:0];
            fcs = ~crc_next;
            if (ends[lane]) crc_next = {BITS{1'b1}};
        end
    end

    always @(posedge clk) begin
        if (advance) crc_reg <= crc_next;
        if (rst) crc_reg <= {BITS{1'b1}};
    end
endmodule

`default_nettype wire
