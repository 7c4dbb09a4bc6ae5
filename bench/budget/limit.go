package budget

import (
	"fmt"
	"math"
	"strings"

	"github.com/ocsim/ocsim/bench/replay"
	"github.com/ocsim/ocsim/bench/units"
)

// rounding is the share by which a limit and a figure that are equal can differ as floats: 0.7% and 7 of 1,000.
const rounding = 1e-14

// A Check is the verdict on one budget. Its figures are in the base unit.
type Check struct {
	Name  string     `json:"name"`
	Unit  units.Kind `json:"unit"`
	Limit float64    `json:"limit"`
	// Measured and Margin are absent if there was nothing to measure, which fails.
	Measured *float64 `json:"measured,omitempty"`
	Margin   *float64 `json:"margin,omitempty"` // negative when the budget is missed
	Pass     bool     `json:"pass"`
}

// A measure takes one figure from a result, if the result has it.
type measure func(*Result) (value float64, ok bool)

type limit struct {
	name    string // one that starts with min_ is a floor, and any other a ceiling
	kind    units.Kind
	value   float64
	measure measure
}

func (p *plan) limit(key string, kind units.Kind, m measure) setter {
	return func(text string) error {
		value, err := units.Parse(text, kind)
		if kind == units.Share && value >= 1 && !strings.Contains(text, "%") {
			return fmt.Errorf(`%s would allow any loss; write a share, such as "0.1%%" or 1e-6`, text)
		}
		p.limits = append(p.limits, limit{strings.TrimPrefix(key, "budget."), kind, value, m})
		return err
	}
}

func (l limit) check(r *Result) Check {
	c := Check{Name: l.name, Unit: l.kind, Limit: l.value}
	if measured, ok := l.measure(r); ok {
		margin := l.value - measured
		if strings.HasPrefix(l.name, "min_") {
			margin = measured - l.value
		}
		if math.Abs(margin) < rounding*l.value {
			margin = 0
		}
		c.Measured, c.Margin, c.Pass = &measured, &margin, margin >= 0
	}
	return c
}

func (p *plan) addLinkLimits(setters map[string]setter) {
	add := func(name string, kind units.Kind, m measure) {
		setters["budget."+name] = p.limit("budget."+name, kind, m)
	}
	latency := func(pick func(*replay.Latency) float64) measure {
		return func(r *Result) (float64, bool) {
			if r.Link.LatencyNS == nil {
				return 0, false
			}
			return pick(r.Link.LatencyNS) / 1e9, true
		}
	}
	add("min_throughput", units.BitRate, func(r *Result) (float64, bool) { return r.Link.ThroughputBPS, true })
	add("min_packet_rate", units.PacketRate, func(r *Result) (float64, bool) { return r.meter.packetRate(), true })
	add("max_latency", units.Seconds, latency(func(l *replay.Latency) float64 { return l.Max }))
	add("max_mean_latency", units.Seconds, latency(func(l *replay.Latency) float64 { return l.Mean }))
	add("max_jitter", units.Seconds, latency(func(l *replay.Latency) float64 { return l.Max - l.Min }))
	add("max_loss", units.Share, func(r *Result) (float64, bool) { return loss(r.Link.Packets) })
	add("max_queue", units.Bytes, func(r *Result) (float64, bool) { return float64(r.meter.queuePeak), r.Link.Packets.Sent > 0 })
	for _, stage := range replay.StageNames() {
		add("stage."+normalKey(stage), units.Seconds, func(r *Result) (float64, bool) {
			for _, s := range r.Link.Pipeline.Stages {
				if s.Name == stage {
					return r.Link.Pipeline.ClockHz.Seconds(s.MaxClocks), true
				}
			}
			return 0, false
		})
	}
}

// loss returns the share of the packets offered that did not arrive intact.
func loss(p replay.Packets) (share float64, ok bool) {
	offered := p.Dropped + p.Sent
	return float64(offered-p.Delivered+p.Undetected) / float64(max(offered, 1)), offered > 0
}
