package multistream

import (
	"context"
	"math/rand/v2"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/ocsim/ocsim/codec/picture"
)

// A Scheme has a plan for each mode. In a baseline the two are the same.
type Scheme struct {
	Normal  Plan `json:"normal"`
	Adverse Plan `json:"adverse"`
}

// An Outcome is what a scheme achieved, over all trials.
type Outcome struct {
	Scheme
	Bits         int64   `json:"bits"` // on the channel, in the mean trial
	PSNR         float64 `json:"psnr"`
	ObjectPSNR   float64 `json:"object_psnr"`
	Loss         float64 `json:"loss"`          // share of packets of which no copy arrived
	AdverseShare float64 `json:"adverse_share"` // of frames coded to a plan other than the normal one

	// Of the first trial.
	Sent     []*Burst `json:"-"`
	Received []byte   `json:"-"` // an MPEG-4 stream
}

// A trial is one pass of a clip over one draw of the channel.
type trial struct {
	sent                         []*Burst
	receiver                     Receiver
	score                        Score
	bits, packets, lost, adverse int
}

// An experiment is a clip and the draws of the channel that schemes are tried on.
type experiment struct {
	Comparison
	frames []*picture.Frame
	trials int
	draws  uint64 // tuning and measuring use different ones
}

func (e experiment) run(ctx context.Context, s Scheme) (Outcome, error) {
	trials, seeds := make([]trial, e.trials), rand.NewPCG(e.Seed, e.draws)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range trials {
		t, seed := &trials[i], seeds.Uint64()
		group.Go(func() error {
			err := e.transmit(ctx, t, s, seed)
			if err == nil {
				t.score, err = Decode(ctx, t.receiver.Stream(), e.frames)
			}
			if i > 0 {
				t.sent, t.receiver = nil, Receiver{}
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return Outcome{}, err
	}
	var sum trial
	for _, t := range trials {
		sum.score = sum.score.plus(t.score)
		sum.bits, sum.packets, sum.lost, sum.adverse = sum.bits+t.bits, sum.packets+t.packets, sum.lost+t.lost, sum.adverse+t.adverse
	}
	return Outcome{
		Scheme: s, Bits: int64(sum.bits / e.trials), PSNR: sum.score.PSNR(), ObjectPSNR: sum.score.ObjectPSNR(),
		Loss: float64(sum.lost) / float64(sum.packets), AdverseShare: float64(sum.adverse) / float64(e.trials*len(e.frames)),
		Sent: trials[0].sent, Received: trials[0].receiver.Stream(),
	}, nil
}

func (e experiment) transmit(ctx context.Context, t *trial, s Scheme, seed uint64) error {
	sender, err := NewSender(e.Config, e.frames[0].Y.Width, e.frames[0].Y.Height)
	if err != nil {
		return err
	}
	access, err := NewAccess(e.Config, seed)
	if err != nil {
		return err
	}
	controller, err := e.probe(s.Normal.Primary, seed+1)
	if err != nil {
		return err
	}
	for n, f := range e.frames {
		plan := s.Normal
		if controller.Adverse() && s.Adverse != plan {
			plan = s.Adverse
			t.adverse++
		}
		burst, err := sender.Send(ctx, f, plan)
		if err != nil {
			return err
		}
		deliveries := access.Carry(burst.Packets, e.FrameTime(n))
		if err := t.receiver.Add(burst, deliveries); err != nil {
			return err
		}
		t.count(burst, deliveries)
		controller.Report(firstLoss(deliveries))
	}
	return nil
}

// probe returns a controller that has heard reports on test packets during call
// setup. The baselines are tuned to the channel from their first frame, and without
// this the controller would send the I picture knowing nothing of it.
func (e experiment) probe(p Protection, seed uint64) (*Controller, error) {
	const frames, packets, length = 10, 16, 32
	controller, err := NewController(e.Thresholds)
	if err != nil {
		return nil, err
	}
	access, err := NewAccess(e.Config, seed)
	if err != nil {
		return nil, err
	}
	burst := slices.Repeat([]Packet{{Protection: p, Data: make([]byte, length)}}, packets)
	for n := range frames {
		controller.Report(firstLoss(access.Carry(burst, e.FrameTime(n))))
	}
	return controller, nil
}

func (t *trial) count(b *Burst, deliveries []Delivery) {
	b.Picture = nil // a trial keeps only what was sent
	t.sent, t.bits, t.packets = append(t.sent, b), t.bits+b.ChannelBits, t.packets+len(deliveries)
	for _, d := range deliveries {
		if d.Data == nil {
			t.lost++
		}
	}
}

// firstLoss returns the share of first copies that failed.
func firstLoss(deliveries []Delivery) float64 {
	failed := 0
	for _, d := range deliveries {
		if d.FirstLost {
			failed++
		}
	}
	return float64(failed) / float64(len(deliveries))
}
