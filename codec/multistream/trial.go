package multistream

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/ocsim/ocsim/codec/picture"
)

// A trial is one pass of a clip over one draw of the channel.
type trial struct {
	access   *Access
	receiver *Receiver
	tally
}

type tally struct {
	score                        Score
	bits, packets, lost, adverse int64
}

// step sends frame n. It returns what is shown, and the share of first copies that failed.
func (t *trial) step(c Config, n int, source *picture.Frame, b *Burst) (*picture.Frame, float64, error) {
	deliveries := t.access.Carry(b.Packets, c.FrameTime(n))
	shown, err := t.receiver.Show(b, deliveries)
	if err != nil {
		return nil, 0, err
	}
	t.score.Add(source, shown)
	t.bits, t.packets = t.bits+int64(b.ChannelBits), t.packets+int64(len(deliveries))
	t.lost += int64(losses(deliveries))
	return shown, firstLoss(deliveries), nil
}

func losses(deliveries []Delivery) (lost int) {
	for _, d := range deliveries {
		if d.Data == nil {
			lost++
		}
	}
	return lost
}

// testPackets returns a frame's worth of packets, about as a sender of QCIF makes them.
func testPackets(p Protection) []Packet {
	return slices.Repeat([]Packet{{Protection: p, Data: make([]byte, 32)}}, 16)
}

func firstLoss(deliveries []Delivery) float64 {
	failed := 0
	for _, d := range deliveries {
		if d.FirstLost {
			failed++
		}
	}
	return float64(failed) / float64(len(deliveries))
}

// The two sets of draws.
const (
	forTuning = iota
	forMeasuring
)

func (c Comparison) seeds(purpose uint64, count int) []uint64 {
	seeds, source := make([]uint64, count), rand.NewPCG(c.Seed, purpose)
	for i := range seeds {
		seeds[i] = source.Uint64()
	}
	return seeds
}

// A run is a sender and some trials that it feeds. If its scheme switches, it has only one.
type run struct {
	Comparison
	scheme  Scheme
	seeds   []uint64
	tallies []tally
	watch   func(*Burst, *picture.Frame) error // of the first trial; may be nil
}

func (r run) transmit(ctx context.Context, clip *picture.Spool) error {
	sender, err := NewSender(r.Config, clip.Format().Width, clip.Format().Height)
	if err != nil {
		return err
	}
	trials := make([]trial, len(r.seeds))
	for i, seed := range r.seeds {
		trials[i].receiver = NewReceiver(r.Config)
		if trials[i].access, err = NewAccess(r.Config, seed); err != nil {
			return err
		}
	}
	controller, err := r.probe(r.seeds[0] + 1)
	for n := 0; err == nil && n < clip.Len(); n++ {
		var source *picture.Frame
		if source, err = clip.Frame(n); err == nil {
			err = r.send(ctx, sender, controller, trials, source)
		}
	}
	for i, t := range trials {
		r.tallies[i] = t.tally
	}
	return err
}

func (r run) send(ctx context.Context, sender *Sender, controller *Controller, trials []trial, source *picture.Frame) error {
	plan, n := r.scheme.Normal, sender.count
	if controller.Adverse() && r.scheme.Adverse != plan {
		plan = r.scheme.Adverse
		trials[0].adverse++
	}
	burst, err := sender.Send(ctx, source, plan)
	if err != nil {
		return err
	}
	for i := range trials {
		shown, loss, err := trials[i].step(r.Config, n, source, burst)
		if i == 0 && err == nil {
			if controller.Report(loss); r.watch != nil {
				err = r.watch(burst, shown)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// probe returns a controller that has heard reports on test packets during call
// setup. The baselines are tuned to the channel from their first frame, and without
// this the controller would send the I picture knowing nothing of it.
func (r run) probe(seed uint64) (*Controller, error) {
	const frames = 10
	controller, err := NewController(r.Thresholds)
	if err != nil {
		return nil, err
	}
	access, err := NewAccess(r.Config, seed)
	if err != nil {
		return nil, err
	}
	burst := testPackets(r.scheme.Normal.Primary)
	for n := range frames {
		controller.Report(firstLoss(access.Carry(burst, r.FrameTime(n))))
	}
	return controller, nil
}
