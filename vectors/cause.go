package vectors

import (
	"bytes"
	"cmp"
	"fmt"
	"math/bits"
	"slices"
	"strconv"

	"github.com/ocsim/ocsim/scrambler"
)

const (
	// windowWords are searched for a cause, and at least minEvidence of them must bear it out.
	windowWords, minEvidence = 256, 3
	// A shift must fit more, as short runs repeat in the corner cases.
	maxShift, shiftEvidence = 64, 16
	// fillOctets of a line's start are flags with the default depths, even one octet wide.
	fillOctets = 32
	// seedSlack is how many transfers two seeds may have in common by chance.
	seedSlack = 2
)

// likelyCause tries common mistakes on the words from the first difference on.
func (c *comparison) likelyCause(got, want []word) string {
	return cmp.Or(c.miswiring(got, want), c.shift(got, want), c.otherSeed(c.want.taken, got, want))
}

// miswiring looks for a mistake that changes every word alike.
func (c *comparison) miswiring(got, want []word) string {
	if cause := c.otherState(); cause != "" {
		return cause
	}
	s, data := c.Expected, c.Expected.Fields[0]
	lanes, width := 1, data.Bits
	if s.lanes() > 0 {
		lanes, width, data.Name = s.lanes(), 8, "each octet"
	}
	// In a word that is not full, a misplaced octet may have been masked.
	var pairs [][2]word
	for i := range min(len(got), len(want)) {
		if s.used(want[i]) == s.lanes() {
			pairs = append(pairs, [2]word{got[i], want[i]})
		}
	}
	if order, moved := laneOrder(pairs, lanes, width, func(v uint64) uint64 { return v }); moved {
		return fmt.Sprintf("swapped lanes: lanes 0 to %d hold what belongs in %v", lanes-1, order)
	} else if order != nil {
		return ""
	}
	if order, moved := laneOrder(pairs, lanes, width, func(v uint64) uint64 { return bits.Reverse64(v) >> (64 - width) }); moved {
		return fmt.Sprintf("the bits of %s are reversed, and swapped lanes hold what belongs in %v", data.Name, order)
	} else if order != nil {
		return "the bits of " + data.Name + " are reversed"
	}
	if order, moved := laneOrder(pairs, lanes, width, func(v uint64) uint64 { return v ^ lowBits(width) }); order != nil && !moved {
		return data.Name + " is inverted"
	}
	return ""
}

// laneOrder returns for each lane of the first words the lane of the second that it always equals
// after a change, and whether any has moved. The order is nil unless each lane has a match of its own.
func laneOrder(pairs [][2]word, lanes, width int, change func(uint64) uint64) (order []int, moved bool) {
	for lane := 0; lane < lanes && len(pairs) >= minEvidence; lane++ {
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

// shift looks for data that is right but early or late, by transfers or else by octets.
func (c *comparison) shift(got, want []word) string {
	s := c.Expected
	gotOctets, wantOctets := s.octets(got), s.octets(want)
	return cmp.Or(findShift(got, want, "transfers", shiftEvidence), findShift(gotOctets, wantOctets, "octets", shiftEvidence*s.lanes()))
}

func findShift[T comparable](got, want []T, unit string, evidence int) string {
	fits := func(a, b []T, shift int) bool {
		length := min(len(a)-shift, len(b), 2*evidence)
		return length >= max(evidence, 1) && slices.Equal(a[shift:][:length], b[:length])
	}
	for shift := 1; shift <= maxShift && !fits(got, want, 0); shift++ {
		if fits(want, got, shift) {
			return fmt.Sprintf("a shifted start: %d %s are missing here", shift, unit)
		} else if fits(got, want, shift) {
			return fmt.Sprintf("a shifted start: %d %s are extra here", shift, unit)
		}
	}
	return ""
}

// otherSeed sees whether the two part for good just where the set's seed starts to matter.
func (c *comparison) otherSeed(transfer int, got, want []word) string {
	length, same := min(len(got), len(want)), 0
	for i := range length {
		same += int(bit(got[i] == want[i]))
	}
	if from := c.SeededFrom; from == nil || transfer < *from-seedSlack || transfer > *from+seedSlack || length < shiftEvidence || 4*same > length {
		return ""
	}
	return fmt.Sprintf("another seed: the stimulus was not made with --seed %d", c.Seed)
}

// otherState sees whether the difference between the starts is what a scrambler makes of another state. Being linear,
// it adds the same to any data: that state once if it descrambles x^43+1, and otherwise its own sequence from there.
func (c *comparison) otherState() string {
	if c.Scrambler == nil {
		return ""
	}
	s, words := c.Expected, min(len(c.gotStart), len(c.wantStart))
	got, want := s.octets(c.gotStart[:words]), s.octets(c.wantStart[:words])
	difference := make([]byte, min(len(got), len(want), fillOctets))
	for i := range difference {
		difference[i] = got[i] ^ want[i]
	}
	if len(difference) < fillOctets/2 || slices.Max(difference) == 0 {
		return ""
	}
	state, _ := strconv.ParseUint(c.Scrambler.State, 0, 64)
	offset, found := x43Offset(difference, c.Scrambler.Descrambles)
	if c.Scrambler.Polynomial == framePolynomial {
		offset, found = frameOffset(difference, s, c.wantStart)
	}
	if !found {
		return ""
	}
	return fmt.Sprintf("another seed: the scrambler starts from %#x, not %#x", state^offset, state)
}

func x43Offset(difference []byte, descrambles bool) (offset uint64, found bool) {
	for _, octet := range difference[:6] {
		offset = offset<<8 | uint64(octet)
	}
	offset >>= 6*8 - scrambler.X43Bits
	state, effect := scrambler.X43(offset), make([]byte, len(difference))
	if descrambles {
		state.Descramble(effect)
	} else {
		state.Scramble(effect)
	}
	// With nothing after the first 43 bits to bear it out, a wrong bit or two is more likely a fault.
	return offset, bytes.Equal(effect, difference) && (!descrambles || bits.OnesCount64(offset) > 2)
}

// frameOffset uses that every other state is a later place in the one sequence, which restarts with each packet.
func frameOffset(difference []byte, s stream, want []word) (offset uint64, found bool) {
	const period = 127
	sequence := make([]byte, period+fillOctets)
	scrambler.Frame(sequence)
	for start := range period {
		var effect []byte
		at := start
		for _, w := range want {
			if len(effect) < fillOctets {
				effect = append(effect, sequence[at:min(at+s.used(w), len(sequence))]...)
			}
			if at = (at + s.used(w)) % period; s.last(w) {
				at = start
			}
		}
		if bytes.HasPrefix(effect, difference) {
			return uint64(sequence[start] >> 1), true
		}
	}
	return 0, false
}
