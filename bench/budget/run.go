package budget

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/ocsim/ocsim/bench/estimate"
	"github.com/ocsim/ocsim/bench/replay"
	"github.com/ocsim/ocsim/bench/transport"
)

// saturated is the share of time above which a stage counts as the limit.
const saturated = 0.98

// A Result is a scenario's verdict, with its explanation.
type Result struct {
	Scenario   string   `json:"scenario"`
	Pass       bool     `json:"pass"`
	Checks     []Check  `json:"checks"`
	Bottleneck string   `json:"bottleneck,omitempty"`
	Warnings   []string `json:"warnings,omitempty"`

	Link          *replay.Report `json:"link,omitempty"`
	Worst         *Worst         `json:"worst_packet,omitempty"`
	Waterfall     []Part         `json:"waterfall_bps,omitempty"`
	Bounds        *Bounds        `json:"calculated,omitempty"` // at the mean packet size
	Lossless      []Capacity     `json:"lossless,omitempty"`
	SmallestQueue *QueueSearch   `json:"smallest_queue,omitempty"`

	Motion *estimate.Report      `json:"motion,omitempty"`
	Path   *transport.PathReport `json:"path,omitempty"`

	plan  *plan
	meter *meter
}

// Worst is the packet with the longest latency.
type Worst struct {
	Number  int64   `json:"number"` // among the packets offered, from 1
	Bytes   int32   `json:"bytes"`
	Seconds float64 `json:"seconds"`
	Split   []Part  `json:"split_seconds"`
}

// Run runs a scenario that has no sweep, with its searches.
func (s *Scenario) Run(ctx context.Context) (*Result, error) {
	if s.HasSweep() {
		return nil, errors.New(s.name + " has a sweep, and so more than one result")
	}
	p, err := s.compile(nil)
	if err != nil {
		return nil, err
	}
	p.progress = s.Progress
	return p.runAndSearch(ctx)
}

func (p *plan) runAndSearch(ctx context.Context) (*Result, error) {
	r, err := p.run(ctx)
	if err == nil {
		err = p.search(ctx, r)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", p.name, err)
	}
	return r, nil
}

func (p *plan) run(ctx context.Context) (*Result, error) {
	r := &Result{Scenario: p.name, Pass: true, plan: p}
	measure := p.runLink
	if p.motion != nil {
		measure = p.motion.run
	} else if p.path != nil {
		measure = p.path.run
	}
	if err := measure(ctx, r); err != nil {
		return nil, err
	}
	for _, l := range p.limits {
		c := l.check(r)
		r.Checks, r.Pass = append(r.Checks, c), r.Pass && c.Pass
	}
	return r, nil
}

func (p *plan) runLink(ctx context.Context, r *Result) (err error) {
	o, m := p.link, newMeter(p.link.Link)
	o.Progress = p.progress
	o.Observe, o.Warn = m.observe, func(warning string) { r.Warnings = append(r.Warnings, warning) }
	if r.Link, err = replay.Loop(ctx, o); err != nil {
		return err
	}
	if r.meter = m; r.Link.Packets.Skipped > 0 {
		o.Warn(fmt.Sprintf("%d packets cannot be carried, and count in no budget", r.Link.Packets.Skipped))
	}
	if m.delivered == 0 {
		return nil
	}
	r.Worst = &Worst{m.worstNumber, m.worst.Length, o.Link.Clock().Seconds(m.worstLatency), m.worstSplit()}
	r.Waterfall = m.waterfall()
	r.Bounds = new(calculate(o.Link, int(math.Round(float64(m.goodBits)/8/float64(m.delivered)))))
	r.Bottleneck = bottleneck(r)
	return nil
}

func (r *Result) latencyPercentile(percent float64) (seconds float64, ok bool) {
	return r.Link.Pipeline.ClockHz.Seconds(r.Link.LatencyPercentile(percent)), r.Link.LatencyNS != nil
}

func bottleneck(r *Result) string {
	m := r.meter
	line := float64(m.usedBits()) / m.seconds() / m.link.PayloadRate()
	words := 0.0
	for _, stage := range r.Link.Pipeline.Stages {
		if stage.Name == "tx-interface" {
			words = stage.Busy * 8 * float64(m.link.Width()) * float64(m.link.Clock()) / m.link.PayloadRate()
		}
	}
	switch {
	case line >= saturated:
		return "the stuffer, which fills every payload slot of the line"
	case words >= saturated:
		return "the interface, at one packet-aligned word a clock"
	case r.Link.Packets.Dropped > 0:
		return fmt.Sprintf("the queue, which overflows in bursts while the line is %.1f%% used", 100*line)
	}
	return fmt.Sprintf("the offered load, which uses %.1f%% of the line", 100*line)
}
