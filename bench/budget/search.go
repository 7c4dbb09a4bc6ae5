package budget

import (
	"context"
	"fmt"
	"slices"

	"github.com/ocsim/ocsim/bench/replay"
	"github.com/ocsim/ocsim/bench/traffic"
	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/payload/ppp"
	"github.com/ocsim/ocsim/sonet/adapter"
)

const (
	// A trial offers this many times what the queue holds, so that the queue can hide 0.1% of overload at most.
	trialQueues = 1000
	trialBytes  = 8 << 20
	maxTrial    = 5_000_000 // packets
	loadSteps   = 2000      // so loads are found to 0.05%
)

// Bounds are calculated rates of network-layer bits on a full line.
type Bounds struct {
	Bytes  int     `json:"bytes"`
	Best   float64 `json:"best_bps"`   // nothing is stuffed
	Random float64 `json:"random_bps"` // the content is random
	Worst  float64 `json:"worst_bps"`  // all that can be stuffed is
}

// calculate works out the bounds for IPv4 packets of one size, without simulation.
func calculate(link adapter.Config, size int) Bounds {
	// Two of 256 octets need an escape. A zero follows five ones, and on average every 62 random bits.
	random, worst := 2.0/256, 1.0
	if link.Payload.Mapping == payload.ATM {
		random, worst = 0, 0
	} else if link.Payload.Stuffing == payload.BitStuffing {
		random, worst = 1.0/62, 1.0/5
	}
	packet := append([]byte{0x45}, make([]byte, max(size-1, 0))...)
	framed := float64(size + link.Payload.Overhead(ppp.Packet{Protocol: ppp.IPv4, Data: packet}))
	inWords := float64((size + link.Width() - 1) / link.Width() * link.Width())
	rate := func(stuffed float64) float64 {
		return link.PayloadRate() * float64(size) / max(framed+stuffed*(framed-1), inWords)
	}
	return Bounds{size, rate(0), rate(random), rate(worst)}
}

// Saturate measures the throughput of generated packets sent back to back.
func Saturate(ctx context.Context, link adapter.Config, size int, hostile bool) (*replay.Report, error) {
	spec := traffic.Spec{Sizes: []int{size}, Packets: int64(trialBytes/size + 1), Hostile: hostile}
	return replay.Loop(ctx, replay.Options{Link: link, Generate: spec, Loop: 1, Pace: "line"})
}

// A Capacity is the highest steady load of one packet size that loses nothing, as
// in RFC 2544, "Benchmarking Methodology for Network Interconnect Devices".
type Capacity struct {
	Bounds
	Load          float64 `json:"load"` // a share of the line, as pace counts it
	ThroughputBPS float64 `json:"throughput_bps"`
}

// QueueSearch is the smallest queue that meets the budget.
type QueueSearch struct {
	Found bool `json:"found"`
	Bytes int  `json:"bytes,omitempty"`
}

func (p *plan) search(ctx context.Context, r *Result) (err error) {
	for _, size := range slices.Compact(slices.Clone(p.losslessSizes)) {
		capacity, err := p.lossless(ctx, size)
		if err != nil {
			return err
		}
		r.Lossless = append(r.Lossless, capacity)
	}
	if p.smallestQueue {
		r.SmallestQueue, err = p.findQueue(ctx)
	}
	return err
}

// bisect returns the least of low+1 to high that is enough, given that high is.
func bisect(low, high int, enough func(int) (bool, error)) (int, error) {
	for high-low > 1 {
		middle := (low + high) / 2
		ok, err := enough(middle)
		if err != nil {
			return 0, err
		}
		if ok {
			high = middle
		} else {
			low = middle
		}
	}
	return high, nil
}

func (p *plan) lossless(ctx context.Context, size int) (c Capacity, err error) {
	link := p.link.Link
	c.Bounds = calculate(link, size)
	packets := min(max(trialQueues*int64(link.Payload.Queue), trialBytes)/int64(size), maxTrial)
	o := replay.Options{Link: link, Generate: traffic.Spec{Sizes: []int{size}, Packets: packets, Hostile: p.link.Generate.Hostile}, Loop: 1, Progress: p.progress}
	_, err = bisect(0, loadSteps+1, func(step int) (loses bool, err error) {
		o.Pace = fmt.Sprint(100*float64(step)/loadSteps, "%")
		report, err := replay.Loop(ctx, o)
		if err != nil {
			return false, err
		}
		if lost, ok := loss(report.Packets); lost > 0 || !ok {
			return true, nil
		}
		c.Load, c.ThroughputBPS = float64(step)/loadSteps, report.ThroughputBPS
		return false, nil
	})
	return c, err
}

// findQueue bisects on the budgets that a longer queue helps. The others, which it
// can only harm, then have their best chance at the queue found.
func (p *plan) findQueue(ctx context.Context) (*QueueSearch, error) {
	with := func(queue int) (*Result, error) {
		trial := *p
		trial.link.Link.Payload.Queue = queue
		return trial.run(ctx)
	}
	r, err := with(0)
	if err != nil {
		return nil, err
	}
	queue, err := bisect(0, int(min(max(r.meter.queuePeak, 1), payload.MaxQueue)), func(queue int) (bool, error) {
		r, err := with(queue)
		return err == nil && !slices.ContainsFunc(r.Checks, func(c Check) bool {
			return !c.Pass && (c.Measured == nil || slices.Contains([]string{"max_loss", "min_throughput", "min_packet_rate"}, c.Name))
		}), err
	})
	if err == nil {
		r, err = with(queue)
	}
	if err != nil || !r.Pass {
		return &QueueSearch{}, err
	}
	return &QueueSearch{true, queue}, nil
}
