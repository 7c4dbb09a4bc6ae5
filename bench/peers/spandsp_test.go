package peers

import (
	"bytes"
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"

	"github.com/ocsim/ocsim/bench/replay"
	"github.com/ocsim/ocsim/bench/traffic"
	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/payload/ppp"
	"github.com/ocsim/ocsim/rtl/testenv"
	"github.com/ocsim/ocsim/sonet/adapter"
)

// spandspFrame is the longest frame that spandsp takes.
const spandspFrame = 400

type settings = map[string]string

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func ignore(*payload.Sent, *payload.Received) error { return nil }

func link(s settings) adapter.Config {
	c := must(replay.Configure(s))
	c.BackToBack = true
	return c
}

func generate(size, count int) *traffic.Generator {
	return must(traffic.New(traffic.Spec{Sizes: []int{size}, Packets: int64(count)}, 1))
}

// framed returns generated packets with their full PPP header.
func framed(size, count int) (frames [][]byte) {
	source := generate(size, count)
	for range count {
		p := must(source.Next())
		frames = append(frames, append(ppp.Full.AppendHeader(nil, p), p.Data...))
	}
	return frames
}

func transmit(t *testing.T, s settings, source ppp.Source) []byte {
	var line bytes.Buffer
	must(adapter.Transmit(t.Context(), link(s), source, &line, ignore))
	return line.Bytes()
}

func buildSpandsp(t testing.TB) func(input []byte, args ...string) []byte {
	if exec.Command(testenv.Tool(t, "pkg-config"), "spandsp").Run() != nil {
		t.Skip("needs libspandsp-dev")
	}
	program := filepath.Join(t.TempDir(), "spandsp")
	if out, err := exec.Command(testenv.Tool(t, "cc"), "-O2", "-o", program, "testdata/spandsp.c", "-lspandsp").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return func(input []byte, args ...string) []byte {
		cmd := exec.Command(program, args...)
		cmd.Stdin = bytes.NewReader(input)
		return must(cmd.Output())
	}
}

func TestSpandspAndWeReadEachOthersBitStuffing(t *testing.T) {
	const size, count = spandspFrame - ppp.MaxHeader, 500
	spandsp, frames := buildSpandsp(t), framed(size, count)
	plain := settings{"mode": "fiber", "scrambler": "none"}
	var want, got []byte
	for _, frame := range frames {
		want = fmt.Appendf(want, "%x\n", frame)
	}
	if !bytes.Equal(spandsp(transmit(t, plain, generate(size, count)), "decode"), want) {
		t.Error("spandsp reads other frames than we sent")
	}
	line := bytes.NewReader(spandsp(bytes.Join(frames, nil), "encode"))
	must(adapter.Receive(t.Context(), link(plain), line, func(_ *payload.Sent, r *payload.Received) error {
		got = fmt.Appendf(got, "ff03%04x%x\n", r.Protocol, r.Packet)
		return nil
	}, nil))
	if !bytes.Equal(got, want) {
		t.Error("we read other frames than spandsp sent")
	}
}

// BenchmarkPeerLoop times the whole OC-48 loop at full load, a packet an operation.
// Then spandsp encodes and decodes 400-byte frames, and does nothing else.
func BenchmarkPeerLoop(b *testing.B) {
	const peerFrames = 100_000
	spandsp, frames := buildSpandsp(b), bytes.Join(framed(spandspFrame, 5000), nil)
	for _, c := range []struct {
		name string
		size int
		link settings
	}{
		{"400", 400, nil}, {"40", 40, nil}, {"400-fiber", 400, settings{"mode": "fiber"}}, {"400-fcs16", 400, settings{"fcs": "16"}},
		{"400-atm", 400, settings{"payload": "atm"}},
	} {
		b.Run(c.name, func(b *testing.B) {
			config, source, delivered := link(c.link), generate(c.size, b.N), 0
			b.ReportAllocs()
			b.ResetTimer()
			totals := must(adapter.Loop(b.Context(), config, source, func(_ *payload.Sent, r *payload.Received) error {
				if r != nil && r.Outcome == payload.EOP {
					delivered++
				}
				return nil
			}))
			b.StopTimer()
			if delivered != b.N {
				b.Fatalf("%d of %d packets arrived", delivered, b.N)
			}
			var encode, decode float64
			must(fmt.Sscan(string(spandsp(frames, "time", strconv.Itoa(peerFrames))), &encode, &decode))
			ours, theirs := float64(8*c.size*b.N)/b.Elapsed().Seconds(), 8*spandspFrame*peerFrames/(encode+decode)
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(ours/1e6, "Mb/s")
			b.ReportMetric(theirs/1e6, "spandsp-Mb/s")
			b.ReportMetric(ours/theirs, "x-spandsp")
			b.ReportMetric(config.Clock().Seconds(totals.Clocks)/b.Elapsed().Seconds(), "x-real-time")
			b.ReportMetric(float64(memory.Sys)/1e6, "MB-held")
		})
	}
}
