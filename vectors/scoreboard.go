package vectors

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/ocsim/ocsim/internal/pins"
	"github.com/ocsim/ocsim/payload/ppp"
	"github.com/ocsim/ocsim/sonet"
	"github.com/ocsim/ocsim/vectors/internal/score"
)

// A Score is the outcome of comparing a design's output with what the model makes of its input.
type Score struct {
	// Verdict counts the transfers of the run that failed, or else of all runs.
	Verdict
	// Unproven says that nothing differs, but that too little could be compared. Match is false then.
	Unproven bool `json:"unproven"`
	// Runs counts the stretches between resets, or the windows of a logic analyser.
	Runs int `json:"runs"`
	// Compared counts what agreed, in the Unit "packets" or "octets".
	Compared int    `json:"compared"`
	Unit     string `json:"unit"`
	// Damaged counts the packets that the design marked as bad or aborted, whose content is not compared.
	Damaged int `json:"damaged"`
	// LeftOut counts what only one side had, at the starts of the runs and at their ends.
	LeftOut struct {
		Start int `json:"start"`
		End   int `json:"end"`
	} `json:"left_out"`
}

// WriteText prints the score in one line, and its note in others.
func (s Score) WriteText(w io.Writer) error {
	_, err := fmt.Fprintln(w, s)
	return err
}

func (s Score) String() string {
	var text strings.Builder
	switch {
	case s.Unproven:
		fmt.Fprintf(&text, "UNPROVEN: only %d %s could be compared", s.Compared, s.Unit)
	case s.Match:
		fmt.Fprintf(&text, "PASS: %d %s match the model", s.Compared, s.Unit)
	default:
		return strings.TrimSpace("FAIL: " + s.Difference + "\n" + s.Note)
	}
	if s.Runs > 1 {
		fmt.Fprintf(&text, ", in %d runs", s.Runs)
	}
	if s.Damaged > 0 {
		fmt.Fprintf(&text, "; %d are marked as damaged", s.Damaged)
	}
	if s.LeftOut.Start+s.LeftOut.End > 0 {
		fmt.Fprintf(&text, "; only one side has %d at the start and %d at the end", s.LeftOut.Start, s.LeftOut.End)
	}
	return strings.TrimSpace(text.String() + "\n" + s.Note)
}

// A Transfer is what an AXI4-Stream port holds in a clock with valid and ready.
type Transfer struct {
	Data []byte // tdata, lowest octet first, without side fields
	Keep uint32 // tkeep, where a set of this width has one
	User uint32 // the side fields, as in tuser
	Last bool
}

// A Scoreboard judges a design as it runs. It is not safe for concurrent use.
type Scoreboard struct {
	setup   score.Setup
	layouts map[pins.Side]stream
	board   *score.Board // nil between runs
	outs    int          // output transfers of this run
	score   Score
	latest  map[pins.Side]word // of each side
	changed bool               // some transfer differs from the one before it on its side
	// headless says that the first packet of some window was left out.
	headless bool
	// suggestsWindow says that the user can be told of --window.
	suggestsWindow bool
}

// NewScoreboard returns a scoreboard for a design that starts from reset, or with window set for one that is already
// running. Of the signals it heeds only in.last=none and out.last=none. It holds goroutines until [Scoreboard.Finish].
func (b Block) NewScoreboard(ctx context.Context, o Options, window bool, names Signals) (*Scoreboard, error) {
	ports, err := b.newPortFinder(ctx, o)
	if err != nil {
		return nil, err
	}
	return ports.newLiveScoreboard(window, names)
}

func (f *portFinder) newLiveScoreboard(window bool, names Signals) (*Scoreboard, error) {
	names, err := names.resolve("")
	if err != nil {
		return nil, err
	}
	var taps []*tap
	for _, side := range []pins.Side{pins.In, pins.Out} {
		t := &tap{side: side}
		t.layout, err = f.layout(side, f.Width)
		if err != nil {
			return nil, err
		}
		last := signalKey(side, pins.Last)
		t.covered, t.ended = t.layout.allBits(), !strings.EqualFold(names[last], noSignal)
		if !t.ended {
			delete(names, last)
		}
		taps = append(taps, t)
	}
	if len(names) > 0 {
		return nil, fmt.Errorf("%v has no effect here: only in.last=none and out.last=none have", names)
	}
	s := f.newScoreboard(taps[0], taps[1])
	s.setup.Window = window
	return s, s.begin()
}

func (s *Scoreboard) begin() (err error) {
	s.board, err = score.New(s.setup)
	s.outs = 0
	return err
}

// Input takes a transfer into the design.
func (s *Scoreboard) Input(t Transfer) { s.take(pins.In, s.layouts[pins.In].tokenOf(t)) }

// Output takes a transfer out of the design. Within a clock it comes after the input's.
func (s *Scoreboard) Output(t Transfer) { s.take(pins.Out, s.layouts[pins.Out].tokenOf(t)) }

// Failed reports whether a difference has been found. The transfers that follow it help to tell its cause.
func (s *Scoreboard) Failed() bool {
	return s.score.Difference != "" || s.board != nil && s.board.Failed()
}

// Reset says that the design was reset. What it still held is no fault.
func (s *Scoreboard) Reset() {
	s.endRun(true)
	s.setup.Window = false
}

// Finish ends the last run. Unless that is cut off, the design must have given all that the input calls for.
func (s *Scoreboard) Finish(cutOff bool) Score {
	s.endRun(cutOff)
	if s.score.Difference == "" {
		// A design that has stopped holds back ever more, and a reset must not hide that.
		s.score.Unproven = s.score.Unproven || !score.Enough(s.score.Compared, s.score.LeftOut.End)
		if s.headless {
			s.score.Note = "The first packet of a window may lack its start, and was not compared."
		}
		if !s.changed && s.score.Compared > 0 {
			s.score.Unproven, s.score.Note = true, "Neither side ever changes, as if the signals were not connected."
		}
		s.score.Match = !s.score.Unproven
	}
	return s.score
}

func (s *Scoreboard) take(side pins.Side, t token) {
	if s.score.Difference != "" {
		return
	}
	if s.board == nil {
		s.begin() // it has succeeded with these ports before
	}
	layout := s.layouts[side]
	t = layout.masked(t)
	if !s.changed {
		before, seen := s.latest[side]
		s.latest[side], s.changed = t.word, seen && before != t.word
	}
	if side == pins.In {
		s.board.Input(layout.transferOf(t.word))
		return
	}
	if problem := layout.flaw(t); problem != "" {
		s.board.Refuse(problem)
	}
	s.board.Output(layout.transferOf(t.word))
	s.outs++
}

// flaw says what is wrong with a transfer whatever its data.
func (s stream) flaw(t token) string {
	low, keeps := s.find(keepField)
	keep := t.word.get(low, keeps)
	switch {
	case t.unknown != word{}:
		return s.spell(t) + " has unknown bits"
	case keep&(keep+1) != 0:
		return fmt.Sprintf("keep is %#x, which leaves a hole", keep)
	}
	return ""
}

func (s *Scoreboard) endRun(cutOff bool) {
	if s.board == nil {
		return
	}
	result := s.board.Finish(cutOff)
	total := &s.score
	s.board, total.Unit = nil, "packets"
	compared := result.Packets
	if result.Streamed {
		total.Unit, compared = "octets", result.Octets
	}
	if result.Inputs+s.outs == 0 {
		return
	}
	s.headless = s.headless || result.Headless
	total.Runs++
	total.Transfers += s.outs
	total.Compared += compared
	total.Damaged += result.Damaged
	total.LeftOut.Start += result.Before
	total.LeftOut.End += result.After
	// A run that is too short to compare proves nothing and refutes nothing. A long one that hardly overlaps is suspect.
	total.Unproven = total.Unproven || compared > 0 && !result.Proven()
	if f := result.Failure; f != nil {
		s.fail(f, result.Streamed)
	}
}

func (s *Scoreboard) fail(f *score.Failure, streamed bool) {
	place := fmt.Sprintf("packet %d, which ends with transfer %d", f.Packet, f.Transfer)
	if streamed || f.Since == f.Transfer || f.Transfer >= s.outs {
		place = fmt.Sprintf("transfer %d", f.Transfer)
	}
	if s.score.Runs > 1 {
		place = fmt.Sprintf("run %d, %s", s.score.Runs-1, place)
	}
	v := Verdict{Transfers: f.Transfer, Difference: place + ": " + f.Text, Cause: f.Cause}
	v.At = &Place{Packet: f.Packet, Byte: f.Byte}
	if v.Cause != "" {
		v.Difference += "; likely cause: " + v.Cause
	}
	if f.FitsWindow && s.suggestsWindow {
		v.Note = "Apart from their ends the two agree. If the recording starts or stops in mid-stream, add --window."
	}
	s.score.Verdict, s.score.Unproven = v, false
}

func (s stream) tokenOf(t Transfer) (k token) {
	data := s.Fields[0].Bits
	userAt, userBits := s.userField()
	if s.lanes() == 0 {
		data, userBits = widthOf(s.Fields), 0
	}
	for n := 0; 8*n < data && n < len(t.Data); n++ {
		k.word.put(8*n, min(8, data-8*n), uint64(t.Data[n]))
	}
	keepAt, keeps := s.find(keepField)
	k.word.put(keepAt, keeps, uint64(t.Keep))
	k.word.put(userAt, userBits, uint64(t.User))
	k.word.put(s.lastBit(), 1, bit(t.Last))
	return k
}

// transferOf takes a word apart.
func (s stream) transferOf(w word) score.Transfer {
	t := score.Transfer{Last: s.last(w)}
	if s.lanes() == 0 {
		bits := widthOf(s.Fields)
		for low := 0; low < bits; low += 8 {
			t.Data = append(t.Data, byte(w.get(low, min(8, bits-low))))
		}
		return t
	}
	t.Data = s.octets([]word{w})
	if len(s.Fields) == 1 {
		return t
	}
	get := func(name string) uint64 { return w.get(s.find(name)) }
	t.Side = score.Side{
		Bad: get("bad")|get("err") != 0, Abort: get("abort") != 0, Protocol: ppp.Protocol(get("protocol")),
		Spare: int(get("spare")), Move: sonet.MoveKind(get("move")), Pointer: int(get("pointer")),
	}
	return t
}

// port tells the scoreboard what a tap has.
func (t *tap) port() score.Port {
	return score.Port{
		Lanes: t.layout.lanes(), Serial: t.layout.Fields[0].Name == "bit", Ended: t.ended,
		Protocol: t.has("protocol"), Moves: t.has("move"),
	}
}

// A portFinder knows the ports of a block at any width.
type portFinder struct {
	Options
	ctx    context.Context
	block  Block
	chosen bool           // the user gave the width
	traces map[int]*trace // by width
}

var widths = []int{8, 16, 32, 64, maxWidth}

func (b Block) newPortFinder(ctx context.Context, o Options) (*portFinder, error) {
	chosen := o.Width != 0
	o, err := o.resolve(b)
	if err == nil && slices.Contains(b.Settings, "size") {
		err = o.Motion.checkSize()
	}
	return &portFinder{Options: o, ctx: ctx, block: b, chosen: chosen, traces: map[int]*trace{}}, err
}

func (f *portFinder) layout(side pins.Side, width int) (stream, error) {
	p, err := f.port(side, width)
	if err != nil {
		return stream{}, err
	}
	return p.stream(), nil
}

// port takes a port from a small run of the block's model. Only a bit stuffer's line changes its kind with the
// width, and other blocks may refuse widths that their twins do not have. So those run at their own.
func (f *portFinder) port(side pins.Side, width int) (port, error) {
	o := f.Options
	o.Width, o.Stimulus, o.Packets, o.Capture, o.Motion.Clip = 0, Random, 16, nil, nil
	if strings.HasPrefix(f.block.Name, "bit-") {
		o.Width = width
	}
	o, err := o.resolve(f.block)
	if err == nil && f.traces[o.Width] == nil {
		f.traces[o.Width], err = newRun(f.ctx, o).trace(f.block)
	}
	if err != nil {
		return port{}, err
	}
	p := f.traces[o.Width].in
	if side == pins.Out {
		p = f.traces[o.Width].out
	}
	p.lanes, p.packets = width/8, nil
	if p.bus == POSPHY && p.lanes != 1 && p.lanes != 4 {
		return p, fmt.Errorf("POS-PHY level 3 is not %d bits wide", width)
	}
	return p, nil
}

// layouts tries the width of the options first, and unless the user chose that, then the others.
func (f *portFinder) layouts(side pins.Side) layouts {
	candidates := []int{f.Width}
	if !f.chosen {
		candidates = append(candidates, widths...)
	}
	find := func(widths []int, fits func(stream) bool) (stream, bool) {
		for _, width := range widths {
			s, err := f.layout(side, width)
			if err == nil && fits(s) {
				return s, true
			}
		}
		return stream{}, false
	}
	var l layouts
	l.ofData = func(bits int) (stream, error) {
		s, found := find(candidates, func(s stream) bool { return bits == 0 || s.holdsData(bits) })
		if found {
			return s, nil
		}
		s, err := f.layout(side, f.Width)
		if err != nil {
			return s, err
		}
		return s, fmt.Errorf("it has %d bits, and at a width of %d the data of %s has %d", bits, f.Width, f.block.Name, s.Fields[0].Bits)
	}
	l.ofWord = func(bits int) (stream, int, error) {
		isWhole := func(s stream) bool { return bits == 0 || bits > s.lastBit() && bits <= 4*s.digits() }
		isData := func(s stream) bool { return s.dataAlone(bits) > 0 }
		for _, widths := range [][]int{candidates[:1], candidates[1:]} {
			if s, found := find(widths, isWhole); found {
				return s, 0, nil
			}
			if s, found := find(widths, isData); found {
				return s, s.dataAlone(bits), nil
			}
		}
		s, err := f.layout(side, f.Width)
		if err != nil {
			return s, 0, err
		}
		return s, 0, fmt.Errorf("its words have %d bits, which is neither the data alone (%s, of %d bits) nor the form of a set's "+
			".hex files; check the block's flags, or name the parts, as in --signal %s.data=word[7:0] --signal %[4]s.last=word[8]",
			bits, s.Fields[0].Name, s.Fields[0].Bits, side)
	}
	return l
}

func (f *portFinder) newScoreboard(in, out *tap) *Scoreboard {
	s := &Scoreboard{
		layouts: map[pins.Side]stream{pins.In: in.layout, pins.Out: out.layout},
		latest:  map[pins.Side]word{},
		setup: score.Setup{
			Block: f.block.Name, Link: f.Link, State: f.State, Tolerance: f.Tolerance,
			LockFrames: f.Lock, RefuseGiants: f.RefuseGiants, In: in.port(), Out: out.port(),
		},
	}
	if f.block.calculation != nil {
		s.setup.Calculation = f.block.calculation(f.Motion)
	}
	return s
}

// ScoreSettings names those of a block's settings that have an effect on a score.
func (b Block) ScoreSettings() []string {
	unused := []string{
		"stimulus", "capture", "depth", "fifo", "any-abort", "free-overhead", "j0", "j1", "clip", "multipliers", "memory-ports",
	}
	return slices.DeleteFunc(slices.Clone(b.Settings), func(name string) bool { return slices.Contains(unused, name) })
}

// matches reports whether two layouts are those of the block's ports. A manifest from a file need not be true.
func (f *portFinder) matches(in, out stream) bool {
	ownIn, errIn := f.layout(pins.In, f.Width)
	ownOut, errOut := f.layout(pins.Out, f.Width)
	return errIn == nil && errOut == nil && slices.Equal(in.Fields, ownIn.Fields) && slices.Equal(out.Fields, ownOut.Fields)
}
