/* Decodes a block of soft bytes from standard input with libfec, argv[1] times.
   Prints the CPU seconds taken and the decoded bytes in hex. */
#include <fec.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

int main(int argc, char **argv) {
	static unsigned char soft[1 << 16], data[1 << 12];
	int steps = fread(soft, 2, sizeof soft / 2, stdin), bits = steps - 6;
	int polys[2] = {0x6d, 0x4f};
	set_viterbi27_polynomial(polys);
	void *decoder = create_viterbi27(bits);
	clock_t start = clock();
	for (int n = atoi(argv[argc - 1]); n > 0; n--) {
		init_viterbi27(decoder, 0);
		update_viterbi27_blk(decoder, soft, steps);
		chainback_viterbi27(decoder, data, bits, 0);
	}
	printf("%f ", (double)(clock() - start) / CLOCKS_PER_SEC);
	for (int i = 0; i < bits / 8; i++)
		printf("%02x", data[i]);
	return 0;
}
