// Usage: Vloop WORDS PACKETS < octets
// Sends packets of so many words back to back through loop.v, taking the octets round and round.
// It prints the clock in which the last is delivered, and the seconds that took.
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <vector>

#include "Vloop.h"

int main(int, char** argv) {
    const long words = atol(argv[1]), packets = atol(argv[2]);
    std::vector<uint32_t> data(1 << 20);
    data.resize(fread(data.data(), 4, data.size(), stdin));
    Vloop top;
    auto tick = [&] {
        top.clk = 1;
        top.eval();
        top.clk = 0;
    };
    top.rst = 1;
    top.eval();
    tick();
    top.rst = 0;

    const auto start = std::chrono::steady_clock::now();
    long clock = 0;
    for (long sent = 0, delivered = 0; delivered < packets; clock++) {
        if (clock > 4 * (words + 8) * (packets + 100)) return 1;
        top.slot = clock % 1080 < 1040;
        top.valid = sent < words * packets;
        top.data = data[sent % data.size()];
        top.last = sent % words == words - 1;
        top.eval();
        sent += top.valid && top.ready;
        delivered += top.delivered;
        tick();
    }
    printf("%ld %f\n", clock - 1, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
}
