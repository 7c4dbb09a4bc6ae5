package payload

import (
	"math/bits"

	"github.com/ocsim/ocsim/rtl"
)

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

// take notes that words from first to last were each taken lag slots after their number.
func (c *credits) take(first, last, lag int64) {
	taken, mask := c.taken, int64(len(c.taken)-1)
	for word := first; word <= last; word++ {
		taken[word&mask] = word + lag
	}
}

// accepted returns when a word that is offered at the given clock gets in.
func (c *credits) accepted(word int64, offered rtl.Clocks, slots *rtl.Timeline) rtl.Clocks {
	if word-c.depth < c.base {
		return offered
	}
	return max(offered, slots.Clock(*c.slot(word - c.depth))+1)
}

// peak raises a count to the credits in use when the given word was accepted.
func (c *credits) peak(count int, word int64, accepted rtl.Clocks, slots *rtl.Timeline) int {
	for n := int64(count); n < c.depth && word-n >= c.base && slots.Clock(*c.slot(word - n)) >= accepted; n++ {
		count++
	}
	return count
}
