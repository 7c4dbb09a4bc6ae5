/* spandsp's HDLC, with FCS-32. */
#include "driver.h"
#include <spandsp.h>

static hdlc_tx_state_t *tx;
static hdlc_rx_state_t *rx;

static void feed(void *unused)
{
    const uint8_t *frame = next_frame();
    if (frame)
        hdlc_tx_frame(tx, frame, FRAME);
}

static void take(void *unused, const uint8_t *frame, int length, int ok)
{
    if (length > 0 && ok)
        deliver(frame, length);
}

static void start(void)
{
    rx = hdlc_rx_init(NULL, true, false, 1, take, NULL);
    tx = hdlc_tx_init(NULL, true, 1, false, feed, NULL);
    hdlc_tx_flags(tx, 8);
}

static int encode(uint8_t *line) { return hdlc_tx_get(tx, line, CHUNK); }

static void decode(const uint8_t *line, int length) { hdlc_rx_put(rx, line, length); }
