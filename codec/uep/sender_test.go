package uep

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/ocsim/ocsim/codec/channel"
	"github.com/ocsim/ocsim/codec/internal/object"
	"github.com/ocsim/ocsim/codec/picture"
	"github.com/ocsim/ocsim/rtl/testenv"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// brief picks the amount of work.
func brief(full, short int) int {
	if testing.Short() {
		return short
	}
	return full
}

// A clip is frames in memory.
type clip struct {
	format picture.Format
	frames []*picture.Frame
}

func load(from picture.Clip) clip {
	defer from.Close()
	c := clip{format: from.Format()}
	for f, err := from.Next(); err != io.EOF; f, err = from.Next() {
		c.frames = append(c.frames, must(f, err))
	}
	return c
}

var maskedClips = []string{"blackswan", "car-shadow", "bmx-trees", "breakdance"}

func masked(t testing.TB, name string, frames int) clip {
	path := filepath.Join(testenv.Shared(t, "clips"), name+"_qcif")
	return load(must(picture.Open(path+".y4m", picture.Options{Mask: path + "_mask.y4m", Frames: frames})))
}

// send plans a clip, and with trials measures it. It returns the expected PSNR.
func (c clip) send(t testing.TB, config Config, tc TrialConfig) (plans []*Plan, expected float64, m Measurement) {
	s := must(NewSender(c.format, config))
	var trials *Trials
	if tc.Count > 0 {
		trials = must(NewTrials(s, tc))
	}
	for _, f := range c.frames {
		p := must(s.Send(t.Context(), f))
		if plans, expected = append(plans, p), expected+p.ExpectedMSE/float64(len(c.frames)); trials != nil {
			m = must(trials, trials.Receive(t.Context(), p)).Measure()
		}
	}
	return plans, picture.PSNR(expected), m
}

func diffServ() Channel { return must(Network(channel.DiffServ())) }

// small is a problem with few enough choices to try them all. It returns a sender that has loaded frame 2.
func small(t *testing.T, c Config, width, height int) (*Sender, *picture.Frame) {
	frames := load(picture.Builtin(width, height, 3))
	s := must(NewSender(frames.format, c))
	s.codings = []coding{{object.Inter, 1}, {object.Intra, 18}}
	must(s.Send(t.Context(), frames.frames[0]))
	must(s.Send(t.Context(), frames.frames[1]))
	return s, frames.frames[2]
}

// everyChoice lists a slice's choices without the optimizer's help.
func (s *Sender) everyChoice(slice int) (all []choice) {
	codings, reductions := s.codings, 3
	if s.encoder.Empty(slice) {
		all, codings, reductions = append(all, choice{omitted: true}), codings[:1], 1
	}
	for _, c := range codings {
		for level := range object.HideAll + 1 {
			_, fits := s.encoder.Hide(s.encoder.Texture(slice, c.mode, c.qp), level)
			for i := 0; fits && (level == 0 || s.layout.Hiding) && i < reductions*len(s.protections); i++ {
				all = append(all, choice{coding: c, reduction: i % reductions, hiding: level, grades: s.protections[i/reductions]})
			}
		}
	}
	return all
}

// The search here codes real packets and runs the whole recursion for each combination, so
// it shares neither the pricing nor the solver with the optimizer.
func TestOptimizerEqualsExhaustiveSearch(t *testing.T) {
	two := must(Network([]channel.Class{{Loss: 0.2, BitsPerSecond: 2e4, CostPerBit: 1}, {Loss: 0.02, BitsPerSecond: 6e4, CostPerBit: 3}}))
	cases := []Config{
		{Channel: two, Scheme: UST, Cost: 1500, Delay: 20 * time.Millisecond},
		{Channel: two, Scheme: EST, Cost: 1500, Delay: 25 * time.Millisecond, Correlation: Linear},
		{Channel: must(Uncoded(5e-4)), Scheme: Hybrid, Cost: 1300},
		{Channel: must(TabledCodes(6)), Scheme: EEP, Cost: 900},
		{Channel: diffServ(), Scheme: EEP, Class: "1", Cost: 12, SliceSize: 1},
	}
	for _, c := range cases[:brief(len(cases), 1)] {
		s, f := small(t, c, 30, 32)
		s.load(f)
		var lists [][]choice
		for slice := range s.layout.Slices() {
			lists = append(lists, s.everyChoice(slice))
		}
		best, unlimited, tried := math.Inf(1), math.Inf(1), 0
		var try func(chosen []choice)
		try = func(chosen []choice) {
			if len(chosen) < len(lists) {
				for _, c := range lists[len(chosen)] {
					try(append(chosen, c))
				}
				return
			}
			p := &Plan{Frame: 2}
			_, fates := s.realize(p, chosen)
			e := *s.estimator
			d := e.advance(fates) / (30 * 32)
			if unlimited, tried = min(unlimited, d), tried+1; p.Cost <= s.limit.Cost && p.Seconds <= s.limit.Delay {
				best = min(best, d)
			}
		}
		try(nil)
		got := must(s.Send(t.Context(), f))
		if math.Abs(got.ExpectedMSE/best-1) > 1e-4 || !got.Proven || got.BoundMSE > best*1.0001 || unlimited >= best {
			t.Errorf("%s: planned %g with the bound %g; the best of %d is %g, or %g with no budget", c.Scheme, got.ExpectedMSE, got.BoundMSE, tried, best, unlimited)
		}
	}
}

func TestNoFrameExceedsItsBudget(t *testing.T) {
	c, classes := load(picture.Builtin(100, 70, 4)), channel.DiffServ()
	for i, config := range []Config{{Scheme: UST}, {Scheme: EST, SliceSize: 3}, {Scheme: EEP, Class: "2", SliceSize: 9}, {Scheme: UST, Packetization: Partitioned}} {
		config.Channel, config.Cost, config.Delay, config.HeaderBytes = diffServ(), 120, time.Duration(4+i)*time.Millisecond, 5
		plans, _, _ := c.send(t, config, TrialConfig{})
		for _, p := range plans[1:] {
			var cost, seconds float64
			for _, packet := range p.Packets {
				class := classes[slices.IndexFunc(classes, func(c channel.Class) bool { return c.Name == packet.Class })]
				bits := float64(8 * (len(packet.Data) + 5))
				cost, seconds = cost+bits*class.CostPerBit, seconds+bits/class.BitsPerSecond
			}
			if used := max(cost/config.Cost, seconds/config.Delay.Seconds()); !p.Feasible || used > 1+1e-12 || used < 0.8 {
				t.Errorf("case %d, frame %d: a cost of %g and a delay of %g s", i, p.Frame, cost, seconds)
			}
		}
	}
}

func TestHeadersAndTheCodeCountAsBits(t *testing.T) {
	plans, _, _ := load(picture.Builtin(64, 48, 3)).send(t, Config{Channel: must(TabledCodes(10)), Cost: 2000, HeaderBytes: 3, Class: "2/3"}, TrialConfig{})
	for _, p := range plans[2].Packets {
		bits := (8*(len(p.Data)+3) + 16 + 6) * 3 / 2
		if loss := 1 - math.Pow(1-1.7e-4, float64(bits)); p.Bits != bits || math.Abs(p.Loss-loss) > 1e-9 {
			t.Errorf("%d bytes take %d bits and fail at %g, want %d and %g", len(p.Data), p.Bits, p.Loss, bits, loss)
		}
	}
}

func TestUnequalProtectionBeatsTheBestEqual(t *testing.T) {
	for _, name := range maskedClips[:brief(4, 1)] {
		c, config := masked(t, name, brief(6, 2)), Config{Channel: diffServ(), Scheme: EEP, Cost: 200, HeaderBytes: 5}
		var equal float64
		for _, config.Class = range config.Channel.Classes() {
			if plans, psnr, _ := c.send(t, config, TrialConfig{}); !slices.ContainsFunc(plans, func(p *Plan) bool { return !p.Feasible }) {
				equal = max(equal, psnr)
			}
		}
		config.Class = ""
		for _, config.Scheme = range []Scheme{EST, UST} {
			if _, psnr, _ := c.send(t, config, TrialConfig{}); equal == 0 || psnr < equal+0.05 {
				t.Errorf("%s: %s gives %.2f dB, and equal protection %.2f", name, config.Scheme, psnr, equal)
			}
		}
	}
}

func TestResultsDoNotDependOnTheCores(t *testing.T) {
	c := load(picture.Builtin(64, 64, 4))
	run := func(cores int, seed uint64) string {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		plans, expected, m := c.send(t, Config{Channel: diffServ(), Cost: 40}, TrialConfig{Count: 9, Seed: seed})
		return fmt.Sprint(plans[3].Packets, expected, m)
	}
	if one := run(1, 1); one != run(4, 1) || one == run(1, 2) {
		t.Error("the cores change the result, or the seed does not")
	}
}

func BenchmarkTargetOptimize(b *testing.B) {
	c := masked(b, "breakdance", 21) // the largest object
	for name, config := range map[string]Config{
		"diffserv": {Channel: diffServ(), Cost: 400, HeaderBytes: 5},
		"fading":   {Channel: must(Network(channel.PaperFading().Classes())), Cost: 150, HeaderBytes: 5},
		"hybrid":   {Channel: must(TabledCodes(10)), Cost: 6000},
	} {
		b.Run(name, func(b *testing.B) {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
			for b.Loop() {
				c.send(b, config, TrialConfig{})
			}
			b.ReportMetric(float64(b.N*(len(c.frames)-1))/b.Elapsed().Seconds(), "frames/s")
			b.ReportMetric(10, "min:frames/s")
		})
	}
}
