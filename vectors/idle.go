package vectors

import (
	"cmp"
	"fmt"

	"github.com/ocsim/ocsim/payload/atm"
	"github.com/ocsim/ocsim/payload/hdlc"
)

// A bitCursor walks over the octets that a lineReader gives, and can see eight bits ahead.
type bitCursor struct {
	*lineReader
	offset int // bits into the first octet
}

func (b *bitCursor) look() (next byte, ok bool) {
	if !b.has(1 + int(bit(b.offset > 0))) {
		return 0, false
	} else if b.offset > 0 {
		next = b.octets[1] >> (8 - b.offset)
	}
	return b.octets[0]<<b.offset | next, true
}

func (b *bitCursor) drop(bits int) {
	whole := (b.offset + bits) / 8
	b.octets, b.places, b.offset = b.octets[whole:], b.places[whole:], (b.offset+bits)%8
}

func (b *bitCursor) skipFlags() {
	for next, ok := b.look(); ok && next == hdlc.Flag && !b.Cells(); next, ok = b.look() {
		b.drop(8)
	}
}

// place returns the octet of the line that the cursor has reached.
func (b *bitCursor) place() int {
	if _, ok := b.look(); ok {
		return b.places[0]
	} else if b.fault != "" {
		return b.faultAt
	}
	return b.rawAt + len(b.raw)
}

// A delimiter finds the ends of packets in the bits that agree: a flag, or the last cell of a PDU.
type delimiter struct {
	cells    bool
	bits     int // of the packet so far
	recent   byte
	lastCell bool
}

func (d *delimiter) ends(value byte, bits int) bool {
	const typeOctet, lastCellBit = 3, 0b10
	if d.recent, d.bits = d.recent<<bits|value, d.bits+bits; !d.cells {
		return d.recent == hdlc.Flag
	}
	if d.bits/8%atm.CellBytes == typeOctet+1 {
		d.lastCell = value&lastCellBit != 0
	}
	return d.lastCell && d.bits%cellBits == 0
}

// frames compares two lines without their fill. A place counts the bytes that a packet takes on the line.
func (c *comparison) frames() Verdict {
	got, want := &bitCursor{lineReader: newLineReader(c.got, *c.Idle)}, &bitCursor{lineReader: newLineReader(c.want, *c.Idle)}
	step := min(c.Idle.StepBits, 8)
	for packet := 0; ; packet++ {
		got.skipFlags()
		want.skipFlags()
		for d, ended := (delimiter{cells: c.Idle.Cells()}), false; !ended; {
			a, hasGot := got.look()
			b, hasWant := want.look()
			difference := ""
			switch {
			case !hasGot && got.fault != "":
				difference = got.fault
			case !hasGot && !hasWant:
				return Verdict{Match: true, Transfers: c.got.taken}
			case !hasGot:
				difference = "the dump ends before this packet does"
			case !hasWant:
				difference = "the dump goes on after the set's last packet"
			case a>>(8-step) != b>>(8-step):
				difference = fmt.Sprintf("octet is %#x, expected %#x, descrambled and without idle fill", a, b)
			}
			if lanes := c.Expected.lanes(); difference != "" {
				at := Place{Packet: packet, Byte: d.bits / 8, Lane: got.place() % lanes, Field: octetField}
				return c.differs(got.place()/lanes, at, difference, c.lineCause(want.place()/lanes))
			}
			ended = d.ends(a>>(8-step), step)
			got.drop(step)
			want.drop(step)
		}
	}
}

// lineCause looks at the start of the lines, which is fill whatever the latency, and then at where they part.
func (c *comparison) lineCause(transfer int) string {
	words := min(len(c.gotStart), len(c.wantStart))
	if c.Idle.Frames == nil && !c.Idle.Cells() {
		words = min(words, fillOctets/c.Expected.lanes())
	}
	got, want := c.gotStart[:words], c.wantStart[:words]
	return cmp.Or(c.miswiring(got, want), c.shift(got, want), c.otherSeed(transfer, c.got.window(), c.want.window()))
}
