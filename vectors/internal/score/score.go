// Package score judges a design by its own input: it runs the model on that input, and compares the outputs.
//
// Each side passes a chain of stages before the two meet. The input's chain is the model. The output's chain takes
// off what a design is free to choose, such as idle fill and escapes:
//
//	input  > model   > want \
//	                         comparer
//	output > decoder > got  /
//
// A cause is named in two ways. A mistake (mistake.go) is a model with a known fault built in, and is named only if
// the design passes against it. A reading (explain.go) says in the protocol's words what the difference is.
package score

import (
	"fmt"
	"slices"

	"github.com/ocsim/ocsim/payload/ppp"
	"github.com/ocsim/ocsim/scrambler"
	"github.com/ocsim/ocsim/sonet"
	"github.com/ocsim/ocsim/sonet/adapter"
)

// A Transfer is what passes a port in one clock.
type Transfer struct {
	// Data is the octets in line order, or a value with its low byte first. A serial line has one bit in one byte.
	Data []byte
	Last bool
	Side
}

// A Side holds the side fields. Those that a port lacks are 0.
type Side struct {
	Bad, Abort bool
	Protocol   ppp.Protocol
	Spare      int // bits at the end of a last transfer that are no part of the line
	Move       sonet.MoveKind
	Pointer    int
}

func (s Side) damaged() bool { return s.Bad || s.Abort }

// A Port says what was recorded of one side of the design.
type Port struct {
	Lanes    int  // 0 if the data is no octets
	Serial   bool // a bit a transfer
	Ended    bool // it marks the last transfer of a packet
	Protocol bool
	Moves    bool
}

// A Setup is a block with its settings.
type Setup struct {
	Block     string
	Link      adapter.Config
	State     scrambler.X43
	Tolerance int // of a coefficient
	// Calculation is the model of a block that this package does not know by its name.
	Calculation *Calculation
	// LockFrames is how long a receiver may take to find the frame and the pointer.
	LockFrames int
	// RefuseGiants says that a packet above the link's largest must not come out as good. Otherwise it may or may not.
	RefuseGiants bool
	In, Out      Port
	// Window says that the transfers are cut from the middle of a run. Otherwise they start at a reset.
	Window bool
}

// A Failure is the first difference.
type Failure struct {
	// Since and Transfer are the output transfers between which it lies.
	Since, Transfer int
	Packet, Byte    int
	Text            string
	Cause           string
	// Modelled says that the cause is a mistake under which the whole run passes.
	Modelled bool
	// FitsWindow says that the transfers would pass as a window.
	FitsWindow bool

	missing  bool // the output ends early
	compared int  // octets that agreed before it
	detail   *mismatch
}

// A Result is the outcome of a run.
type Result struct {
	Failure *Failure
	// Packets and Octets count what agreed.
	Packets, Octets int
	// Inputs counts the input transfers.
	Inputs int
	// Damaged counts the packets that the design marked as bad or aborted, whose content is free.
	Damaged int
	// Before and After count what was left out at the two ends, on the side that has more of it.
	Before, After int
	// Streamed says that the outputs were compared as streams, so that Before and After are octets and not packets.
	Streamed bool
	// Headless says that the first packet of a side was left out too, as it may lack its start.
	Headless bool
	window   bool
}

// maxHistory is how many transfers of each side are kept for finding a cause, at least.
const maxHistory = 1 << 18

// A Board is the scoreboard of one run.
type Board struct {
	setup    Setup
	run      *run
	in, out  history
	overtime int // output transfers since the failure
}

// New returns a board for a block. It holds goroutines until [Board.Finish].
func New(s Setup) (*Board, error) {
	r, err := newRun(s, quirks{})
	if err != nil {
		return nil, err
	}
	return &Board{setup: s, run: r}, nil
}

// Input takes a transfer that went into the design, and keeps its data.
func (b *Board) Input(t Transfer) {
	if !b.Failed() || len(b.in.transfers) < 2*maxHistory {
		b.in.add(t, b.Failed())
	}
	b.run.input(t)
}

// Output takes a transfer that came out, and keeps its data.
func (b *Board) Output(t Transfer) {
	if b.Failed() {
		b.overtime++
	}
	if !b.Satisfied() {
		b.out.add(t, b.Failed())
	}
	b.run.output(t)
}

// Refuse fails the run at the next output transfer, for a reason of the caller's.
func (b *Board) Refuse(reason string) {
	b.run.fail(&Failure{Since: b.run.outs, Transfer: b.run.outs, Text: reason})
}

// WantsInput reports whether the output is ahead. A caller that feeds the side behind keeps the memory flat.
func (b *Board) WantsInput() bool {
	if b.Failed() {
		return b.run.ins-b.run.insAtFailure <= 2*b.overtime
	}
	return b.run.comparer.wantsInput()
}

// Failed reports whether a difference has been found.
func (b *Board) Failed() bool { return b.run.failure != nil }

// Satisfied reports whether enough has followed a difference to tell its cause.
func (b *Board) Satisfied() bool { return b.overtime >= maxHistory/2 }

// Finish ends the run. If it was cut off, as by a reset, output that is still due is no fault.
func (b *Board) Finish(cutOff bool) Result {
	result := b.run.finish(cutOff || b.setup.Window)
	if result.Failure != nil {
		result.Failure.Cause = b.cause(result.Failure)
		result.Failure.FitsWindow = b.fitsWindow(result.Failure)
	}
	return result
}

// A history is the latest transfers of a side.
type history struct {
	transfers []Transfer
	dropped   int
}

func (h *history) add(t Transfer, keepAll bool) {
	if len(h.transfers) == 2*maxHistory && !keepAll {
		h.transfers = slices.Delete(h.transfers, 0, maxHistory)
		h.dropped += maxHistory
	}
	h.transfers = append(h.transfers, t)
}

// A piece is a stretch of a packet or of a line, on its way through the stages.
type piece struct {
	data []byte
	last bool
	Side
	since, at int // the transfers of its side between which it lies

	ragged   bool // a frame that is no whole number of octets
	unsure   span // octets that depend on a scrambler's seed
	resumed  bool // the line was interrupted before it
	late     bool // it comes so early that a design may not have locked
	partial  bool // a packet that the end of the run cut off
	flushing bool // the run ends: stages pass on what they hold, and then this
}

type span struct{ from, to int }

// A sink takes pieces. It must not change their data.
type sink func(piece)

// A stage puts itself before a sink.
type stage func(next sink) sink

func chain(last sink, stages []stage) sink {
	for _, s := range slices.Backward(stages) {
		last = s(last)
	}
	return last
}

// A run is one pass of the transfers through a model, which may have quirks.
type run struct {
	Setup
	quirks       quirks
	want, got    sink
	comparer     comparer
	ins, outs    int
	insAtFailure int
	inPacket     bool // the latest input transfer is no last one
	failure      *Failure
	result       Result
	moves        []Side // that the input has commanded, for the frames that have not come out yet
	closers      []func()
}

// A comparer is where the two sides meet.
type comparer interface {
	want(piece)
	got(piece)
	wantsInput() bool
	finish(cutOff bool)
}

func newRun(s Setup, q quirks) (*run, error) {
	r := &run{Setup: s, quirks: q, result: Result{window: s.Window}}
	m, err := r.model()
	if err != nil {
		return nil, err
	}
	r.comparer = &packetComparer{run: r, model: m}
	if m.streamed {
		r.comparer, r.result.Streamed = &streamComparer{run: r, model: m}, true
	}
	r.want = chain(r.comparer.want, slices.Concat(q.in, m.in))
	r.got = chain(r.comparer.got, slices.Concat(q.out, m.out))
	return r, nil
}

func (r *run) input(t Transfer) {
	if r.failure == nil {
		r.want(piece{data: t.Data, last: t.Last, Side: t.Side, since: r.ins, at: r.ins})
	}
	r.ins++
	r.inPacket = !t.Last
}

func (r *run) output(t Transfer) {
	if r.failure == nil {
		r.got(piece{data: t.Data, last: t.Last, Side: t.Side, since: r.outs, at: r.outs})
	}
	r.outs++
}

func (r *run) fail(f *Failure) {
	if r.failure == nil {
		f.compared = r.result.Octets
		r.failure, r.insAtFailure = f, r.ins
	}
}

func (r *run) failf(p piece, format string, args ...any) *Failure {
	f := &Failure{Since: p.since, Transfer: p.at, Packet: r.result.Packets, Text: fmt.Sprintf(format, args...)}
	r.fail(f)
	return f
}

func (r *run) finish(cutOff bool) Result {
	if r.failure == nil {
		r.want(piece{flushing: true, since: r.ins, at: r.ins})
		r.got(piece{flushing: true, since: r.outs, at: r.outs})
	}
	if r.failure == nil {
		r.comparer.finish(cutOff)
	}
	for _, closer := range r.closers {
		closer()
	}
	r.closers, r.result.Failure, r.result.Inputs = nil, r.failure, r.ins
	return r.result
}
