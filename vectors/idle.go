package vectors

import (
	"fmt"

	"github.com/ocsim/ocsim/payload/hdlc"
	"github.com/ocsim/ocsim/scrambler"
)

// A lineReader gives the descrambled bits of an HDLC line, and can see eight ahead.
type lineReader struct {
	*hexReader
	scrambled bool
	state     scrambler.X43
	octets    []byte // of the latest word, that are not in bits yet
	bits      uint32 // the next is the highest of the count lowest
	count     int
	used      int    // bits so far
	unknown   string // the word that ended the line, if it is not known
}

// peek returns the next eight bits, if there are so many.
func (l *lineReader) peek() (byte, bool) {
	if l.count < 8 && len(l.octets) == 0 && l.unknown == "" {
		if t, ok := l.next(); t.junk || t.unknown != (word{}) {
			l.unknown = t.text
		} else if ok {
			l.octets = l.layout.octets([]word{t.word})
		}
		if l.scrambled {
			l.state.Descramble(l.octets)
		}
	}
	if l.count < 8 && len(l.octets) > 0 {
		l.bits, l.count, l.octets = l.bits<<8|uint32(l.octets[0]), l.count+8, l.octets[1:]
	}
	return byte(l.bits >> max(l.count-8, 0)), l.count >= 8
}

func (l *lineReader) drop(bits int) { l.count, l.used = l.count-bits, l.used+bits }

func (l *lineReader) skipFlags() {
	for next, ok := l.peek(); ok && next == hdlc.Flag; next, ok = l.peek() {
		l.drop(8)
	}
}

// frames compares two HDLC lines without their idle flags. A place counts the stuffed bytes of a frame.
func (c *comparison) frames() Verdict {
	got, want := &lineReader{hexReader: c.got, scrambled: c.Idle.Scrambled}, &lineReader{hexReader: c.want, scrambled: c.Idle.Scrambled}
	step, lanes := c.Idle.StepBits, max(c.Expected.lanes(), 1)
	packet, bits, recent := -1, 0, byte(hdlc.Flag)
	for {
		if recent == hdlc.Flag {
			got.skipFlags()
			want.skipFlags()
			packet, bits = packet+1, 0
		}
		a, hasGot := got.peek()
		b, hasWant := want.peek()
		var difference string
		switch {
		case !hasGot && got.unknown != "":
			difference = fmt.Sprintf("%.40q is not a word of known hexadecimal digits", got.unknown)
		case !hasGot && !hasWant:
			return Verdict{Match: true, Transfers: c.got.taken}
		case !hasGot:
			difference = "the dump ends before this frame does"
		case !hasWant:
			difference = "the dump goes on after the set's last frame"
		case a>>(8-step) != b>>(8-step):
			difference = fmt.Sprintf("octet is %#x, expected %#x, descrambled and without idle flags", a, b)
		}
		if difference != "" {
			at := Place{Packet: packet, Byte: bits / 8, Lane: got.used / 8 % lanes, Field: octetField}
			return c.differs(got.used/8/lanes, at, difference, c.lineCause(hasGot && hasWant))
		}
		recent, bits = recent<<step|a>>(8-step), bits+step
		got.drop(step)
		want.drop(step)
	}
}

// lineCause looks at the start of the lines, which is fill whatever the latency. Then it looks at where they part.
func (c *comparison) lineCause(bothGoOn bool) string {
	words := min(fillOctets/max(c.Expected.lanes(), 1), len(c.gotStart), len(c.wantStart))
	if cause := c.miswiring(c.gotStart[:words], c.wantStart[:words]); cause != "" || !bothGoOn {
		return cause
	}
	return c.otherSeed(c.got.window(), c.want.window())
}
