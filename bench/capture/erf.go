package capture

import (
	"encoding/binary"
	"io"
	"time"

	"github.com/ocsim/ocsim/sonet"
)

const linkERF = 197

// A FrameWriter writes descrambled SONET frames as a pcap that Wireshark's SDH
// dissector reads: ERF raw link records, which carry the rate.
type FrameWriter struct{ records Writer }

// NewFrameWriter writes the file header.
func NewFrameWriter(w io.Writer) (*FrameWriter, error) {
	records, err := newWriter(w, linkERF)
	return &FrameWriter{*records}, err
}

// Write adds a frame of one of the three rates.
func (w *FrameWriter) Write(at time.Duration, frame []byte) error {
	const rawLinkWithExtension, varyingLength, rawLinkExtension, headers = 0x80 | 24, 0x04, 0x05, 24
	rate := map[int]byte{sonet.OC3.FrameBytes(): 1, sonet.OC12.FrameBytes(): 2, sonet.OC48.FrameBytes(): 3}[len(frame)]
	record := binary.LittleEndian.AppendUint64(w.records.frame[:0], uint64(at/time.Second)<<32+uint64(at%time.Second)<<32/1e9)
	record = append(record, rawLinkWithExtension, varyingLength)
	for _, field := range []int{headers + len(frame), 0, len(frame)} { // record length, loss counter, wire length
		record = binary.BigEndian.AppendUint16(record, uint16(field))
	}
	w.records.frame = append(append(record, rawLinkExtension, 0, 0, 0, 0, 0, rate, 0), frame...)
	return w.records.flush(time.Unix(0, int64(at)))
}
