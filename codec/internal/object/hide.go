package object

import (
	"iter"
	"math/bits"
	"slices"

	"github.com/ocsim/ocsim/codec/internal/pixel"
	"github.com/ocsim/ocsim/codec/internal/syntax"
)

// A Level says how much of the first partition is hidden in the second, by section II-B
// of "Joint Source-Channel Coding for Wireless Object-Based Video Communications Utilizing Data Hiding".
type Level uint8

// The levels. Each but the first hides the types and modes, which the levels cannot be read without.
const (
	HideNothing Level = iota
	HideModes
	HideVectors
	HideSketch // the shape, at 4 by 4 pixels to a macroblock
	HideAll
)

func (l Level) vectors() bool { return l == HideVectors || l == HideAll }
func (l Level) sketch() bool  { return l >= HideSketch }

// message passes what is hidden. It opens with a 1 for nothing, since most levels are odd already.
func (c channel) message(level Level, mbs []macroblock) Level {
	if c.flag(level == HideNothing) {
		return HideNothing
	}
	level = Level(c.bits(int(level)-1, 2) + 1)
	c.types(mbs)
	c.modes(mbs)
	for i := range mbs {
		m := &mbs[i]
		if level.vectors() && m.mode == syntax.Inter {
			m.vector = c.fixedVector(m.vector)
		}
		for shift := 3; shift >= 0 && level.sketch() && m.Boundary(); shift-- {
			if m.Occupied>>shift&1 == 1 {
				m.sketch |= uint16(c.bits(int(m.sketch>>(4*shift)), 4)) << (4 * shift)
			}
		}
	}
	return level
}

// hosts yields the non-zero AC levels.
func (l lists) hosts() iter.Seq[*int16] {
	return func(yield func(*int16) bool) {
		for _, levels := range slices.Concat(l[0], l[1]) {
			for set := pixel.AtLeast(levels, 1) &^ 1; set != 0; set &= set - 1 {
				if !yield(&levels[bits.TrailingZeros64(set)]) {
					return
				}
			}
		}
	}
}

// embed is (1): a level of the wrong parity moves away from zero. It reports whether all n bits fit.
func (l lists) embed(message []byte, n int) bool {
	i := 0
	for level := range l.hosts() {
		if *level&1 != int16(message[i/8]>>(7-i%8)&1) {
			*level += *level>>15 | 1
		}
		if i++; i == n {
			break
		}
	}
	return i == n
}

// extract is (2).
func (l lists) extract() []byte {
	var w syntax.Writer
	for level := range l.hosts() {
		w.Put(int(*level), 1)
	}
	w.Put(0xff, -w.Len()&7) // with no hosts at all, a reader fails or finds nothing
	return w.Bytes()
}

// hide returns a copy of mbs whose levels carry the message, if it fits.
func hide(mbs []macroblock, level Level) ([]macroblock, bool) {
	mbs = slices.Clone(mbs)
	for i := range mbs {
		for b, levels := range mbs[i].levels {
			if levels != nil {
				mbs[i].levels[b] = new(*levels)
			}
		}
	}
	var w syntax.Writer
	channel{w: &w}.message(level, mbs)
	n := w.Len()
	w.Align()
	return mbs, gather(mbs).embed(w.Bytes(), n) || level == HideNothing
}
