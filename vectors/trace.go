package vectors

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math/rand/v2"

	"github.com/ocsim/ocsim/payload/ppp"
	"github.com/ocsim/ocsim/rtl"
)

// A run is what a block's model works from.
type run struct {
	Options
	ctx      context.Context
	lanes    int
	capture  []ppp.Packet
	sent     int  // packets in the traffic
	leftOut  int  // of a capture, as the link cannot carry them
	cut      bool // the limit on packets left some out
	abridged bool // trials of a framer or a deframer were left out, to keep the simulation quick
	random   *rand.Rand
	timing   *rand.Rand // for gaps and stalls; the seed changes it only under random stimulus
	pace     pace
}

// A trace is what a model gives: all that passes its ports, and what a testbench has to know of it.
type trace struct {
	in, out port
	// parameters configure the twin. With noTwin set, these settings have none.
	parameters []parameter
	noTwin     bool
	pace       pace
	// offers has the earliest clock of each input transfer, and clocks that of each output
	// transfer. Each is nil where the model does not time the port.
	offers, clocks iter.Seq[rtl.Clocks]
	endless        bool // the output goes on after the set's end
	abortless      bool // its line has no abort sequence
	shortest       int  // octets of a packet that the link does not pad
	idle           *idleFill
	frames         *framing // of the output
	scored         *port    // what a design's output is compared with
	lock           int      // frames that a deframer has to find the payload
	settling       int      // clocks until a design has state that a short rehearsal does not reach
	settledAfter   int      // output transfers after which it has that state sooner, unless it is 0
	reach          int      // clocks that the probe and the crawl need to get to what they test, if more than usual
	silence        int      // clocks for which a design may work without a transfer
	scrambler      *scramblerState
	lengths        []int // of the packets, for the corners
	corners        map[string]int
	coverage       map[string]*coverage
}

// A parameter is one of a Verilog module's.
type parameter struct{ Name, Value string }

func number[T ~int | ~int64 | ~uint8 | ~uint64](name string, value T) parameter {
	return parameter{name, fmt.Sprint(int64(value))}
}

// A scramblerState is that of the scrambler whose work shows in the output, after reset.
type scramblerState struct {
	Polynomial  string `json:"polynomial"`
	State       string `json:"state"` // in hexadecimal, the newest bit in bit 0
	Descrambles bool   `json:"descrambles"`
}

const (
	x43Polynomial   = "x^43+1"
	framePolynomial = "1+x^6+x^7"
)

func newRun(ctx context.Context, o Options) *run {
	r := &run{Options: o, ctx: ctx, sent: o.Packets, lanes: o.Width / 8, random: rand.New(rand.NewPCG(o.Seed, 0))}
	r.timing = rand.New(rand.NewPCG(o.Seed*bit(o.Stimulus == Random), 1))
	r.pace = randomPace(r.timing)
	return r
}

// newTrace returns an empty trace for a twin that has the parameter BYTES and those given.
func (r *run) newTrace(in, out port, parameters ...parameter) *trace {
	t := &trace{in: in, out: out, pace: r.pace, corners: map[string]int{}, coverage: map[string]*coverage{}}
	t.shortest = r.minPacket()
	t.parameters = append([]parameter{number("BYTES", r.lanes)}, parameters...)
	for _, p := range []*port{&t.in, &t.out} {
		if p.lanes, p.bus = r.lanes, AXIStream; p.kind == packetPort {
			p.bus = r.Bus
		}
	}
	return t
}

// trace runs a block's model.
func (r *run) trace(b Block) (*trace, error) {
	t, err := b.model(r)
	switch {
	case err != nil:
		return nil, err
	case r.Bus != t.in.bus && r.Bus != t.out.bus:
		return nil, fmt.Errorf("%s has no port for packets, and only those can be POS-PHY", b.Name)
	case len(t.in.packets) == 0 || len(t.out.packets) == 0:
		return nil, errors.New("none of the packets gets through " + b.Name + " with these settings, so the set would check nothing")
	}
	t.noTwin = t.noTwin || !b.Twin
	t.notePace()
	t.noteLengths(r)
	t.score(r)
	return t, r.ctx.Err()
}
