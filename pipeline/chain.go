package pipeline

import (
	"fmt"

	"github.com/ocsim/ocsim/rtl"
)

// A Unit works on one item at a time, behind an input FIFO.
type Unit struct {
	Name string
	FIFO int // depth in items, at least 1
}

// A Span is one item's passage through one unit.
type Span struct {
	Enter rtl.Clocks // into the FIFO
	Start rtl.Clocks // out of the FIFO, into the unit
	Done  rtl.Clocks // the work is finished
	Leave rtl.Clocks // into the next FIFO; later than Done under back-pressure
}

// Stats says how a unit spent its clocks.
type Stats struct {
	Name    string
	Items   int64
	Busy    rtl.Clocks // working
	Stalled rtl.Clocks // holding a finished item, since the next FIFO was full
	Waited  rtl.Clocks // summed over items in the FIFO; over the elapsed clocks, its mean occupancy
	Peak    int        // the most items that the FIFO held at the end of a clock
}

// A Chain times items through units in series, with exact back-pressure: item k
// enters a FIFO of depth d no earlier than item k-d left it.
//
// Stages note on each item how many clocks their work takes, and the last stage
// pushes those figures here. No credit has to travel backwards between goroutines.
type Chain struct {
	units []chainUnit
	spans []Span
}

type chainUnit struct {
	depth  int
	starts rtl.Queue[rtl.Clocks] // when the items now in the FIFO leave it
	enter  rtl.Clocks            // of the latest item, which the next cannot overtake
	free   rtl.Clocks
	stats  Stats
}

// NewChain returns an empty chain of the given units.
func NewChain(units ...Unit) (*Chain, error) {
	c := &Chain{units: make([]chainUnit, len(units)), spans: make([]Span, len(units))}
	for i, u := range units {
		if u.FIFO < 1 {
			return nil, fmt.Errorf("the FIFO of %s has depth %d, and needs at least 1", u.Name, u.FIFO)
		}
		c.units[i] = chainUnit{depth: u.FIFO, stats: Stats{Name: u.Name}}
	}
	return c, nil
}

// Push times the next item, which is offered at clock arrival and keeps unit i
// busy for busy[i] clocks. The spans are valid until the next call.
func (c *Chain) Push(arrival rtl.Clocks, busy []rtl.Clocks) []Span {
	offered := arrival
	for i := range c.units {
		u, s := &c.units[i], &c.spans[i]
		s.Enter = u.admit(offered)
		if i > 0 {
			c.units[i-1].release(&c.spans[i-1], s.Enter)
		}
		s.Start = max(s.Enter, u.free)
		s.Done = s.Start + busy[i]
		u.record(s)
		offered = s.Done
	}
	if last := len(c.units) - 1; last >= 0 {
		c.units[last].release(&c.spans[last], offered)
	}
	return c.spans
}

// Stats returns the figures of each unit so far.
func (c *Chain) Stats() []Stats {
	stats := make([]Stats, len(c.units))
	for i, u := range c.units {
		stats[i] = u.stats
	}
	return stats
}

func (u *chainUnit) admit(offered rtl.Clocks) rtl.Clocks {
	u.enter = max(u.enter, offered)
	if u.starts.Len() == u.depth {
		u.enter = max(u.enter, *u.starts.At(0))
	}
	return u.enter
}

func (u *chainUnit) record(s *Span) {
	u.starts.Push(s.Start)
	for u.starts.Len() > 0 && *u.starts.At(0) <= s.Enter {
		u.starts.Drop(1)
	}
	u.stats.Items++
	u.stats.Busy += s.Done - s.Start
	u.stats.Waited += s.Start - s.Enter
	u.stats.Peak = max(u.stats.Peak, u.starts.Len())
}

func (u *chainUnit) release(s *Span, at rtl.Clocks) {
	s.Leave, u.free = at, at
	u.stats.Stalled += at - s.Done
}
