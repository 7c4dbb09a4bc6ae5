package main

import (
	"strings"
	"testing"
)

const log = `goos: linux
BenchmarkPeerLoop/400
BenchmarkPeerLoop/400-2   1200  810.5 ns/op  15.00 min:x-spandsp  1.700 x-real-time  21.60 x-spandsp  3950 Mb/s  0 max:allocs/op  0 allocs/op
BenchmarkPeerCompression/akiyo-2  1  5 ns/op  -5.400 BD-rate-%  -10.00 max:BD-rate-%  1.000 min:forgotten
--- SKIP: BenchmarkPeerViterbi
ok  	ocsim/codec	1.0s
`

func TestFiguresAreSetAgainstTheirTargets(t *testing.T) {
	var out strings.Builder
	if err := run(strings.NewReader(log), &out); err != nil {
		t.Fatal(err)
	}
	const want = "benchmark figure measured target verdict Loop/400 allocs/op 0 at most 0 met Loop/400 times spandsp 21.6 at least 15 met " +
		"Loop/400 times real time 1.7 Compression/akiyo BD-rate-% -5.4 at most -10 MISSED Compression/akiyo forgotten none at least 1 MISSED " +
		"Viterbi skipped targets met: 2, missed: 2; benchmarks skipped: 1"
	if got := strings.Join(strings.Fields(out.String()), " "); !strings.HasSuffix(got, want) {
		t.Errorf("the table is\n%s", &out)
	}
	for _, broken := range []string{log + "FAIL\tocsim/codec [build failed]\n", ""} {
		if run(strings.NewReader(broken), &out) == nil {
			t.Errorf("%q passes", broken)
		}
	}
}
