/* libosmocore's HDLC, which has FCS-16 only. */
#include "driver.h"
#include <osmocom/core/isdnhdlc.h>

static struct osmo_isdnhdlc_vars tx, rx;

static void start(void)
{
    osmo_isdnhdlc_out_init(&tx, OSMO_HDLC_F_BITREVERSE);
    osmo_isdnhdlc_rcv_init(&rx, OSMO_HDLC_F_BITREVERSE);
}

static int encode(uint8_t *line)
{
    enum { FLAGS = 8, LONGEST = 2 * FRAME };
    int used, n = osmo_isdnhdlc_encode(&tx, NULL, 0, &used, line, FLAGS);
    for (const uint8_t *frame; n + LONGEST <= CHUNK && (frame = next_frame());) {
        /* It fills all the room that it is given, so the end of a frame goes an octet at a time. */
        for (int sent = 0, room = FRAME; sent < FRAME; sent += used, room = 1)
            n += osmo_isdnhdlc_encode(&tx, frame + sent, FRAME - sent, &used, line + n, room);
        n += osmo_isdnhdlc_encode(&tx, NULL, 0, &used, line + n, FLAGS);
    }
    return n;
}

static void decode(const uint8_t *line, int length)
{
    static uint8_t frame[2 * FRAME];
    for (int used; length > 0; line += used, length -= used) {
        int n = osmo_isdnhdlc_decode(&rx, line, length, &used, frame, sizeof frame);
        if (n > 0)
            deliver(frame, n);
    }
}
