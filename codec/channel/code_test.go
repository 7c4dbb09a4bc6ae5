package channel

import (
	"bytes"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ocsim/ocsim/rtl/testenv"
)

func near(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	t.Logf("%s: %.4g, expected %.4g", what, got, want)
	if !(math.Abs(got-want) <= share*math.Abs(want)) {
		t.Errorf("%s is off by more than %g%%", what, 100*share)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestImpulseResponseIsTheGenerators(t *testing.T) {
	var first, second int
	for pair := range slices.Chunk(Rate12.convolve(nil, []byte{1})[14:], 2) {
		first, second = first<<1|int(pair[0]), second<<1|int(pair[1])
	}
	if first != 0o133 || second != 0o171 {
		t.Errorf("got (%o,%o)", first, second)
	}
}

func TestFreeDistances(t *testing.T) {
	for code, want := range []int{4, 6, 7, 10} {
		least := math.MaxInt
		for word := 1; word < 1<<16; word++ {
			least = min(least, bytes.Count(Code(code).convolve(nil, []byte{byte(word >> 8), byte(word)}), []byte{1}))
		}
		if least != want {
			t.Errorf("%v: free distance %d, want %d", Code(code), least, want)
		}
	}
}

func TestEveryShortLengthSurvivesAnError(t *testing.T) {
	var coder Coder
	for code := range Rate12 + 1 {
		for n := range 60 {
			payload := bytes.Repeat([]byte{byte(37 * n)}, n)
			var soft []float32
			for _, bit := range coder.Encode(payload, code) {
				soft = append(soft, float32(antipodal(bit)))
			}
			soft[n] *= -1
			if got, ok := coder.Decode(soft, code, n); !ok || !bytes.Equal(got, payload) {
				t.Fatalf("%v, %d bytes: got %x, %v", code, n, got, ok)
			}
			clear(soft)
			if _, ok := coder.Decode(soft, code, n); ok && n > 0 {
				t.Fatalf("%v, %d bytes: silence passed the CRC", code, n)
			}
		}
	}
}

func TestKernelEqualsItsTwin(t *testing.T) {
	random := newRandom(1, 0)
	var fast, slow [states]int16
	for round := range 2000 {
		steps := 1 + round%chunk
		soft, got, want := make([]int16, 2*steps), make([]uint64, steps), make([]uint64, steps)
		for i := range soft {
			soft[i] = int16(max(-maxSoft, min(maxSoft, random.NormFloat64()*float64(round))))
		}
		advance(&fast, soft, got)
		advanceGo(&slow, soft, want)
		if fast != slow || !slices.Equal(got, want) {
			t.Fatalf("round %d differs", round)
		}
	}
}

// The expected figures come from a separate simulation of the same channel.
func TestErrorRates(t *testing.T) {
	blocks, tolerance := 8000, 0.25
	if testing.Short() {
		blocks, tolerance = 500, 0.5
	}
	for code, want := range []float64{1.0e-1, 4.8e-3, 7.6e-4} {
		e := must(Measure(t.Context(), Code(code), 6, 125, blocks, 1))
		near(t, fmt.Sprint("BER at 6 dB, rate ", Code(code)), e.BER(), want, tolerance)
	}
	near(t, "BER at 10 dB, rate 4/5", must(Measure(t.Context(), Rate45, 10, 125, blocks, 1)).BER(), 5.2e-4, tolerance)
	long, short := must(Measure(t.Context(), Rate47, 6, 125, blocks, 2)), must(Measure(t.Context(), Rate47, 6, 25, 5*blocks, 3))
	near(t, "loss of 1,000 bits", long.BlockLoss(1000), 0.11, tolerance)
	near(t, "loss of 200 bits, scaled from 1,000", long.BlockLoss(200), short.BlockLoss(200), tolerance)
}

// BenchmarkTargetRareErrors checks the rates at 10 dB that take too many bits for a test.
func BenchmarkTargetRareErrors(b *testing.B) {
	for i, want := range []float64{4.6e-6, 7e-7} {
		code := Rate23 + Code(i)
		b.Run(strings.ReplaceAll(code.String(), "/", "of"), func(b *testing.B) {
			var ber float64
			for b.Loop() {
				ber = must(Measure(b.Context(), code, 10, 125, 200_000, 1)).BER()
			}
			b.ReportMetric(ber/want, "x-reference-BER")
			b.ReportMetric(0.5, "min:x-reference-BER")
			b.ReportMetric(2, "max:x-reference-BER")
		})
	}
}

func BenchmarkPeerViterbi(b *testing.B) {
	peer := filepath.Join(b.TempDir(), "libfec")
	if out, err := exec.Command(testenv.Tool(b, "cc"), "-O2", "-o", peer, "testdata/libfec.c", "-lfec", "-lm").CombinedOutput(); err != nil {
		b.Skipf("needs libfec: %s", out)
	}
	random, data := newRandom(1, 0), make([]byte, 256)
	for i := range data {
		data[i] = byte(random.Uint32())
	}
	var soft []int16
	var offset []byte
	for _, bit := range Rate12.convolve(nil, data) {
		level := max(-127, min(127, 40*antipodal(bit)+20*random.NormFloat64()))
		soft, offset = append(soft, int16(level)), append(offset, byte(128-int(level)))
	}
	var decoder viterbi
	for b.Loop() {
		decoder.decode(soft)
	}
	const repeats = 4000
	run := exec.Command(peer, fmt.Sprint(repeats))
	run.Stdin = bytes.NewReader(offset)
	var seconds float64
	var theirs []byte
	must(fmt.Sscanf(string(must(run.Output())), "%f %x", &seconds, &theirs))
	if !bytes.Equal(theirs, data) || !bytes.Equal(decoder.data, data) {
		b.Fatal("the decoders do not both recover the block")
	}
	megabits := float64(8*len(data)) / 1e6
	ours, libfec := megabits*float64(b.N)/b.Elapsed().Seconds(), megabits*repeats/seconds
	b.ReportMetric(ours, "Mb/s")
	b.ReportMetric(libfec, "libfec-Mb/s")
	b.ReportMetric(ours/libfec, "x-libfec")
	b.ReportMetric(5, "min:x-libfec")
}
