package multistream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ocsim/ocsim/codec/channel"
	"github.com/ocsim/ocsim/codec/picture"
)

const (
	// MaxTrials bounds the draws of the channel in a comparison.
	MaxTrials = 10_000

	tuningFrames = 30
)

// A Comparison is the setup of [Compare].
type Comparison struct {
	Config
	Thresholds
	Trials   int // draws of the channel that are measured; as many others tune
	Seed     uint64
	Progress func(done, total int64) // optional
}

// DefaultComparison returns four trials on an adverse wireless link.
func DefaultComparison() Comparison {
	return Comparison{Config: DefaultConfig(), Thresholds: DefaultThresholds(), Trials: 4, Seed: 1}
}

// A Result has the three schemes, on the same draws of the channel.
type Result struct {
	Single Outcome `json:"single"`
	Twice  Outcome `json:"twice"`
	Multi  Outcome `json:"multi"`
}

// A knob lists the plans that differ from one in a single respect.
type knob func(Plan) []Plan

func newKnob[T any](set func(*Plan, T), values ...T) knob {
	return func(p Plan) (plans []Plan) {
		for _, v := range values {
			set(&p, v)
			plans = append(plans, p)
		}
		return plans
	}
}

var (
	codes            = []channel.Code{channel.Rate45, channel.Rate23, channel.Rate47, channel.Rate12}
	bothCodes        = newKnob(func(p *Plan, c channel.Code) { p.Primary.Code, p.Secondary.Code = c, c }, codes...)
	primaryCode      = newKnob(func(p *Plan, c channel.Code) { p.Primary.Code = c }, codes...)
	secondaryCode    = newKnob(func(p *Plan, c channel.Code) { p.Secondary.Code = c }, codes...)
	periods          = []int{0, 12, 6, 3}
	bothRefresh      = newKnob(func(p *Plan, n int) { p.Primary.Refresh, p.Secondary.Refresh = n, n }, periods...)
	primaryRefresh   = newKnob(func(p *Plan, n int) { p.Primary.Refresh = n }, periods...)
	secondaryRefresh = newKnob(func(p *Plan, n int) { p.Secondary.Refresh = n }, periods...)
	coarser          = newKnob(func(p *Plan, steps int) { p.Coarser = steps }, 0, 6)
	pause            = newKnob(func(p *Plan, on bool) { p.Pause = on }, false, true)
)

// Compare tunes each scheme for the channel by the same search, to the best PSNR of
// the whole picture, and then measures it on other draws of the channel. The normal
// mode of the multistream scheme is the tuned single stream.
func Compare(ctx context.Context, frames []*picture.Frame, c Comparison) (r Result, err error) {
	if err := c.check(frames); err != nil {
		return r, err
	}
	tuning := experiment{c, frames[:min(len(frames), tuningFrames)], c.Trials, 0}
	measuring := experiment{c, frames, c.Trials, 1}
	fixed := func(p Plan) Scheme { return Scheme{p, p} }
	switching := func(p Plan) Scheme { return Scheme{r.Single.Normal, p} }
	once, twice := Protection{Code: channel.Rate12, Refresh: 6}, Protection{Code: channel.Rate23, Twice: true, Refresh: 12}
	for i, entry := range []struct {
		outcome *Outcome
		scheme  func(Plan) Scheme
		start   Plan
		knobs   []knob
	}{
		{&r.Single, fixed, Plan{Primary: once, Secondary: once}, []knob{bothCodes, bothRefresh}},
		{&r.Twice, fixed, Plan{Primary: twice, Secondary: twice}, []knob{bothCodes, bothRefresh}},
		{&r.Multi, switching, Plan{Primary: twice, Secondary: once}, []knob{primaryCode, secondaryCode, primaryRefresh, secondaryRefresh, coarser, pause}},
	} {
		if c.Progress != nil {
			c.Progress(int64(i), 3)
		}
		plan, err := tuning.tune(ctx, entry.scheme, entry.start, entry.knobs)
		if err != nil {
			return r, err
		}
		if *entry.outcome, err = measuring.run(ctx, entry.scheme(plan)); err != nil {
			return r, err
		}
	}
	return r, nil
}

func (c Comparison) check(frames []*picture.Frame) error {
	if c.Trials < 1 || c.Trials > MaxTrials {
		return fmt.Errorf("%d trials is not from 1 to %d", c.Trials, MaxTrials)
	}
	if !slices.ContainsFunc(frames, func(f *picture.Frame) bool { return len(f.Mask.Pix) > 0 && slices.Max(f.Mask.Pix) > 0 }) {
		return errors.New("the clip needs a mask that marks its primary object")
	}
	_, err := NewController(c.Thresholds)
	return cmp.Or(c.Validate(), err)
}

// tune turns one knob at a time to its best setting. A plan that does not fit scores 0.
func (e experiment) tune(ctx context.Context, scheme func(Plan) Scheme, best Plan, knobs []knob) (Plan, error) {
	scores := map[Plan]float64{}
	for _, k := range knobs {
		for _, plan := range k(best) {
			if _, tried := scores[plan]; tried {
				continue
			}
			outcome, err := e.run(ctx, scheme(plan))
			if err != nil && !errors.Is(err, ErrRateTooLow) {
				return best, err
			}
			if scores[plan] = outcome.PSNR; outcome.PSNR > scores[best] {
				best = plan
			}
		}
	}
	return best, nil
}
