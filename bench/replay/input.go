package replay

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/ocsim/ocsim/bench/capture"
	"github.com/ocsim/ocsim/bench/traffic"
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
	maxLoop = 1 << 30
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

// openInput also sets the link's BackToBack by the pace.
func openInput(o *Options, busy float64) (*input, error) {
	load, err := parsePace(o.Pace)
	if err != nil {
		return nil, err
	}
	if o.Loop < 1 || o.Loop > maxLoop {
		return nil, fmt.Errorf("loop must be 1 to %d", maxLoop)
	}
	in := &input{name: o.Input, warn: o.Warn, busy: busy}
	if o.Input == "" {
		in.name = "built-in traffic"
		in.generator, err = traffic.New(traffic.IMIX(), builtInPackets*int64(o.Loop), o.Link.Seed)
		in.source = in.generator
	} else {
		in.capture, err = capture.Open(o.Input, o.Loop)
		in.source = in.capture
	}
	switch {
	case err != nil:
		return nil, err
	case math.IsInf(load, 1):
		o.Link.BackToBack, in.busy = true, 0
	case load > 0:
		in.source = traffic.Steady(in.source, offered(o.Link, load))
	case o.Input == "":
		in.source = traffic.Poisson(in.source, offered(o.Link, builtInLoad), o.Link.Seed)
	}
	return in, nil
}

// parsePace returns a share of the line: 0 for the packets' own times, and infinity for back to back.
func parsePace(pace string) (float64, error) {
	switch pace = strings.ToLower(strings.TrimSpace(pace)); pace {
	case "capture":
		return 0, nil
	case "line":
		return math.Inf(1), nil
	}
	number, isShare := strings.CutSuffix(pace, "%")
	percent, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if !isShare || err != nil || !(percent >= 1e-6 && percent <= 1e4) {
		return 0, fmt.Errorf("pace %q: must be capture, line, or a load from 0.000001%% to 10000%% such as 80%%", pace)
	}
	return percent / 100, nil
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
