// Follows the header of RFC 1661 through the kept lanes of a stream, and marks what comes after it.
// Nothing is marked in a frame whose header has the wrong form, or a protocol that is not listed.
`default_nettype none

module ppp_parser #(
    parameter BYTES = 1,
    parameter HEADER = 0,            // 0 full, 1 compressed, 2 bare
    parameter [191:0] PROTOCOLS = 0  // twelve registers; all zero for any protocol
) (
    input  wire                clk,
    input  wire                rst,
    input  wire                advance,
    input  wire [8*BYTES-1:0]  data,
    input  wire [BYTES-1:0]    keep,
    input  wire [BYTES-1:0]    ends,
    output reg  [BYTES-1:0]    payload,
    output reg  [16*BYTES-1:0] protocols  // for each lane
);
    localparam [2:0] ADDRESS = 0, CONTROL = 1, HIGH = 2, LOW = 3, BODY = 4, DROP = 5;

    function [2:0] admit(input [15:0] protocol);
        integer n;
        begin
            admit = PROTOCOLS == 0 ? BODY : DROP;
            for (n = 0; n < 12; n = n + 1) if (protocol == PROTOCOLS[16*n+:16]) admit = BODY;
            if (protocol[8] || !protocol[0]) admit = DROP;
        end
    endfunction

    reg [2:0] state_reg, state_next;
    reg [15:0] protocol_reg, protocol_next;
    reg [7:0] octet;
    reg implied;  // the header turns out to have ended before this octet
    integer lane;

    always @* begin
        {state_next, protocol_next} = {state_reg, protocol_reg};
        for (lane = 0; lane < BYTES; lane = lane + 1) begin
            octet = data[8*lane+:8];
            implied = HEADER == 2 && state_next == ADDRESS && (octet[7:4] == 4 || octet[7:4] == 6) ||
                      HEADER == 1 && state_next == CONTROL && octet != 8'h03;
            if (keep[lane] && implied) begin
                protocol_next = HEADER == 1 ? 16'h00FF : octet[5] ? 16'h0057 : 16'h0021;
                state_next = admit(protocol_next);
            end
            if (keep[lane] && HEADER == 1 && state_next == ADDRESS && octet != 8'hFF) state_next = HIGH;
            payload[lane] = keep[lane] && state_next == BODY;
            if (keep[lane])
                case (state_next)
                ADDRESS: state_next = octet == 8'hFF ? CONTROL : DROP;
                CONTROL: state_next = octet == 8'h03 ? HIGH : DROP;
                HIGH, LOW: begin
                    protocol_next = {state_next == LOW ? protocol_next[7:0] : 8'h00, octet};
                    state_next = state_next == LOW || HEADER == 1 && octet[0] ? admit(protocol_next) : LOW;
                end
                default: ;
                endcase
            protocols[16*lane+:16] = protocol_next;
            if (ends[lane]) state_next = ADDRESS;
        end
    end

    always @(posedge clk) begin
        if (advance) {state_reg, protocol_reg} <= {state_next, protocol_next};
        if (rst) {state_reg, protocol_reg} <= {ADDRESS, 16'h0};
    end
endmodule

`default_nettype wire
