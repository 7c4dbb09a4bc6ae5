package rtpcap

import (
	"cmp"
	"slices"
)

// A numbered packet has its sequence number unwrapped.
type numbered struct {
	Packet
	number int64
}

// A sorter puts the packets of one source in order.
type sorter struct {
	highest  int64
	waiting  []numbered // in order
	last     numbered   // the one most recently taken
	received int64
}

func (s *sorter) insert(p Packet, counts *Counts) {
	if s.received == 0 && len(s.waiting) == 0 {
		s.highest = int64(p.Sequence)
	}
	number := s.highest + int64(int16(p.Sequence-uint16(s.highest)))
	s.highest = max(s.highest, number)
	at, seen := slices.BinarySearchFunc(s.waiting, number, func(w numbered, n int64) int { return cmp.Compare(w.number, n) })
	if seen || s.received > 0 && number <= s.last.number {
		counts.Duplicate++
		return
	}
	s.waiting = slices.Insert(s.waiting, at, numbered{p, number})
}

// take returns the next packet, whether some before it are lost, and whether it is the first of its frame to arrive.
func (s *sorter) take(counts *Counts) (p Packet, gap, newFrame bool) {
	next, first := s.waiting[0], s.received == 0
	if gap = !first && next.number != s.last.number+1; gap {
		counts.Lost += next.number - s.last.number - 1
	}
	newFrame = first || s.last.Last || next.Timestamp != s.last.Timestamp
	s.waiting, s.last = s.waiting[1:], next
	s.received++
	counts.Received++
	return next.Packet, gap, newFrame
}

// due reports whether the next packet has the given timestamp.
func (s *sorter) due(timestamp uint32) bool {
	return len(s.waiting) > 0 && s.waiting[0].Timestamp == timestamp
}
