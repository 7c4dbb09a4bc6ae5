package peers

import (
	"bytes"
	"fmt"
	"runtime"
	"strconv"
	"testing"
	"time"

	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/payload/fcs"
	"github.com/ocsim/ocsim/payload/frame"
	"github.com/ocsim/ocsim/payload/hdlc"
	"github.com/ocsim/ocsim/payload/ppp"
	"github.com/ocsim/ocsim/sonet/adapter"
)

// distinctFrames are more than a branch predictor learns.
const distinctFrames = 5000

// secondsPerBit times the peer's encoding and decoding.
func (p hdlcPeer) secondsPerBit() (encode, decode float64) {
	const count = 50_000
	input := bytes.Join(framed(peerFrame-ppp.MaxHeader, distinctFrames), nil)
	must(fmt.Sscan(string(p(input, "time", strconv.Itoa(count))), &encode, &decode))
	return encode / (8 * peerFrame * count), decode / (8 * peerFrame * count)
}

// loop sends packets at full load through transmitter, fibre and receiver, and returns the line's seconds.
func loop(b *testing.B, config adapter.Config, source ppp.Source, count int) float64 {
	totals := must(adapter.Loop(b.Context(), config, source, ignore))
	if delivered := totals.Receive.Outcomes[payload.EOP]; delivered != int64(count) {
		b.Fatalf("%d of %d packets arrived", delivered, count)
	}
	return config.Clock().Seconds(totals.Clocks)
}

// BenchmarkPeerLoop times the whole OC-48 loop, a packet an operation. Then spandsp
// encodes and decodes 400-byte frames, and does nothing else.
func BenchmarkPeerLoop(b *testing.B) {
	spandsp := buildPeer(b, "spandsp")
	for _, c := range []struct {
		name   string
		size   int
		link   settings
		target string
		least  float64
	}{
		{"400", 400, nil, "x-spandsp", 15},
		{"40", 40, nil, "x-real-time", 1},
		{"400-fiber", 400, settings{"mode": "fiber"}, "x-real-time", 1},
		{"400-fcs16", 400, settings{"fcs": "16"}, "x-real-time", 1},
		{"400-atm", 400, settings{"payload": "atm"}, "x-real-time", 1},
	} {
		b.Run(c.name, func(b *testing.B) {
			config, source := link(c.link), generate(c.size, b.N)
			b.ReportAllocs()
			b.ResetTimer()
			simulated := loop(b, config, source, b.N)
			b.StopTimer()
			encode, decode := spandsp.secondsPerBit()
			rate := float64(8*c.size*b.N) / b.Elapsed().Seconds()
			b.ReportMetric(rate/1e6, "Mb/s")
			b.ReportMetric(1e-6/(encode+decode), "spandsp-Mb/s")
			b.ReportMetric(rate*(encode+decode), "x-spandsp")
			b.ReportMetric(simulated/b.Elapsed().Seconds(), "x-real-time")
			b.ReportMetric(c.least, "min:"+c.target)
			b.ReportMetric(0, "max:allocs/op")
		})
	}
}

// BenchmarkTargetGrowth sets a run of ten million packets against one of a million.
func BenchmarkTargetGrowth(b *testing.B) {
	measure := func(count int) (seconds, allocated float64) {
		var before, after runtime.MemStats
		source := generate(400, count)
		runtime.ReadMemStats(&before)
		start := time.Now()
		loop(b, link(nil), source, count)
		seconds = time.Since(start).Seconds()
		runtime.ReadMemStats(&after)
		return seconds, float64(after.TotalAlloc - before.TotalAlloc)
	}
	for b.Loop() {
		shortTime, shortMemory := measure(1e6)
		longTime, longMemory := measure(1e7)
		b.ReportMetric(longTime/shortTime, "x-time")
		b.ReportMetric(longMemory/shortMemory, "x-allocated")
		b.ReportMetric(longMemory/1e6, "MB-allocated")
		b.ReportMetric(10, "max:x-time")
	}
}

// BenchmarkPeerBitStuffing times the bit stuffer and the destuffer on one core. The
// peers cannot leave out their FCS, so ours is counted too.
func BenchmarkPeerBitStuffing(b *testing.B) {
	for _, c := range []struct {
		library string
		fcs     fcs.Kind
	}{{"spandsp", fcs.FCS32}, {"libosmocore", fcs.FCS16}} {
		b.Run(c.library, func(b *testing.B) {
			peer := buildPeer(b, c.library)
			stuff, destuff := timeBitStuffing(b, c.fcs)
			encode, decode := peer.secondsPerBit()
			for _, side := range []struct {
				name         string
				ours, theirs float64
			}{{"stuffing", stuff, encode}, {"destuffing", destuff, decode}} {
				b.ReportMetric(1e-6/side.ours, side.name+"-Mb/s")
				b.ReportMetric(side.theirs/side.ours, "x-"+side.name)
				if c.library == "spandsp" {
					b.ReportMetric(5, "min:x-"+side.name)
				}
			}
		})
	}
}

// timeBitStuffing returns seconds a bit.
func timeBitStuffing(b *testing.B, kind fcs.Kind) (stuff, destuff float64) {
	const batch = 100
	var (
		frames    = framed(peerFrame-ppp.MaxHeader, distinctFrames)
		stuffer   hdlc.BitStuffer
		destuffer = hdlc.NewBitDestuffer(frame.Limits{MaxBytes: peerFrame + kind.Bytes()})
		stream    []byte
		found     frame.Batch
		sent      int
	)
	for b.Loop() {
		start := time.Now()
		stream = stuffer.Fill(stream[:0], 8)
		for range batch {
			content := &frames[sent%len(frames)]
			*content = kind.Append((*content)[:peerFrame])
			stream = stuffer.Send(stream, *content)
			sent++
		}
		stream = stuffer.Fill(stream, stuffer.Position()+8)
		middle, good := time.Now(), 0
		found.Reset()
		destuffer.Decode(stream, &found)
		for _, f := range found.Frames {
			if kind.Check(found.Bytes(f)) {
				good++
			}
		}
		stuff, destuff = stuff+middle.Sub(start).Seconds(), destuff+time.Since(middle).Seconds()
		if good != batch {
			b.Fatalf("%d of %d frames are good", good, batch)
		}
	}
	bits := float64(8 * peerFrame * sent)
	return stuff / bits, destuff / bits
}
