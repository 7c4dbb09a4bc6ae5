package vectors

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"maps"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/scrambler"
	"github.com/ocsim/ocsim/sonet/adapter"
	"github.com/ocsim/ocsim/vectors/internal/score"
)

// An inquiry looks for the cause of a dump's first difference from its set.
type inquiry struct {
	manifest
	stimulus, want, got []word
	transfer            int // of the difference
}

// cause returns what explains a dump, or "". A set that lacks a file or a setting just gives less to go by.
func (m manifest) cause(set fs.FS, got []word, transfer int) string {
	q := inquiry{manifest: m, got: got, transfer: transfer, want: readWords(set, expectedFile, m.Expected)}
	if m.Stimulus.validate() == nil {
		q.stimulus = readWords(set, stimulusFile, m.Stimulus)
	}
	if transfer > len(got) {
		return ""
	}
	for _, explain := range []func() string{q.unwritten, q.miswiring, q.shiftedStart, q.otherSeed, q.model, q.overhead} {
		if cause := explain(); cause != "" {
			return cause
		}
	}
	return ""
}

func readWords(set fs.FS, name string, layout stream) []word {
	file, err := set.Open(name)
	if err != nil {
		return nil
	}
	defer file.Close()
	reader := newHexReader(file, layout)
	reader.keeps = true
	for ok := true; ok && reader.keeps; {
		_, ok = reader.read()
	}
	return reader.kept
}

// options reads the set's settings back.
func (m manifest) options() (Block, Options, error) {
	block, err := Find(m.Block)
	if err != nil {
		return block, Options{}, err
	}
	o := DefaultOptions()
	o.Seed, o.Packets, o.Tolerance = m.Seed, m.Packets, m.Tolerance
	o.Width, _ = strconv.Atoi(m.Settings["width"])
	o.Lock, _ = strconv.Atoi(m.Settings["lock"])
	o.RefuseGiants = m.Settings["refuse-giants"] == "true"
	o.Bus = cmp.Or(Bus(m.Settings["bus"]), o.Bus)
	if stimulus := Stimulus(m.Settings["stimulus"]); stimulus != captured {
		o.Stimulus = cmp.Or(stimulus, o.Stimulus)
	}
	if m.Scrambler != nil && m.Scrambler.Polynomial == x43Polynomial {
		state, _ := strconv.ParseUint(m.Scrambler.State, 0, scrambler.X43Bits)
		o.State = scrambler.X43(state)
	}
	o.Motion, err = motionOptionsOf(m.Settings)
	if err != nil {
		return block, o, err
	}
	link := maps.Clone(m.Settings)
	maps.DeleteFunc(link, func(name, _ string) bool {
		_, err := adapter.FindSetting(name)
		return err != nil || name == "width"
	})
	if strings.HasPrefix(block.Name, "atm-") {
		o.Link.Payload.Mapping = payload.ATM
	}
	o.Link, _, err = o.Link.With(link)
	if err != nil {
		return block, o, err
	}
	o.Packets = min(max(o.Packets, 1), maxPackets)
	o, err = o.resolve(block)
	return block, o, err
}

// scoreOn scores the dump on a stimulus. It returns nil if that cannot be done.
func (q *inquiry) scoreOn(stimulus []word) *score.Result {
	block, o, err := q.options()
	if err != nil || len(stimulus) == 0 {
		return nil
	}
	ports, err := block.newPortFinder(context.Background(), o)
	whole := func(s stream) *tap { return &tap{layout: s, covered: s.allBits(), ended: true} }
	if err != nil || !ports.matches(q.Stimulus, q.Expected) {
		return nil
	}
	board, err := score.New(ports.newScoreboard(whole(q.Stimulus), whole(q.Expected)).setup)
	if err != nil {
		return nil
	}
	for got := q.got; len(stimulus)+len(got) > 0; {
		if len(got) == 0 || len(stimulus) > 0 && board.WantsInput() {
			board.Input(q.Stimulus.transferOf(stimulus[0]))
			stimulus = stimulus[1:]
		} else {
			board.Output(q.Expected.transferOf(got[0]))
			got = got[1:]
		}
	}
	return new(board.Finish(false))
}

// model asks the scoreboard. That has rules of its own, so its word counts only if it is about the same place.
func (q *inquiry) model() string {
	const slack = 8 // transfers, by which two ways to decode a line may differ
	result := q.scoreOn(q.stimulus)
	if result == nil || result.Failure == nil {
		return ""
	}
	f := result.Failure
	if f.Modelled || f.Since-slack <= q.transfer && q.transfer <= f.Transfer+slack {
		return f.Cause
	}
	return ""
}

// overhead names an octet of SONET's overhead that only the set cares about.
func (q *inquiry) overhead() string {
	frames := q.Frames
	if frames == nil && q.Idle != nil {
		frames = q.Idle.Frames
	}
	if frames == nil || q.transfer >= min(len(q.got), len(q.want)) {
		return ""
	}
	s := q.Expected
	line := s.octets(q.want[:min(len(q.want), q.transfer+frames.N.FrameBytes()/max(s.lanes(), 1))])
	for n := range s.lanes() {
		if s.octet(q.got[q.transfer], n) == s.octet(q.want[q.transfer], n) {
			continue
		}
		if place := score.OverheadAt(line, frames.N, q.transfer*s.lanes()+n); place != "" {
			return place + " is wrong"
		}
		break
	}
	return ""
}

// unwritten knows the end of a memory that a simulator with two states has written out.
func (q *inquiry) unwritten() string {
	const least = 16 // words
	rest := q.got[q.transfer:]
	if len(rest) < least || q.transfer == 0 || slices.ContainsFunc(rest, func(w word) bool { return w != word{} }) {
		return ""
	}
	return fmt.Sprintf("the last %d words of the dump are all 0", len(rest))
}

// otherSeed tries the seeds that people type, if the dump parts from the set just where the seed starts to matter.
func (q *inquiry) otherSeed() string {
	const slack = 2 // transfers that two seeds may have in common by chance
	if q.SeededFrom == nil || q.transfer < *q.SeededFrom-slack || q.transfer > *q.SeededFrom+slack {
		return ""
	}
	block, o, err := q.options()
	if err != nil {
		return ""
	}
	// The manifest counts the packets, but does not say whether that was left to the block.
	sized := o
	sized.Packets, sized.sized = plainPackets, true
	if t, err := newRun(context.Background(), sized).trace(block); err == nil && t.out.stream().Transfers == len(q.want) {
		o = sized
	}
	for _, o.Seed = range []uint64{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 42, 123, 1234} {
		t, err := newRun(context.Background(), o).trace(block)
		if err != nil || o.Seed == q.Seed {
			continue
		}
		other, same := slices.Collect(t.out.words()), 0
		for same < min(len(other), len(q.got)) && other[same] == q.got[same] {
			same++
		}
		if same == min(len(other), len(q.got)) && same >= q.transfer+shiftEvidence {
			return fmt.Sprintf("another seed: the stimulus was made with --seed %d, not %d", o.Seed, q.Seed)
		}
	}
	return ""
}

const (
	// windowWords are searched for a miswiring, and minKinds different ones among them must bear it out.
	windowWords, minKinds = 256, 8
	// A shift must fit more, as short runs repeat in the corner cases.
	maxShift, shiftEvidence = 64, 64
)

// miswiring looks for a mistake that changes every word alike, from the first on.
func (q *inquiry) miswiring() string {
	s, data := q.Expected, q.Expected.Fields[0]
	lanes, width := 1, data.Bits
	if s.lanes() > 0 {
		lanes, width, data.Name = s.lanes(), 8, "each octet"
	}
	// In a word that is not full, a misplaced octet may have been masked.
	var pairs [][2]word
	kinds := map[word]bool{}
	for i := range min(len(q.got), len(q.want), q.transfer+windowWords) {
		if s.used(q.want[i]) == s.lanes() {
			pairs, kinds[q.want[i]] = append(pairs, [2]word{q.got[i], q.want[i]}), true
		}
	}
	if len(kinds) < minKinds {
		return ""
	}
	order, moved := laneOrder(pairs, lanes, width, func(v uint64) uint64 { return v })
	if moved {
		return fmt.Sprintf("swapped byte lanes: byte lanes 0 to %d hold what belongs in %v", lanes-1, order)
	}
	if order != nil {
		return ""
	}
	order, moved = laneOrder(pairs, lanes, width, func(v uint64) uint64 { return bits.Reverse64(v) >> (limbBits - width) })
	if moved {
		return fmt.Sprintf("the bits of %s are reversed, and swapped byte lanes hold what belongs in %v", data.Name, order)
	}
	if order != nil {
		return "the bits of " + data.Name + " are reversed"
	}
	order, moved = laneOrder(pairs, lanes, width, func(v uint64) uint64 { return v ^ lowBits(width) })
	// A scrambler that starts from all ones inverts its output too, and the model can tell that seed.
	if order != nil && !moved && q.Scrambler == nil {
		return data.Name + " is inverted"
	}
	return ""
}

// laneOrder returns for each lane of the first words the lane of the second that it always equals
// after a change, and whether any has moved. The order is nil unless each lane has a match of its own.
func laneOrder(pairs [][2]word, lanes, width int, change func(uint64) uint64) (order []int, moved bool) {
	for lane := range lanes {
		for offset := range lanes {
			from := (lane + offset) % lanes
			differs := func(p [2]word) bool { return p[0].get(lane*width, width) != change(p[1].get(from*width, width)) }
			if !slices.Contains(order, from) && !slices.ContainsFunc(pairs, differs) {
				order, moved = append(order, from), moved || from != lane
				break
			}
		}
		if len(order) <= lane {
			return nil, false
		}
	}
	return order, moved
}

// shiftedStart looks for a dump that is right throughout, but begins early or late: by transfers, or else by octets.
func (q *inquiry) shiftedStart() string {
	s := q.Expected
	if s.lanes() == 0 && s.Fields[0].Bits == 1 {
		return "" // single bits fit too easily
	}
	if cause := findShift(q.got, q.want, "transfers"); cause != "" || s.lanes() <= 1 {
		return cause
	}
	// The last octets of a shifted dump come from nowhere.
	got, want := s.octets(q.got[:max(len(q.got)-1, 0)]), s.octets(q.want)
	return findShift(got, want, "octets")
}

func findShift[T comparable](got, want []T, unit string) string {
	fits := func(a, b []T, shift int) bool {
		length := min(len(a)-shift, len(b))
		return length >= shiftEvidence && slices.Equal(a[shift:][:length], b[:length])
	}
	for shift := 1; shift <= maxShift && !fits(got, want, 0); shift++ {
		if fits(want, got, shift) {
			return fmt.Sprintf("a shifted start: %d %s are missing", shift, unit)
		}
		if fits(got, want, shift) {
			return fmt.Sprintf("a shifted start: %d %s are extra", shift, unit)
		}
	}
	return ""
}
