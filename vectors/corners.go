package vectors

import (
	"bytes"
	"fmt"
	"math/bits"

	"github.com/ocsim/ocsim/payload/hdlc"
)

// Corners are counted in the data that a set really holds, whatever made it. One that is
// noted but never hit is listed as missed.

func (t *trace) note(corner string, hit bool) { t.corners[corner] += int(bit(hit)) }

// noteContent looks at the packets of a port.
func (t *trace) noteContent(p *port) {
	for length := 1; length <= max(2*p.lanes, widestWord)+1; length++ {
		hits := 0
		for _, k := range p.packets {
			hits += int(bit(len(k.data) == length))
		}
		t.corners[fmt.Sprintf("length %02d", length)] += hits
	}
	s := p.stream()
	flags, escapes, straddles := make([]int, p.lanes), make([]int, p.lanes), 0
	for _, k := range p.packets {
		for i, octet := range k.data {
			flags[i%p.lanes] += int(bit(octet == hdlc.Flag))
			escapes[i%p.lanes] += int(bit(octet == hdlc.Escape))
			if i > 0 && i%p.lanes == 0 {
				// An octet goes low bit first.
				before, after := bits.LeadingZeros8(^k.data[i-1]), bits.TrailingZeros8(^octet)
				straddles += int(bit(before > 0 && after > 0 && before+after >= 5))
			}
		}
	}
	for n := range p.lanes {
		t.corners[fmt.Sprintf("flag in lane %d", s.lane(n))] += flags[n]
		t.corners[fmt.Sprintf("escape in lane %d", s.lane(n))] += escapes[n]
	}
	t.corners["five ones across words"] += straddles
}

func (t *trace) noteFCS(sum []byte) {
	if len(sum) > 0 {
		t.note("flag in the FCS", bytes.IndexByte(sum, hdlc.Flag) >= 0)
		t.note("escape in the FCS", bytes.IndexByte(sum, hdlc.Escape) >= 0)
	}
}

// notePace counts the pauses in the clocks that even the fastest design needs for the set.
func (t *trace) notePace() {
	for _, end := range []struct {
		corner    string
		active    uint8
		transfers int
	}{{"source idles", sourceOffers, t.in.stream().Transfers}, {"back-pressure", sinkReady, t.out.stream().Transfers}} {
		pauses := 0
		for clock := range end.transfers {
			pauses += int(bit(t.pace[clock%len(t.pace)]&end.active == 0))
		}
		if bytes.ContainsFunc(t.pace, func(clock rune) bool { return uint8(clock)&end.active == 0 }) {
			t.corners[end.corner] += pauses
		}
	}
}
