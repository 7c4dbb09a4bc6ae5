package rtpcap

import (
	"io"
	"slices"
	"time"

	"github.com/ocsim/ocsim/bench/capture"
)

// A Writer writes one stream as pcap, with times that count from the epoch.
type Writer struct {
	Packetizer
	file *capture.Writer
}

// NewWriter writes the file header.
func NewWriter(w io.Writer, f Format) (*Writer, error) {
	file, err := capture.NewWriter(w)
	return &Writer{Packetizer: Packetizer{Format: f}, file: file}, err
}

// Write adds a packet.
func (w *Writer) Write(sent time.Duration, p Packet) error {
	datagram, err := p.Datagram(sent)
	if err != nil {
		return err
	}
	return w.file.Write(time.Unix(0, 0), datagram)
}

// WriteFrame sends a coded frame at the time it is shown, in class AF41. A new
// RTP packet begins at each of the rising offsets in starts.
func (w *Writer) WriteFrame(shown time.Duration, data []byte, starts []int) error {
	var packets []Packet
	from := 0
	for _, to := range append(slices.Clip(starts), len(data)) {
		packets = w.Cut(packets, shown, data[from:to], AF41, to == len(data))
		from = to
	}
	for _, p := range packets {
		if err := w.Write(shown, p); err != nil {
			return err
		}
	}
	return nil
}
