/* Drives a library's bit-synchronous HDLC.
 *
 *   PROGRAM decode   a line on standard input; each good frame is printed in hex
 *   PROGRAM encode   400-byte frames on standard input; the line is printed
 *   PROGRAM time N   the same frames, N in all; prints CPU seconds to encode and to decode
 */
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { FRAME = 400, INPUT = 4 << 20, CHUNK = 16000 };

/* The library's part. Encode fills a chunk of line, with flags once the frames have run out. */
static void start(void);
static int encode(uint8_t *line);
static void decode(const uint8_t *line, int length);

static uint8_t input[INPUT];
static long frames, queued, wanted, good;
static bool printing;

static const uint8_t *next_frame(void)
{
    return queued++ < wanted ? input + (queued - 1) % frames * FRAME : NULL;
}

static void deliver(const uint8_t *frame, int length)
{
    good++;
    if (printing) {
        for (int i = 0; i < length; i++)
            printf("%02x", frame[i]);
        putchar('\n');
    }
}

static double now(void) { return (double) clock() / CLOCKS_PER_SEC; }

int main(int argc, char **argv)
{
    static uint8_t line[CHUNK];
    size_t length = fread(input, 1, INPUT, stdin);
    bool timed = argc > 2;
    printing = !strcmp(argv[1], "decode");
    start();
    if (printing) {
        decode(input, length);
        return 0;
    }
    frames = length / FRAME;
    wanted = timed ? atol(argv[2]) : frames;
    double encoding = 0, decoding = 0;
    for (int last = 0; last < 2; last += queued > wanted) {
        double before = now();
        int n = encode(line);
        double middle = now();
        decode(line, n);
        encoding += middle - before;
        decoding += now() - middle;
        if (!timed)
            fwrite(line, 1, n, stdout);
    }
    if (timed)
        printf("%f %f\n", encoding, decoding);
    return good != wanted;
}
