// Gathers the octets after each header into packet-aligned words, drops the FCS, and releases one word a clock.
//
// A word is released once an octet has come that proves it to be neither FCS nor the last. The first
// also waits as long as the longest header would make it. The last goes in the clock after the closing flag.
`default_nettype none

module rx_aligner #(
    parameter BYTES = 4,
    parameter FCS_BYTES = 4
) (
    input  wire                clk,
    input  wire                rst,
    input  wire [8*BYTES-1:0]  data,
    input  wire [BYTES-1:0]    keep,     // the lane is part of a frame
    input  wire [BYTES-1:0]    payload,  // and comes after an accepted header
    input  wire [BYTES-1:0]    ends,
    input  wire [BYTES-1:0]    aborts,
    input  wire [BYTES-1:0]    good,
    input  wire [16*BYTES-1:0] protocols,
    output wire [8*BYTES-1:0]  m_data,
    output wire [BYTES-1:0]    m_keep,
    output wire [17:0]         m_user,   // {protocol, abort, bad}
    output wire                m_valid,
    output wire                m_last
);
    localparam WORDS = 32, PROOF = 4 + BYTES + FCS_BYTES;

    reg [7:0] octets_reg[0:WORDS*BYTES-1];
    reg [15:0] protocol_reg[0:WORDS-1];
    reg [BYTES+2:0] marks_reg[0:WORDS-1];  // {last, abort, bad, keep}

    reg [4:0] read_reg, limit_reg, start_reg;  // words: the next to release, the first that must wait, the frame's first
    reg [4:0] seen_reg;                        // octets of the frame, up to one past PROOF
    reg [20:0] length_reg;                     // octets after the header
    reg closed_reg;

    genvar n;
    generate
        for (n = 0; n < BYTES; n = n + 1) begin : read_lane
            assign m_data[8*n+:8] = octets_reg[BYTES*read_reg+n];
        end
    endgenerate
    assign {m_last, m_user[1:0], m_keep} = marks_reg[read_reg];
    assign m_user[17:2] = protocol_reg[read_reg];
    assign m_valid = read_reg != limit_reg;

    reg [4:0] limit, start, seen, word;
    reg [20:0] length;
    reg closed;
    integer lane;

    always @(posedge clk) begin
        {limit, start, seen, length, closed} = {closed_reg ? start_reg : limit_reg, start_reg, seen_reg, length_reg, 1'b0};
        for (lane = 0; lane < BYTES; lane = lane + 1) begin
            if (keep[lane] && seen <= PROOF) seen = seen + 1'b1;
            if (payload[lane]) begin
                word = start + length / BYTES;
                octets_reg[BYTES*word+length%BYTES] <= data[8*lane+:8];
                protocol_reg[word] <= protocols[16*lane+:16];
                marks_reg[word] <= {3'b0, {BYTES{1'b1}}};
                if (seen > PROOF) limit = start + (length - FCS_BYTES) / BYTES;
                length = length + 1'b1;
            end
            if (ends[lane] && length > (aborts[lane] ? 0 : FCS_BYTES)) begin
                length = length - (aborts[lane] ? 1 : FCS_BYTES + 1);  // the index of the last octet
                word = start + length / BYTES;
                marks_reg[word] <= {1'b1, aborts[lane], !aborts[lane] && !good[lane], {BYTES{1'b1}} >> (BYTES - 1 - length % BYTES)};
                if (seen > PROOF) limit = word;
                {start, closed} = {word + 1'b1, 1'b1};
            end
            if (ends[lane]) {seen, length} = 0;
        end
        {limit_reg, start_reg, seen_reg, length_reg, closed_reg} <= {limit, start, seen, length, closed};
        read_reg <= read_reg + m_valid;
        if (rst) {read_reg, limit_reg, start_reg, seen_reg, length_reg, closed_reg} <= 0;
    end
endmodule

`default_nettype wire
