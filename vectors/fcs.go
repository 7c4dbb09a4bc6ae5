package vectors

import (
	"bytes"
	"fmt"

	"github.com/ocsim/ocsim/payload/fcs"
	"github.com/ocsim/ocsim/payload/ppp"
)

func fcsBlocks() (blocks []Block) {
	for _, kind := range []fcs.Kind{fcs.FCS32, fcs.FCS16} {
		c := checksum{kind.Append, kind.Check, kind.Bytes(), func(*trace, int) {}}
		blocks = append(blocks,
			Block{Name: fmt.Sprintf("fcs%d-append", kind), Summary: fmt.Sprintf("appends FCS-%d", kind), Twin: true, module: "fcs_append", model: c.appendModel},
			Block{Name: fmt.Sprintf("fcs%d-check", kind), Summary: "checks it, and gives one verdict a packet", Twin: true, module: "fcs_check", model: c.checkModel})
	}
	return blocks
}

// A checksum ends a frame: an FCS, or the trailer of AAL5.
type checksum struct {
	append func([]byte) []byte
	check  func([]byte) bool
	bytes  int               // at the end, that a stuffer may have to escape
	note   func(*trace, int) // the corners in a packet's length
}

func (c checksum) frame(p ppp.Packet) []byte { return c.append(bytes.Clone(p.Data)) }
func (c checksum) end(frame []byte) []byte   { return frame[len(frame)-c.bytes:] }
func (c checksum) sum(p ppp.Packet) []byte   { return c.end(c.frame(p)) }

func (c checksum) appendModel(r *run) (*trace, error) {
	t := r.newTrace(port{}, port{}, number("BITS", 8*c.bytes))
	for _, p := range r.packets(c.sum) {
		frame := c.frame(p)
		t.in.add(p.Data, 0)
		t.out.add(frame, 0)
		t.noteFCS(c.end(frame))
		c.note(t, len(p.Data))
	}
	t.noteContent(&t.in)
	return t, nil
}

func (c checksum) checkModel(r *run) (*trace, error) {
	t := r.newTrace(port{}, port{kind: valuePort, value: []field{{"good", 1}}}, number("BITS", 8*c.bytes))
	for n, p := range r.packets(c.sum) {
		frame := c.frame(p)
		if r.spoilt(n) {
			frame[r.random.IntN(len(frame))] ^= 1 << r.random.IntN(8)
		}
		good := c.check(frame)
		t.in.add(frame, 0)
		t.out.addValues([]uint64{bit(good)})
		t.note("bad FCS", !good)
		t.note(fmt.Sprintf("%d octets in the last word", (len(frame)-1)%r.lanes+1), true)
		t.noteFCS(c.end(frame))
		c.note(t, len(p.Data))
	}
	return t, nil
}
