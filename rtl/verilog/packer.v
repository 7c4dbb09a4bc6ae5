// Closes the holes in a stream. A beat comes in as lanes, each of which may carry a unit and may
// then end a packet. Words go out full, but for the last of a packet. A full word waits until
// more has come, since the end may follow without data. Packets without data vanish.
//
//   s | a . b c | d e . end | . . . . |
//   m                       | a b c d | e last |
`default_nettype none

module packer #(
    parameter UNIT = 8,   // bits
    parameter IN = 1,     // lanes
    parameter MOST = IN,  // units in a beat
    parameter OUT = 1,    // lanes
    parameter USER = 1,   // bits
    parameter BYPASS = 0  // pass each beat on as it is, with OUT = IN
) (
    input  wire                clk,
    input  wire                rst,
    input  wire [UNIT*IN-1:0]  s_data,
    input  wire [IN-1:0]       s_keep,
    input  wire [IN-1:0]       s_end,
    input  wire [USER*IN-1:0]  s_user,
    input  wire                s_valid,
    output wire                s_ready,
    output wire [UNIT*OUT-1:0] m_data,
    output wire [OUT-1:0]      m_keep,
    output wire [USER-1:0]     m_user,  // of the latest lane that was in use
    output wire                m_valid,
    input  wire                m_ready,
    output wire                m_last
);
    localparam SIZE = OUT + MOST, COUNT = $clog2(SIZE + 1);

    generate
        if (BYPASS) begin : bypass
            assign {m_data, m_keep, m_valid, s_ready} = {s_data, s_keep, s_valid, m_ready};
            assign {m_last, m_user} = {s_end[IN-1], s_user[USER*IN-1-:USER]};
        end else begin : pack
            reg [UNIT*SIZE-1:0] held_reg, held_next;  // zeros follow the units that count
            reg [COUNT-1:0] count_reg, count_next;
            reg [USER-1:0] user_reg, user_next;
            reg [IN-1:0] done_reg, done_next;  // lanes of this beat that went into earlier packets
            reg ending_reg, ending_next, room;
            integer i;

            assign m_data = held_reg[UNIT*OUT-1:0];
            assign m_keep = ~({OUT{1'b1}} << count_reg);
            assign m_user = user_reg;
            assign m_valid = ending_reg || count_reg > OUT;
            assign m_last = ending_reg && count_reg <= OUT;
            assign s_ready = &done_next;

            always @* begin
                {held_next, count_next, user_next, done_next, ending_next} = {held_reg, count_reg, user_reg, done_reg, ending_reg};
                if (m_valid && m_ready) begin
                    held_next = held_reg >> UNIT * OUT;
                    count_next = m_last ? 0 : count_reg - OUT;
                    ending_next = ending_reg && !m_last;
                end
                room = s_valid && count_next <= OUT;
                for (i = 0; i < IN; i = i + 1)
                    if (room && !ending_next && !done_reg[i]) begin
                        if (s_keep[i]) held_next = held_next | s_data[UNIT*i+:UNIT] << UNIT * count_next;
                        if (s_keep[i] || s_end[i]) user_next = s_user[USER*i+:USER];
                        count_next = count_next + s_keep[i];
                        ending_next = s_end[i] && count_next != 0;
                        done_next[i] = 1;
                    end
            end

            always @(posedge clk) begin
                {held_reg, count_reg, user_reg, ending_reg} <= {held_next, count_next, user_next, ending_next};
                done_reg <= s_ready ? 0 : done_next;
                if (rst) {held_reg, count_reg, user_reg, done_reg, ending_reg} <= 0;
            end
        end
    endgenerate
endmodule

`default_nettype wire
