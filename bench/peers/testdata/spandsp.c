/* Drives spandsp's bit-synchronous HDLC with FCS-32.
 *
 *   spandsp decode   a line on standard input; each good frame is printed in hex
 *   spandsp encode   400-byte frames on standard input; the line is printed
 *   spandsp time N   the same frames, N in all; prints seconds to encode and to decode
 */
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <spandsp.h>

enum { FRAME = 400, INPUT = 4 << 20, CHUNK = 16000 };

static uint8_t input[INPUT], line[CHUNK];
static size_t frames;
static long queued, wanted, good;
static hdlc_tx_state_t *tx;

static void feed(void *unused)
{
    if (queued < wanted)
        hdlc_tx_frame(tx, input + queued % frames * FRAME, FRAME);
    queued++;
}

static void count(void *print, const uint8_t *frame, int length, int ok)
{
    if (length <= 0 || !ok)
        return;
    good++;
    if (print) {
        for (int i = 0; i < length; i++)
            printf("%02x", frame[i]);
        putchar('\n');
    }
}

static double now(void)
{
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + t.tv_nsec * 1e-9;
}

int main(int argc, char **argv)
{
    size_t length = fread(input, 1, INPUT, stdin);
    bool decode = !strcmp(argv[1], "decode"), timed = argc > 2;
    hdlc_rx_state_t *rx = hdlc_rx_init(NULL, true, false, 1, count, decode ? stdout : NULL);
    if (decode) {
        hdlc_rx_put(rx, input, length);
        return 0;
    }
    frames = length / FRAME;
    wanted = timed ? atol(argv[2]) : (long) frames;
    tx = hdlc_tx_init(NULL, true, 1, false, feed, NULL);
    hdlc_tx_flags(tx, 8);
    double encoding = 0, decoding = 0;
    for (int last = 0; last < 2; last += queued > wanted) {
        double start = now();
        int n = hdlc_tx_get(tx, line, CHUNK);
        double middle = now();
        hdlc_rx_put(rx, line, n);
        encoding += middle - start;
        decoding += now() - middle;
        if (!timed)
            fwrite(line, 1, n, stdout);
    }
    if (timed)
        printf("%f %f\n", encoding, decoding);
    return good != wanted;
}
