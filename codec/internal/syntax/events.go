package syntax

import (
	"math/bits"

	"github.com/ocsim/ocsim/codec/dct"
	"github.com/ocsim/ocsim/codec/internal/pixel"
)

// A scan orders a block's coefficients.
type scan struct{ index, position [64]uint8 }

func newScan(index [64]uint8) *scan {
	s := &scan{index: index}
	for position, i := range index {
		s.position[i] = uint8(position)
	}
	return s
}

func (s *scan) transposed() *scan {
	index := s.index
	for position, i := range index {
		index[position] = i&7<<3 | i>>3
	}
	return newScan(index)
}

// reorder turns a set of raster indices into a set of scan positions.
func (s *scan) reorder(set uint64) (positions uint64) {
	for ; set != 0; set &= set - 1 {
		positions |= 1 << (s.position[bits.TrailingZeros64(set)&63] & 63)
	}
	return positions
}

// An event is a run of zeros, then a level, which may be the block's last.
type event struct{ last, run, level int }

const (
	fixedEscapeBits = 30
	tabledLevels    = 64 // from here on, only the fixed-length escape can code a level
)

// An eventCode is a coefficient table, with its three escapes worked out.
type eventCode struct {
	book     *codebook
	events   []event
	maxLevel [2][64]int
	maxRun   [2][tabledLevels]int
	value    [2][64][tabledLevels]uint32    // the shortest form, without its sign
	length   [tabledLevels + 1][64][2]uint8 // with the sign, by level, run and last
}

func newEventCode(table [2][][]code) *eventCode {
	c := new(eventCode)
	for level := range c.length {
		for run := range 64 {
			c.length[level][run] = [2]uint8{fixedEscapeBits, fixedEscapeBits}
		}
	}
	var codes []code
	for last, runs := range table {
		for run, levels := range runs {
			c.maxLevel[last][run] = len(levels)
			for i := range levels {
				c.maxRun[last][i+1] = run
				c.events = append(c.events, event{last, run, i + 1})
			}
			codes = append(codes, levels...)
		}
	}
	for i, e := range c.events {
		c.offer(e, 0, 0, codes[i])
		c.offer(c.levelEscaped(e), uint32(escape.value)<<1, escape.length+1, codes[i])
		c.offer(c.runEscaped(e), uint32(escape.value)<<2|2, escape.length+2, codes[i])
	}
	c.book = newCodebook(append(codes, escape))
	return c
}

func (c *eventCode) levelEscaped(e event) event {
	return event{e.last, e.run, e.level + c.maxLevel[e.last][e.run]}
}

func (c *eventCode) runEscaped(e event) event {
	return event{e.last, e.run + c.maxRun[e.last][e.level] + 1, e.level}
}

func (c *eventCode) offer(e event, prefix uint32, prefixLength uint8, tail code) {
	if e.run >= 64 {
		return
	}
	length, old := prefixLength+tail.length+1, &c.length[e.level][e.run][e.last]
	if length < *old {
		*old, c.value[e.last][e.run][e.level] = length, prefix<<tail.length|uint32(tail.value)
	}
}

// lengths returns those of a level's events, by run and last.
func (c *eventCode) lengths(level int) *[64][2]uint8 { return &c.length[min(level, tabledLevels)] }

// write codes the levels from scan position first on.
func (c *eventCode) write(w *Writer, levels *dct.Block, order *scan, first int) {
	for set := order.reorder(pixel.AtLeast(levels, 1)) >> first << first; set != 0; {
		position := bits.TrailingZeros64(set)
		set &= set - 1
		level, last, run := int(levels[order.index[position]]), bit(set == 0), position-first
		if n := int(c.lengths(abs(level))[run][last]); n < fixedEscapeBits {
			w.put(int(c.value[last][run][abs(level)])<<1|bit(level < 0), n)
		} else {
			w.code(escape)
			w.put(3<<21|last<<20|run<<14|1<<13|level&0xfff<<1|1, 23)
		}
		first = position + 1
	}
}

func (c *eventCode) read(r *reader, levels *dct.Block, order *scan, position int) {
	for !r.bad {
		e := c.readEvent(r)
		if position += e.run; position > 63 {
			r.bad = true
			return
		}
		levels[order.index[position]] = int16(e.level)
		if position++; e.last == 1 {
			return
		}
	}
}

func (c *eventCode) readEvent(r *reader) (e event) {
	tabled := func() event {
		symbol := r.symbol(c.book)
		r.require(symbol < len(c.events))
		return c.events[symbol%len(c.events)]
	}
	switch symbol := r.symbol(c.book); {
	case symbol < len(c.events):
		e = c.events[symbol]
	case !r.flag():
		e = c.levelEscaped(tabled())
	case !r.flag():
		e = c.runEscaped(tabled())
	default:
		e.last, e.run = r.get(1), r.get(6)
		r.marker()
		e.level = int(int16(r.get(12)<<4) >> 4)
		r.marker()
		return e
	}
	if r.flag() {
		e.level = -e.level
	}
	return e
}

func abs(v int) int { return max(v, -v) }
