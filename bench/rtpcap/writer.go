package rtpcap

import (
	"bytes"
	"io"
	"slices"
	"time"

	"github.com/ocsim/ocsim/bench/capture"
)

// A Writer writes one stream as pcap, with times that count from the epoch.
type Writer struct {
	Packetizer
	file    *capture.Writer
	headers []byte // of an MPEG-4 stream: all before its first picture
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
	from, headers := 0, w.repeatedHeaders(data)
	for _, to := range append(slices.Clip(starts), len(data)) {
		packets = w.Cut(packets, shown, slices.Concat(headers, data[from:to]), AF41, to == len(data))
		from, headers = to, nil
	}
	for _, p := range packets {
		if err := w.Write(shown, p); err != nil {
			return err
		}
	}
	return nil
}

// repeatedHeaders returns the stream's headers for a later I picture, so that a receiver that missed the start can begin there.
func (w *Writer) repeatedHeaders(frame []byte) []byte {
	const pictureStart, codingType = "\x00\x00\x01\xb6", 0xC0
	before, picture, found := bytes.Cut(frame, []byte(pictureStart))
	switch {
	case w.Format != MPEG4 || !found || len(picture) == 0:
	case len(before) > 0:
		w.headers = bytes.Clone(before)
	case picture[0]&codingType == 0:
		return w.headers
	}
	return nil
}
