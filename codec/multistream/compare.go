package multistream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/ocsim/ocsim/codec/picture"
)

const (
	maxTrials = 10_000
	maxPixels = 1920 * 1088
	// busyPixels bounds the luma pixels of the receivers that work at one time.
	busyPixels = 4 << 20
	// maxAudience bounds the trials that share a sender.
	maxAudience = 8
)

// A Kind is one of the schemes that are compared.
type Kind int

// The schemes.
const (
	Single Kind = iota // every packet once
	Twice              // every packet twice
	Multi              // as Single in normal mode; in adverse mode, the shaped object twice
)

// String returns the scheme's name.
func (k Kind) String() string { return [...]string{"single", "twice", "multi"}[k] }

// A Comparison is the setup of [Compare].
type Comparison struct {
	Config
	Thresholds
	Trials int  // draws of the channel that are measured; as many others tune, up to 32
	Shaped bool // the adverse mode sends the object's shape, even where it would do better without
	Seed   uint64

	Progress func(done, total int64) // optional
	// Watch, if set, sees each frame of each scheme's first trial, as sent and as shown.
	// Calls for different schemes may overlap.
	Watch func(Kind, *Burst, *picture.Frame) error
}

// DefaultComparison returns 16 trials on an adverse wireless link.
func DefaultComparison() Comparison {
	return Comparison{Config: DefaultConfig(), Thresholds: DefaultThresholds(), Trials: 16, Seed: 1}
}

// Validate names the first setting that is out of range for clips of a format.
func (c Comparison) Validate(f picture.Format) error {
	switch {
	case c.Trials < 1 || c.Trials > maxTrials:
		return fmt.Errorf("%d trials is not from 1 to %d", c.Trials, maxTrials)
	case !f.Masked:
		return errNoObject
	}
	_, err := NewController(c.Thresholds)
	return cmp.Or(c.Config.Validate(), err, CheckSize(f))
}

var errNoObject = errors.New("the clip needs a mask that marks its primary object")

// An Outcome is what a scheme achieved, over all trials.
type Outcome struct {
	Scheme
	Bits         int64   `json:"bits"` // on the channel, in the mean trial
	PSNR         float64 `json:"psnr"`
	ObjectPSNR   float64 `json:"object_psnr"`
	Loss         float64 `json:"loss"`          // share of packets of which no copy arrived
	AdverseShare float64 `json:"adverse_share"` // of frames coded to a plan other than the normal one
}

// A Result has the three schemes, on the same draws of the channel.
type Result struct {
	Single Outcome `json:"single"`
	Twice  Outcome `json:"twice"`
	Multi  Outcome `json:"multi"`

	Gain       Gain `json:"gain"` // of Multi over Single
	ObjectGain Gain `json:"object_gain"`
}

// Compare runs each setup on a masked clip. It tunes every scheme for the channel by the same
// search, to the best PSNR of the whole picture, and then measures it on other draws of the channel.
func Compare(ctx context.Context, clip *picture.Spool, setups ...Comparison) ([]Result, error) {
	for _, c := range setups {
		if err := c.Validate(clip.Format()); err != nil {
			return nil, err
		}
	}
	if err := findObject(clip); err != nil {
		return nil, err
	}
	results, start := make([]Result, len(setups)), &sample{clip: clip, codings: map[coding]func() ([]*Burst, error){}}
	for i, c := range setups {
		e := &experiment{Comparison: c, clip: clip}
		plans, err := e.tune(ctx, start)
		if err == nil {
			results[i], err = e.measure(ctx, [...]Scheme{{plans[Single], plans[Single]}, {plans[Twice], plans[Twice]}, {plans[Single], plans[Multi]}})
		}
		if err != nil {
			return nil, err
		}
	}
	return results, nil
}

func findObject(clip *picture.Spool) error {
	for n := range clip.Len() {
		if f, err := clip.Frame(n); err != nil || slices.Max(f.Mask.Pix) > 0 {
			return err
		}
	}
	return errNoObject
}

type experiment struct {
	Comparison
	clip  *picture.Spool
	mutex sync.Mutex
	done  int64
}

// advance counts work in trials. Tuning a scheme takes about four times as long as measuring it.
func (e *experiment) advance(trials int) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if e.done += int64(trials); e.Progress != nil {
		e.Progress(e.done, int64(3*(4*min(e.Trials, tuningDraws)+e.Trials)))
	}
}

// room returns how many receivers may work at one time.
func (e *experiment) room() int {
	return max(busyPixels/(e.clip.Format().Width*e.clip.Format().Height), 1)
}

func (e *experiment) tune(ctx context.Context, start *sample) (plans [3]Plan, err error) {
	var draws []draw
	for _, seed := range e.seeds(forTuning, min(e.Trials, tuningDraws)) {
		draws = append(draws, newDraw(e.Config, seed))
	}
	key, err := chooseKey(e.Config, draws)
	if err != nil {
		return plans, err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(e.room())
	for kind, s := range searches(key, e.Shaped) {
		group.Go(func() (err error) {
			defer e.advance(4 * len(draws))
			plans[kind], err = s.climb(func(p Plan) (float64, error) { return start.judge(ctx, e.Config, p, draws) })
			return err
		})
	}
	err = group.Wait()
	return plans, err
}

func (e *experiment) measure(ctx context.Context, schemes [3]Scheme) (r Result, err error) {
	var tallies [3][]tally
	seeds, workers := e.seeds(forMeasuring, e.Trials), min(runtime.GOMAXPROCS(0), e.room())
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(workers)
	for kind, scheme := range schemes {
		tallies[kind] = make([]tally, e.Trials)
		audience := min(e.room()/workers, maxAudience)
		if scheme.Adverse != scheme.Normal {
			audience = 1
		}
		for from := 0; from < e.Trials && ctx.Err() == nil; from += audience {
			to := min(from+audience, e.Trials)
			part := run{Comparison: e.Comparison, scheme: scheme, seeds: seeds[from:to], tallies: tallies[kind][from:to]}
			if from == 0 && e.Watch != nil {
				part.watch = func(b *Burst, f *picture.Frame) error { return e.Watch(Kind(kind), b, f) }
			}
			group.Go(func() error {
				defer e.advance(to - from)
				return part.transmit(ctx, e.clip)
			})
		}
	}
	cancelled := ctx.Err()
	if err := cmp.Or(group.Wait(), cancelled); err != nil {
		return r, err
	}
	var scores [3][]Score
	for kind, o := range [...]*Outcome{&r.Single, &r.Twice, &r.Multi} {
		*o, scores[kind] = summarize(schemes[kind], tallies[kind], e.clip.Len())
	}
	r.Gain, r.ObjectGain = newGain(scores[Multi], scores[Single], Score.PSNR), newGain(scores[Multi], scores[Single], Score.ObjectPSNR)
	return r, nil
}

func summarize(s Scheme, tallies []tally, frames int) (Outcome, []Score) {
	var sum tally
	var scores []Score
	for _, t := range tallies {
		scores = append(scores, t.score)
		sum = tally{sum.score.plus(t.score, 1), sum.bits + t.bits, sum.packets + t.packets, sum.lost + t.lost, sum.adverse + t.adverse}
	}
	return Outcome{
		Scheme: s, Bits: sum.bits / int64(len(tallies)), PSNR: sum.score.PSNR(), ObjectPSNR: sum.score.ObjectPSNR(),
		Loss: float64(sum.lost) / float64(sum.packets), AdverseShare: float64(sum.adverse) / float64(len(tallies)*frames),
	}, scores
}
