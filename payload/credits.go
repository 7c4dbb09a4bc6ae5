package payload

import (
	"math/bits"

	"github.com/ocsim/ocsim/rtl"
)

// slots numbers the clocks in which the line takes a word, and fetches runs as they are needed.
type slots struct {
	rtl.Timeline
	line Line
}

func (s *slots) clock(slot int64) rtl.Clocks {
	for slot >= s.Words() {
		s.Add(s.line.Next())
	}
	return s.Clock(slot)
}

// credits is the back-pressure of the transmit FIFO: word k is accepted no
// earlier than the clock after the stuffer took word k-depth.
type credits struct {
	depth int64
	taken []int64 // the slot in which each recent word was taken; a ring
	base  int64   // the credits of earlier words are all back
}

func newCredits(depth int) credits {
	return credits{depth: int64(depth), taken: make([]int64, 1<<bits.Len(uint(depth)))}
}

func (c *credits) slot(word int64) *int64 { return &c.taken[word&int64(len(c.taken)-1)] }

// accepted returns when a word that is offered at the given clock gets in.
func (c *credits) accepted(word int64, offered rtl.Clocks, s *slots) rtl.Clocks {
	if word-c.depth < c.base {
		return offered
	}
	return max(offered, s.clock(*c.slot(word - c.depth))+1)
}

// peak raises a count to the credits in use when the given word was accepted.
func (c *credits) peak(count int, word int64, accepted rtl.Clocks, s *slots) int {
	for n := int64(count); n < c.depth && word-n >= c.base && s.clock(*c.slot(word - n)) >= accepted; n++ {
		count++
	}
	return count
}
