package score

import (
	"bytes"
	"hash/maphash"
	"slices"
)

const (
	// maxBacklog is how many octets one side may be ahead of the other.
	maxBacklog = 64 << 20
	// alignPackets of each side show how a window's input and output line up.
	alignPackets = 1024
	// lookAhead is how many packets around a difference help to explain it.
	lookAhead = 16
)

// A queue holds the pieces of one side that the other has not caught up with.
type queue struct {
	pieces []piece
	octets int
}

func (q *queue) push(p piece) {
	q.pieces, q.octets = append(q.pieces, p), q.octets+len(p.data)
}

func (q *queue) pop() piece {
	p := q.pieces[0]
	q.pieces[0] = piece{}
	q.pieces, q.octets = q.pieces[1:], q.octets-len(p.data)
	return p
}

func (q *queue) full() bool {
	const pieceCost = 16 // so that empty pieces count too
	return q.octets+pieceCost*len(q.pieces) > maxBacklog
}

// A packetComparer wants the good packets of both sides to be equal, in order. A damaged one may be dropped, or be given
// in any form that is marked as damaged.
type packetComparer struct {
	*run
	model        model
	wants, gots  queue
	aligned      bool
	locked       bool    // the design has shown that it has found the line
	previous     piece   // the latest that agreed
	origin       int     // the input transfer that ended it
	skipped      []piece // damaged wants since then
	marked       []piece // damaged gots since then
	outputEnded  bool
	unfinished   bool // the output ends within a packet that the input has whole
	leftOutWants int
	leftOutGots  int
}

func (c *packetComparer) want(p piece) {
	if !p.flushing {
		c.wants.push(p)
	}
	c.advance()
	if c.wants.full() {
		c.failf(piece{since: c.outs, at: c.outs}, "the output lags by more than %d MiB", maxBacklog>>20)
	}
}

func (c *packetComparer) got(p piece) {
	if p.flushing {
		c.outputEnded = true
	} else {
		c.gots.push(p)
	}
	c.advance()
	if c.gots.full() {
		c.failf(c.gots.pieces[0], "the output is more than %d MiB ahead of the input", maxBacklog>>20)
	}
}

func (c *packetComparer) wantsInput() bool {
	if c.Window && !c.aligned {
		return len(c.wants.pieces) < len(c.gots.pieces)
	}
	return len(c.gots.pieces) > 0 || len(c.wants.pieces) == 0
}

func (c *packetComparer) advance() {
	if c.Window && !c.aligned {
		enough := min(len(c.wants.pieces), len(c.gots.pieces)) >= alignPackets
		if !enough && !c.outputEnded {
			return
		}
		c.align()
	}
	for c.failure == nil && len(c.gots.pieces) > 0 && c.step() {
	}
}

// step settles the first packet that came, or passes over a wanted one. It returns false if it has to wait for input.
func (c *packetComparer) step() bool {
	got := c.gots.pieces[0]
	if got.damaged() && c.model.receives {
		c.takeDamaged()
		return true
	}
	if len(c.wants.pieces) == 0 {
		return false
	}
	want := c.wants.pieces[0]
	switch {
	case want.resumed:
		c.locked = false
		c.wants.pop()
	case want.damaged() && !c.model.receives && (got.damaged() || got.partial || c.failsFCS(got)):
		c.wants.pop()
		c.takeDamaged()
	case want.damaged():
		c.skipped = append(c.skipped[max(len(c.skipped)-lookAhead, 0):], c.wants.pop())
	case c.agree(got, want):
		c.accept()
	case c.isGiant(want):
		c.wants.pop()
	case c.model.locks && !c.locked && want.late:
		c.wants.pop()
		c.leftOutWants++
		c.result.Before = max(c.leftOutWants, c.leftOutGots)
	case got.partial && c.model.receives && len(c.skipped) > 0:
		c.gots.pop() // it may yet have been marked
	default:
		c.differ(got, want)
	}
	return true
}

func (c *packetComparer) isGiant(p piece) bool {
	return c.model.receives && len(p.data) > c.Link.Payload.MaxPacket
}

// failsFCS reports whether a frame has a wrong FCS, which is the other way for a transmitter to give one up.
func (c *packetComparer) failsFCS(p piece) bool {
	return !c.model.fcs.Check(p.data) && c.quirks.crc == nil
}

func (c *packetComparer) takeDamaged() {
	c.marked = append(c.marked[max(len(c.marked)-lookAhead, 0):], c.gots.pop())
	c.result.Damaged++
}

func (c *packetComparer) accept() {
	got, want := c.gots.pop(), c.wants.pop()
	c.result.Octets += min(len(got.data), len(want.data))
	if !got.partial && !want.partial {
		c.result.Packets++
	}
	c.unfinished = got.partial && !want.partial
	c.previous, c.origin = got, want.at
	c.locked, c.skipped, c.marked = true, nil, nil
}

// agree compares as far as both packets go, if one is cut off.
func (c *packetComparer) agree(got, want piece) bool {
	if got.damaged() || got.ragged || c.Out.Protocol && got.Protocol != want.Protocol && !got.partial {
		return false
	}
	short, long := len(got.data) < len(want.data), len(got.data) > len(want.data)
	if short && !got.partial || long && !want.partial {
		return false
	}
	// The start of a closing flag passes for data until it is whole.
	if got.partial && c.stuffsBits() && len(got.data) > 0 {
		got.data = got.data[:len(got.data)-1]
	}
	return c.firstDifference(got, want) < 0
}

// firstDifference returns the first octet that both packets have and that differs, or -1.
func (c *packetComparer) firstDifference(got, want piece) int {
	length := min(len(got.data), len(want.data))
	if bytes.Equal(got.data[:length], want.data[:length]) {
		return -1
	}
	for i := range length {
		switch {
		case got.data[i] == want.data[i], i >= got.unsure.from && i < got.unsure.to:
		case c.model.coefficientBits > 0 && c.model.coefficientError(got.data, want.data, i/c.model.valueBytes) <= c.Tolerance:
		default:
			return i
		}
	}
	return -1
}

func abs(n int) int { return max(n, -n) }

func (c *packetComparer) differ(got, want piece) {
	d := c.mismatch()
	d.at = c.firstDifference(got, want)
	f := c.failf(got, "%s", d.text(c))
	f.Since, f.Byte, f.detail = min(got.since, c.previous.at), max(d.at, 0), d
}

// mismatch keeps the surroundings of a difference.
func (c *packetComparer) mismatch() *mismatch {
	return &mismatch{
		gots:  slices.Clone(c.gots.pieces[:min(len(c.gots.pieces), lookAhead)]),
		wants: slices.Clone(c.wants.pieces[:min(len(c.wants.pieces), lookAhead)]),
		at:    -1, previous: c.previous, origin: c.origin, skipped: c.skipped, marked: c.marked, model: c.model,
	}
}

func (c *packetComparer) finish(cutOff bool) {
	isWhole := func(p piece) bool { return !p.damaged() && !p.partial && !p.resumed }
	isDue := func(p piece) bool { return isWhole(p) && !c.isGiant(p) }
	wants, gots := countFunc(c.wants.pieces, isDue), countFunc(c.gots.pieces, isWhole)
	c.result.After = max(wants, gots)
	// A design that loses its lock near the end need not find it again.
	excused := c.model.locks && !c.locked && c.result.Packets > 0 && wants > 0 && c.wants.pieces[len(c.wants.pieces)-1].late
	// No block of values gives a part of a packet before it has all of the input for it.
	dueWhole := c.model.valueBytes > 0 || c.Out.Ended && !c.inPacket
	switch {
	case len(c.gots.pieces) > 0 && c.withinFrame():
		if !cutOff || c.ins < c.Calculation.frameValues() { // the first frame is only a reference
			c.failf(c.gots.pieces[0], "a packet comes out, and the input ends within a frame of the size given")
		}
	case gots > 0 && !c.Window:
		f := c.failf(c.gots.pieces[0], "a packet of %s comes out, and the input gives no more", c.model.length(c.gots.pieces[0]))
		f.Since, f.detail = c.previous.at, c.mismatch()
	case wants > 0 && !cutOff && !excused:
		f := c.failf(piece{since: c.previous.at, at: c.outs}, "the output ends, and %d more packets are due", wants)
		f.missing, f.detail = true, c.mismatch()
	case c.unfinished && !cutOff:
		c.failf(piece{since: c.previous.since, at: c.outs}, "the output ends within its last packet, or does not mark the end of that")
	case len(c.gots.pieces) > 0 && !c.Window && !c.model.receives && dueWhole && !c.gots.pieces[0].damaged():
		c.failf(c.gots.pieces[0], "%s come out after all that the input gives", c.model.length(c.gots.pieces[0]))
	}
}

func countFunc[T any](list []T, holds func(T) bool) (count int) {
	for _, item := range list {
		if holds(item) {
			count++
		}
	}
	return count
}

// align drops the packets at the start of a window that only one side has. It tries every offset between the good
// packets of the two, and takes the one under which most agree. That finds the offset of a faulty design too.
func (c *packetComparer) align() {
	c.aligned = true
	wants, gots := c.fingerprints(c.wants.pieces), c.fingerprints(c.gots.pieces)
	votes := map[int]int{}
	for i, want := range wants {
		for j, got := range gots {
			if want.start == got.start {
				votes[i-j]++
			}
			if want.whole == got.whole {
				votes[i-j] += 2
			}
		}
	}
	offset := 0
	for distance := range alignPackets {
		for _, other := range []int{-distance, distance} {
			if votes[other] > votes[offset] {
				offset = other
			}
		}
	}
	c.leftOutWants, c.leftOutGots = max(offset, 0), max(-offset, 0)
	c.result.Before = abs(offset)
	dropGood(&c.wants, c.leftOutWants)
	dropGood(&c.gots, c.leftOutGots)
	// A transmitter's aborted frame may stem from input before the window.
	for len(c.gots.pieces) > 0 && c.gots.pieces[0].damaged() {
		c.takeDamaged()
	}
}

type fingerprint struct{ start, whole uint64 }

var fingerprintSeed = maphash.MakeSeed() // the seed changes no result, short of a collision of 64 bits

func (c *packetComparer) fingerprints(pieces []piece) (prints []fingerprint) {
	const startOctets = 8
	for _, p := range pieces {
		if len(prints) == alignPackets || p.damaged() || p.resumed {
			continue
		}
		data := p.data
		if c.model.coefficientBits > 0 && len(data) >= c.model.valueBytes {
			data = data[1:c.model.valueBytes] // the upper bits of the mean, which a small error seldom changes
		}
		start := maphash.Bytes(fingerprintSeed, data[:min(len(data), startOctets)])
		prints = append(prints, fingerprint{start, maphash.Bytes(fingerprintSeed, data)})
	}
	return prints
}

func dropGood(q *queue, count int) {
	for count > 0 {
		if p := q.pop(); !p.damaged() && !p.resumed {
			count--
		}
	}
}
