package capture

import (
	"io"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"github.com/ocsim/ocsim/payload/ppp"
)

// writtenSnap is the longest record that Wireshark accepts.
const writtenSnap = 262144

// A Writer writes classic pcap with nanosecond times: PPP with a full header and no FCS.
type Writer struct {
	file  *pcapgo.Writer
	frame []byte
}

// NewWriter writes the file header.
func NewWriter(w io.Writer) (*Writer, error) { return newWriter(w, linkPPPSerial) }

func newWriter(w io.Writer, link layers.LinkType) (*Writer, error) {
	file := pcapgo.NewWriterNanos(w)
	return &Writer{file: file}, file.WriteFileHeader(writtenSnap, link)
}

// Write adds a packet whose time counts from start.
func (w *Writer) Write(start time.Time, p ppp.Packet) error {
	w.frame = append(ppp.Full.AppendHeader(w.frame[:0], p), p.Data...)
	return w.flush(start.Add(p.Time))
}

func (w *Writer) flush(at time.Time) error {
	kept := w.frame[:min(len(w.frame), writtenSnap)]
	return w.file.WritePacket(gopacket.CaptureInfo{Timestamp: at, CaptureLength: len(kept), Length: len(w.frame)}, kept)
}
