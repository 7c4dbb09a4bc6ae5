package atm

import (
	"encoding/binary"

	"github.com/ocsim/ocsim/payload/frame"
	"github.com/ocsim/ocsim/rtl"
	"github.com/ocsim/ocsim/scrambler"
)

// Cell delineation: DELTA more good headers after the first reach sync, and ALPHA bad ones in a row lose it.
const (
	delta = 6
	alpha = 7
)

// Counts are the cell layer's counters.
type Counts struct {
	Cells     int64 `json:"cells"`      // of the channel
	Foreign   int64 `json:"foreign"`    // of other channels, or for management
	Corrected int64 `json:"corrected"`  // headers with one wrong bit
	Discarded int64 `json:"discarded"`  // headers past correction
	Syncs     int64 `json:"syncs"`      // times that delineation was reached
	SyncsLost int64 `json:"syncs_lost"` // and lost
	// ForeignChannel is that of the latest foreign cell with user data.
	ForeignChannel Channel `json:"foreign_channel,omitzero"`
}

// A Reassembler finds the cells by their HEC, and joins those of one channel into
// PDUs. It reports a PDU as ready at its end, since only the trailer tells packet from padding.
type Reassembler struct {
	Channel   Channel
	Scrambled bool
	Unaligned bool // hunt bit by bit, for a line without octet boundaries
	MaxBytes  int  // of a PDU
	Counts    Counts

	signal  rtl.Signal
	next    rtl.Bits // of the next cell
	good    int      // headers since the hunt; in sync above delta
	bad     int      // headers in a row; only the first is corrected
	state   scrambler.X43
	cell    [CellBytes]byte
	pdu     []byte
	start   rtl.Bits
	overran bool
}

// Decode appends to out each PDU that ends within stream.
func (r *Reassembler) Decode(stream []byte, out *frame.Batch) {
	for r.signal.Append(stream); r.next+cellBits <= r.signal.End(); {
		r.signal.Read(r.cell[:], r.next)
		header := binary.BigEndian.Uint32(r.cell[:])
		syndrome := hec(header) ^ r.cell[4]
		if r.good <= delta && syndrome != 0 {
			r.good = 0
			if r.next++; !r.Unaligned {
				r.next += 7
			}
			continue
		}
		if r.Scrambled {
			r.state.Descramble(r.cell[headerBytes:])
		}
		r.next += cellBits
		if r.good > delta {
			r.checkHeader(header, syndrome, out)
		} else if r.good++; r.good > delta {
			r.Counts.Syncs++
		}
	}
	r.signal.Discard(r.next)
}

// Restart aborts the PDU in progress, and hunts for cells.
func (r *Reassembler) Restart(out *frame.Batch) {
	r.next = r.signal.End()
	r.good, r.bad = 0, 0
	r.finish(frame.Aborted, out)
}

// Oldest returns the lowest position that a later PDU can report.
func (r *Reassembler) Oldest() rtl.Bits {
	if len(r.pdu) > 0 {
		return r.start
	}
	return max(r.next-1, 0)
}

func (r *Reassembler) checkHeader(header uint32, syndrome byte, out *frame.Batch) {
	if r.bad++; syndrome == 0 {
		r.bad = 0
	} else if r.bad == 1 && corrections[syndrome] != 0 {
		r.Counts.Corrected++
		header ^= uint32(corrections[syndrome] >> 8)
	} else {
		if r.Counts.Discarded++; r.bad == alpha {
			r.Counts.SyncsLost++
			r.good, r.bad = 0, 0
			r.finish(frame.Aborted, out)
		}
		return
	}
	const channelMask = 0x0FFFFFF0
	switch {
	case header&channelMask == 0: // idle or unassigned
	case header&(channelMask|management) != r.Channel.header():
		if r.Counts.Foreign++; header&management == 0 && uint16(header>>4) != 0 {
			r.Counts.ForeignChannel = Channel{VPI: uint8(header >> 20), VCI: uint16(header >> 4)}
		}
	default:
		r.add(header&lastCell != 0, out)
	}
}

func (r *Reassembler) add(last bool, out *frame.Batch) {
	r.Counts.Cells++
	if len(r.pdu) == 0 {
		r.start = r.next - cellBits
	}
	if r.pdu = append(r.pdu, r.cell[headerBytes:]...); r.overran || len(r.pdu) > r.MaxBytes {
		r.pdu, r.overran = r.pdu[:0], true
	}
	if last && !r.overran && Length(r.pdu) == 0 {
		r.finish(frame.Aborted, out)
	} else if last {
		r.finish(frame.Closed, out)
	}
}

func (r *Reassembler) finish(ending frame.Ending, out *frame.Batch) {
	end, from := r.next-1, len(out.Data)
	if r.overran {
		ending, r.start = frame.Giant, end
	} else if len(r.pdu) == 0 {
		return
	}
	out.Data = append(out.Data, r.pdu...)
	out.Frames = append(out.Frames, frame.Frame{Start: r.start, Ready: end, End: end, From: from, To: len(out.Data), Ending: ending})
	r.pdu, r.overran = r.pdu[:0], false
}
