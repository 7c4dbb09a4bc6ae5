package replay

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/ocsim/ocsim/bench/capture"
	"github.com/ocsim/ocsim/bench/traffic"
	"github.com/ocsim/ocsim/bench/units"
	"github.com/ocsim/ocsim/payload/ppp"
	"github.com/ocsim/ocsim/sonet"
	"github.com/ocsim/ocsim/sonet/adapter"
)

// The built-in traffic is IMIX with Poisson arrivals.
const (
	builtInPackets = 20000
	builtInLoad    = 0.6
)

const (
	maxLoop    = 1 << 30
	maxPackets = 1 << 50
	// maxSimulated bounds the line time that has to be worked through frame by frame.
	maxSimulated = time.Hour
	// slowSimulated is where that work starts to keep a user waiting.
	slowSimulated = 30 * time.Second
)

// An input is a capture or the built-in traffic, paced.
type input struct {
	name      string
	source    ppp.Source
	capture   *capture.Reader // or
	generator *traffic.Generator
	warn      func(string)
	busy      float64 // the share of idle time that cannot be skipped
	warned    bool
	start     atomic.Pointer[time.Time] // the first stage reads it from the capture, and the last one needs it
}

// Validate names what is wrong with the traffic of a Loop or Transmit.
func (o *Options) Validate() error {
	load, err := o.load()
	switch {
	case err != nil:
		return err
	case o.Loop < 1 || o.Loop > maxLoop:
		return fmt.Errorf("loop must be 1 to %d", maxLoop)
	case o.Generate.Sizes != nil && (o.Generate.Packets < 1 || o.Generate.Packets > maxPackets/int64(o.Loop)):
		return fmt.Errorf("packets must be 1 to %d in all", int64(maxPackets))
	case (o.On > 0) != (o.Off > 0):
		return errors.New("bursts need both on and off")
	case o.Poisson && !(load.BitsPerSecond > 0 && load.BitsPerSecond < math.Inf(1)), o.On > 0 && math.IsInf(load.BitsPerSecond, 1):
		return errors.New(`arrivals, on and off need a load as the pace, such as "80%"`)
	}
	return nil
}

// openInput also sets the link's BackToBack by the pace.
func openInput(o *Options, busy float64) (in *input, err error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	in = &input{name: o.Input, warn: o.Warn, busy: busy}
	if spec := o.Generate; o.Input == "" {
		if spec.Sizes == nil {
			spec = traffic.Spec{Sizes: traffic.IMIX(), Packets: builtInPackets}
		}
		spec.Packets *= int64(o.Loop)
		in.generator, err = traffic.New(spec, o.Link.Seed)
		in.name, in.source = "the generated traffic", in.generator
	} else {
		in.capture, err = capture.Open(o.Input, o.Loop)
		in.source = in.capture
	}
	if err != nil {
		return nil, err
	}
	switch load, _ := o.load(); {
	case math.IsInf(load.BitsPerSecond, 1):
		o.Link.BackToBack, in.busy = true, 0
	case o.Poisson:
		in.source = traffic.Poisson(in.source, load, o.Link.Seed)
	case load.BitsPerSecond > 0:
		in.source = traffic.Steady(in.source, load)
	case o.Input == "":
		in.source = traffic.Poisson(in.source, offered(o.Link, builtInLoad), o.Link.Seed)
	}
	if o.On > 0 {
		in.source = traffic.Bursts(in.source, o.On, o.Off)
	}
	return in, nil
}

// load parses the pace. Its rate is 0 for the packets' own times, and infinite for back to back.
func (o *Options) load() (traffic.Load, error) {
	switch strings.ToLower(strings.TrimSpace(o.Pace)) {
	case "capture":
		return traffic.Load{}, nil
	case "line":
		return traffic.Load{BitsPerSecond: math.Inf(1)}, nil
	}
	if share, err := units.Parse(o.Pace, units.Share); err == nil && share > 0 && strings.Contains(o.Pace, "%") {
		return offered(o.Link, share), nil
	}
	if rate, err := units.Parse(o.Pace, units.BitRate); err == nil && rate > 0 {
		return traffic.Load{BitsPerSecond: rate}, nil
	}
	return traffic.Load{}, fmt.Errorf("pace %q: must be capture, line, or a load such as 80%% or 1 Gb/s", o.Pace)
}

// offered returns a share of the line's payload rate. A packet counts with all its framing, but before stuffing.
func offered(link adapter.Config, share float64) traffic.Load {
	return traffic.Load{BitsPerSecond: share * link.PayloadRate(), Overhead: link.Payload.Overhead}
}

// disturbed estimates the share of idle frames that lie near a bit error or a justification.
func disturbed(link adapter.Config) float64 {
	const framesEach = 8
	if slices.ContainsFunc(link.Faults, func(f adapter.Fault) bool { return f.Kind == adapter.Slip }) {
		return 1
	}
	flips := link.BER * 8 * float64(link.Line.Rate.FrameBytes())
	justifications := math.Abs(link.Line.PPM) * 1e-6 * (sonet.MaxPointer + 1)
	return min(framesEach*(flips+justifications), 1)
}

func (in *input) Next() (ppp.Packet, error) {
	p, err := in.source.Next()
	if err != nil {
		return p, err
	}
	const advice = "of line time to be worked through, since bit errors, slips, justifications and line files leave no idle time to skip; pace line or a percentage closes the gaps"
	switch simulated := time.Duration(float64(p.Time) * in.busy); {
	case p.Time > capture.MaxSpan:
		err = errors.New(in.name + ": at this pace it lasts more than 100 years, which is the limit")
	case simulated > maxSimulated:
		err = fmt.Errorf("%s needs more than the limit of %v %s", in.name, maxSimulated, advice)
	case simulated > slowSimulated && !in.warned:
		in.warned = true
		in.warn(fmt.Sprintf("%s needs more than %v %s", in.name, slowSimulated, advice))
	}
	if in.capture != nil && in.start.Load() == nil {
		in.start.Store(new(in.capture.Summary().Start))
	}
	return p, err
}

// began returns the time of day of the first packet, once it has been read.
func (in *input) began() time.Time {
	if start := in.start.Load(); start != nil {
		return *start
	}
	return time.Unix(0, 0)
}

func (in *input) progress() (done, total int64) {
	if in.capture != nil {
		return in.capture.Progress()
	}
	return in.generator.Progress()
}

func (in *input) summary() capture.Summary {
	if in.capture != nil {
		return in.capture.Summary()
	}
	read, _ := in.generator.Progress()
	return capture.Summary{Read: read, Skipped: map[string]int64{}}
}

func (in *input) close() {
	if in.capture != nil {
		in.capture.Close()
	}
}
