package adapter

import (
	"slices"

	"github.com/ocsim/ocsim/rtl"
)

// A slip inserts zeros before a bit of the sent signal, or deletes bits from it on.
// The receiver's clock slips with it, so its count of time is off by as much from then on.
type slip struct {
	at   rtl.Bits
	bits int
}

func (c Config) slips() (slips []slip) {
	for _, f := range c.OrderedFaults() {
		if from, _ := c.Window(f); f.Kind == Slip {
			slips = append(slips, slip{rtl.Bits(from) * c.wordBits(), f.Bits})
		}
	}
	return slips
}

// A slipper applies slips, which fall on octet boundaries of the sent signal.
type slipper struct {
	slips   []slip
	begun   bool
	deleted int  // bits that are still to go
	pending uint // bits short of an octet
	held    int  // how many
	spare   []byte
}

func (s *slipper) pass(data []byte, start rtl.Bits) []byte {
	if !s.begun && (len(s.slips) == 0 || s.slips[0].at >= start+8*rtl.Bits(len(data))) {
		return data
	}
	s.begun = true
	out := slices.Grow(s.spare[:0], len(data))
	put := func(bits uint, count int) {
		s.pending, s.held = s.pending<<count|bits&(1<<count-1), s.held+count
		if s.held >= 8 {
			s.held -= 8
			out = append(out, byte(s.pending>>s.held))
		}
	}
	for i, octet := range data {
		for ; len(s.slips) > 0 && s.slips[0].at <= start+8*rtl.Bits(i); s.slips = s.slips[1:] {
			s.deleted += max(-s.slips[0].bits, 0)
			for range s.slips[0].bits {
				put(0, 1)
			}
		}
		gone := min(s.deleted, 8)
		s.deleted -= gone
		put(uint(octet), 8-gone)
	}
	s.spare = data
	return out
}
