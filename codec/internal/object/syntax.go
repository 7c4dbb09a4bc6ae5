package object

import (
	"math/bits"

	"github.com/ocsim/ocsim/codec/dct"
	"github.com/ocsim/ocsim/codec/internal/alpha"
	"github.com/ocsim/ocsim/codec/internal/pixel"
	"github.com/ocsim/ocsim/codec/internal/syntax"
)

const (
	qpBits     = 5
	vectorBits = 5 // of each component, where the length is fixed
	chroma     = syntax.Pattern(3)
)

// A macroblock is the fields of one, as they are sent.
type macroblock struct {
	alpha.Type
	mode   syntax.Mode // Skip, Inter or Intra
	coded  syntax.Pattern
	vector pixel.Vector
	sketch uint16
	levels [6]*dct.Block // of the coded blocks, without an intra DC
	dc     [6]int
}

// visible returns the blocks that hold some of the object.
func (m *macroblock) visible() syntax.Pattern {
	if m.Occupied == 0 {
		return 0
	}
	return syntax.Pattern(m.Occupied)<<2 | chroma
}

// A channel passes fields in either direction, so that the syntax is written once.
// Exactly one of its ends is set.
type channel struct {
	w *syntax.Writer
	r *syntax.FieldReader
}

func (c channel) bits(value, n int) int {
	if c.r != nil {
		return c.r.Get(n)
	}
	c.w.Put(value, n)
	return value & (1<<n - 1)
}

func (c channel) flag(value bool) bool {
	if c.r != nil {
		return c.r.Flag()
	}
	c.w.Flag(value)
	return value
}

// count passes a number below 2^24 in Exp-Golomb code.
func (c channel) count(n int) int {
	size := 0
	for size < 24 && !c.flag(size == bits.Len(uint(n+1))-1) {
		size++
	}
	return 1<<size + c.bits(n+1, size) - 1
}

// types passes the block types. These and modes have the lengths in Table I of the data hiding paper.
func (c channel) types(mbs []macroblock) {
	for i := range mbs {
		m := &mbs[i]
		if !c.flag(m.Occupied != 0) {
			continue
		}
		if m.Opaque = c.flag(m.Opaque); m.Opaque {
			m.Occupied = 15
		} else {
			m.Occupied = alpha.Quarters(c.bits(int(m.Occupied), 4))
		}
	}
}

// modes passes COD, the texture mode and CBPC.
func (c channel) modes(mbs []macroblock) {
	for i := range mbs {
		m := &mbs[i]
		if m.Occupied == 0 || c.flag(m.mode == syntax.Skip) {
			continue
		}
		if c.flag(m.mode == syntax.Intra) {
			m.mode = syntax.Intra
		} else {
			m.mode = syntax.Inter
		}
		m.coded |= syntax.Pattern(c.bits(int(m.coded), 2))
	}
}

// vectors passes each vector against the one before, in units of step.
func (c channel) vectors(mbs []macroblock, step int) {
	var v pixel.Vector
	for i := range mbs {
		m := &mbs[i]
		if m.mode != syntax.Inter {
			continue
		}
		if c.r == nil {
			before := v
			v = pixel.Vector{X: m.vector.X / step, Y: m.vector.Y / step}
			c.w.Vector(v, before)
			continue
		}
		v = c.r.Vector(v)
		m.vector = pixel.Vector{X: v.X * step, Y: v.Y * step}
		c.r.Require(inReach(m.vector))
	}
}

func inReach(v pixel.Vector) bool { return min(v.X, v.Y) >= -2*Reach && max(v.X, v.Y) < 2*Reach }

// fixedVector passes a vector of whole pixels in ten bits.
func (c channel) fixedVector(v pixel.Vector) pixel.Vector {
	return pixel.Vector{X: 2 * (c.bits(v.X>>1+Reach, vectorBits) - Reach), Y: 2 * (c.bits(v.Y>>1+Reach, vectorBits) - Reach)}
}

// lists holds the coded blocks of a slice: those of inter macroblocks, then of intra ones.
// They come first in the levels, with their counts, so that a receiver can read
// them, and what they hide, before it knows whose they are.
type lists [2][]*dct.Block

func listOf(mode syntax.Mode) int {
	if mode == syntax.Intra {
		return 1
	}
	return 0
}

func gather(mbs []macroblock) (l lists) {
	for i := range mbs {
		m := &mbs[i]
		for b, levels := range m.levels {
			if m.coded.Has(b) {
				l[listOf(m.mode)] = append(l[listOf(m.mode)], levels)
			}
		}
	}
	return l
}

// blocks passes the quantizer and the lists, each of which holds at most limit blocks.
func (c channel) blocks(qp int, l *lists, limit int) int {
	qp = c.bits(qp, qpBits)
	for kind := range l {
		n := c.count(len(l[kind]))
		if c.r == nil {
			for _, levels := range l[kind] {
				c.w.Levels(levels, kind == 1)
			}
			continue
		}
		c.r.Require(qp > 0 && n <= limit)
		for ; n > 0 && !c.r.Failed(); n-- {
			levels := new(dct.Block)
			c.r.Levels(levels, kind == 1)
			l[kind] = append(l[kind], levels)
		}
	}
	return qp
}

// patterns passes CBPY and the intra DC levels, each against the last of its colour.
// A reader also hands the blocks of l to their owners.
func (c channel) patterns(mbs []macroblock, qp int, l lists) {
	var last [3]int
	for plane := range last {
		last[plane] = 8 * pixel.Grey / syntax.DCScaler(qp, 4*plane)
	}
	for i := range mbs {
		m := &mbs[i]
		for b := range m.levels {
			if m.mode == syntax.Skip || !m.visible().Has(b) {
				continue
			}
			if b < 4 && c.flag(m.coded.Has(b)) {
				m.coded |= syntax.Only(b)
			}
			if before := &last[max(b-3, 0)]; m.mode == syntax.Intra {
				m.dc[b] = c.dc(m.dc[b], *before, b)
				*before = m.dc[b]
			}
			if list := &l[listOf(m.mode)]; c.r != nil && m.coded.Has(b) {
				if c.r.Require(len(*list) > 0); len(*list) > 0 {
					m.levels[b], *list = (*list)[0], (*list)[1:]
				}
			}
		}
	}
	if c.r != nil {
		c.r.Require(len(l[0])+len(l[1]) == 0)
	}
}

func (c channel) dc(level, before, block int) int {
	if c.r == nil {
		c.w.DC(level-before, block)
		return level
	}
	level = before + c.r.DC(block)
	c.r.Require(level >= 0 && level <= 255)
	return level
}

// levels passes all that follows the vectors, unless every macroblock is skipped.
func (c channel) levels(mbs []macroblock, qp int) int {
	for i := range mbs {
		if mbs[i].mode == syntax.Skip {
			continue
		}
		var l lists
		if c.r == nil {
			l = gather(mbs)
		}
		qp = c.blocks(qp, &l, 6*len(mbs))
		c.patterns(mbs, qp, l)
		break
	}
	return qp
}
