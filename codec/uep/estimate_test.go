package uep

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/ocsim/ocsim/codec/channel"
	"github.com/ocsim/ocsim/codec/internal/object"
	"github.com/ocsim/ocsim/codec/picture"
)

// With few packets, every pattern of loss can be decoded, which gives the true expectation.
func TestEstimateEqualsTheMeanOverEveryPatternOfLoss(t *testing.T) {
	lossy := must(Network([]channel.Class{{Loss: 0.3, BitsPerSecond: 1e9, CostPerBit: 1}}))
	for _, c := range []Config{
		{Channel: lossy, Scheme: EST},
		{Channel: lossy, Scheme: UST},
		{Channel: lossy, Scheme: UST, Packetization: Partitioned},
		{Channel: must(Uncoded(1e-3)), Scheme: Hybrid},
	} {
		frames := load(picture.Builtin(48, 32, 3))
		c.Cost = 1e5
		s := must(NewSender(frames.format, c))
		s.codings = []coding{{object.Inter, 1}}
		var plans []*Plan
		count := 0
		for _, f := range frames.frames {
			plans = append(plans, must(s.Send(t.Context(), f)))
			count += len(plans[len(plans)-1].Packets) * min(len(plans)-1, 1)
		}
		var mean float64
		for pattern := range 1 << count {
			d, probability := object.NewDecoder(s.layout), 1.0
			for _, p := range plans {
				got := make([]object.Parts, s.layout.Slices())
				for _, packet := range p.Packets {
					if p.Frame > 0 && pattern&1 == 1 {
						probability *= packet.Loss
					} else {
						probability, got[packet.Slice][packet.place()] = probability*(1-packet.Loss), packet.Data
					}
					pattern >>= min(p.Frame, 1)
				}
				d.Decode([]object.Slice{s.layout.Parse(0, got[0]), s.layout.Parse(1, got[1])})
			}
			mean += probability * float64(picture.SquaredError(show(d, s.config.Background).Y, plans[2].want)) / (48 * 32)
		}
		hides := slices.ContainsFunc(plans[2].Packets, func(p Packet) bool { return p.Hiding > 0 })
		if got := plans[2].ExpectedMSE; math.Abs(got/mean-1) > 1e-4 || count < 4 || hides != (c.Scheme == Hybrid) {
			t.Errorf("%s, %s: estimated %g, but %d packets give %g; hiding: %v", c.Scheme, s.config.Packetization, got, count, mean, hides)
		}
	}
}

func TestEstimateAgreesWith300RealDecodes(t *testing.T) {
	for i, name := range maskedClips[:brief(4, 1)] {
		c := masked(t, name, brief(8, 2))
		for j, class := range channel.DiffServ()[:brief(4, 1)] { // 20, 10, 5 and 1% loss
			config := Config{Channel: diffServ(), Scheme: EEP, Class: class.Name, Cost: 6000 * class.CostPerBit, Packetization: packetizations[(i+j)%3], HeaderBytes: 5}
			if _, expected, m := c.send(t, config, TrialConfig{Count: 300, Seed: 1}); math.Abs(expected-picture.PSNR(m.MSE)) > 0.1 {
				t.Errorf("%s at a loss of %g, %s: expected %.3f dB, measured %.3f", name, class.Loss, config.Packetization, expected, picture.PSNR(m.MSE))
			}
		}
	}
}

func TestBothCorrelationModelsAreClose(t *testing.T) {
	c := load(picture.Builtin(96, 80, brief(8, 3)))
	seen := map[float64]bool{}
	for _, model := range []Correlation{Joint, Uncorrelated, Linear} {
		_, expected, m := c.send(t, Config{Channel: diffServ(), Scheme: EEP, Class: "1", Cost: 15, Correlation: model}, TrialConfig{Count: 200, Seed: 1})
		if math.Abs(expected-picture.PSNR(m.MSE)) > 0.5 || seen[expected] {
			t.Errorf("%s: expected %.3f dB, measured %.3f; the same as another model: %v", model, expected, picture.PSNR(m.MSE), seen[expected])
		}
		seen[expected] = true
	}
}

func TestTheRealCodeLosesWhatWasMeasured(t *testing.T) {
	ebN0, trials := float64(brief(5, -5)), brief(300, 4)
	c := load(picture.Builtin(96, 80, 5))
	plans, expected, m := c.send(t, Config{Channel: must(SimulatedCodes(t.Context(), ebN0, 1)), Cost: 4000, HeaderBytes: 2}, TrialConfig{Count: trials, Seed: 1})
	var due float64
	for _, p := range plans {
		for _, packet := range p.Packets {
			due += packet.Loss * float64(trials)
		}
	}
	if math.Abs(float64(m.Lost)/due-1) > 0.12 || math.Abs(expected-picture.PSNR(m.MSE)) > 0.5 {
		t.Errorf("lost %d packets for %.0f; expected %.2f dB, measured %.2f", m.Lost, due, expected, picture.PSNR(m.MSE))
	}
}

func TestHidingRebuildsSlicesAndHelps(t *testing.T) {
	c, config := load(picture.Builtin(96, 80, brief(5, 3))), Config{Channel: must(Uncoded(1e-3)), Cost: 8000}
	var m [2]Measurement
	for i, scheme := range []Scheme{UEP, Hybrid} {
		config.Scheme = scheme
		_, _, m[i] = c.send(t, config, TrialConfig{Count: 200, Seed: 1})
	}
	if m[0].Rebuilt != 0 || m[1].Rebuilt == 0 || m[1].MSE >= m[0].MSE {
		t.Errorf("without hiding %+v, and with it %+v", m[0], m[1])
	}
}

func TestTracesAndBursts(t *testing.T) {
	c, config := load(picture.Builtin(32, 64, 9)), Config{Channel: diffServ(), Scheme: EEP, Class: "1", Cost: 20}
	path := filepath.Join(t.TempDir(), "trace")
	must(0, os.WriteFile(path, []byte("1000"), 0o666))
	if _, _, m := c.send(t, config, TrialConfig{Count: 1, Trace: must(channel.ReadTrace(path))}); m.Lost != (m.Sent+3)/4 {
		t.Errorf("the trace lost %d of %d", m.Lost, m.Sent)
	}
	_, _, even := c.send(t, config, TrialConfig{Count: 300, Seed: 1})
	_, _, bursty := c.send(t, config, TrialConfig{Count: 300, Seed: 1, Burst: 8})
	if share := float64(bursty.Lost) / float64(bursty.Sent); math.Abs(share-0.2) > 0.04 || bursty.MSE < 1.2*even.MSE {
		t.Errorf("bursts lose %.2f, with an error of %g against %g", share, bursty.MSE, even.MSE)
	}
}
