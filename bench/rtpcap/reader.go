package rtpcap

import (
	"bytes"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ocsim/ocsim/bench/capture"
	"github.com/ocsim/ocsim/codec"
)

const (
	// window is the number of packets by which one may be overtaken and still count.
	window = 1024

	maxFrameBytes = 64 << 20
)

var (
	startCode    = []byte{0, 0, 1}
	resyncPrefix = []byte{0, 0}

	errLongFrame = fmt.Errorf("a frame is longer than %d MiB", maxFrameBytes>>20)
)

// IsCapture reports whether a path's extension is that of a capture.
func IsCapture(path string) bool {
	extension := filepath.Ext(strings.TrimSuffix(strings.ToLower(path), ".gz"))
	return slices.Contains([]string{".pcap", ".pcapng", ".cap"}, extension)
}

// Counts are what a Reader has seen.
type Counts struct {
	Received  int64 `json:"received"`
	Lost      int64 `json:"lost"`      // gaps in the sequence
	Duplicate int64 `json:"duplicate"` // or later than the window
	Other     int64 `json:"other"`     // not of this stream
}

type sourced struct {
	Packet
	source uint32
}

// A Reader gives the coded stream of the first video source in a capture. It
// leaves out what a loss has made undecodable, for the decoder to conceal.
type Reader struct {
	Counts

	path      string
	file      *capture.Reader
	ended     bool
	locked    bool
	streaming bool // Read is in use, so the shaped stream is not
	source    uint32
	early     []sourced // seen before the lock
	sorter
	shaped sorter // the object of a multistream sender

	ready, frame bytes.Buffer
	headless     bool // the frame at hand lacks its start
	broken       bool // the piece at hand does
	opened       bool // the header of an OCV stream has passed
	planned      planned
}

// Open opens a capture, and fails if it holds no video.
func Open(path string) (*Reader, error) {
	file, err := capture.Open(path, 1)
	if err != nil {
		return nil, err
	}
	r := &Reader{path: path, file: file}
	if err = r.fill(); err == nil && !r.locked {
		err = fmt.Errorf("%s: no RTP stream of MPEG-4 or .ocv video among %d packets", path, r.Other)
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	return r, nil
}

// Close releases the file.
func (r *Reader) Close() error {
	r.file.Close()
	return nil
}

// fill reads until the window is full.
func (r *Reader) fill() error {
	for !r.ended && len(r.waiting)+len(r.shaped.waiting) <= window {
		datagram, err := r.file.Next()
		if r.ended = err == io.EOF; r.ended {
			break
		} else if err != nil {
			return err
		}
		switch p, source, ok := parse(datagram); {
		case !ok:
			r.Other++
		case r.locked:
			r.route(sourced{p, source})
		default:
			r.search(p, source)
		}
	}
	return nil
}

func (r *Reader) route(p sourced) {
	switch {
	case p.source == r.source:
		r.insert(p.Packet, &r.Counts)
	case p.source == r.source+1 && p.Format == Shaped && !r.streaming:
		r.shaped.insert(p.Packet, &r.Counts)
	default:
		r.Other++
	}
}

// search locks on the first source that starts a picture or a header. Until then
// it keeps what it sees, since that packet may have been overtaken.
func (r *Reader) search(p Packet, source uint32) {
	r.Other++
	if r.early = append(r.early, sourced{p, source}); len(r.early) > window {
		r.early = r.early[1:]
	}
	if p.Format != OCV && !startsVideo(p.Payload) && !describesPlans(p) {
		return
	}
	r.locked, r.source = true, source
	r.planned.chosen = describesPlans(p)
	for _, e := range r.early {
		r.Other--
		r.route(e)
	}
	r.early = nil
}

// startsVideo looks for the start code of a sequence, a group, an object, a layer or a picture.
func startsVideo(payload []byte) bool {
	code, ok := bytes.CutPrefix(payload, startCode)
	return ok && len(code) > 0 && (code[0] < 0x30 || code[0] >= 0xb0 && code[0] <= 0xb6)
}

// Read implements [io.Reader].
func (r *Reader) Read(dst []byte) (int, error) {
	r.Other += int64(len(r.shaped.waiting))
	r.streaming, r.shaped.waiting = true, nil
	for r.ready.Len() == 0 {
		if err := r.fill(); err != nil {
			return 0, err
		}
		if len(r.waiting) == 0 && r.planned.header != nil {
			r.endPlanned()
			r.planned.header = nil
			break
		} else if len(r.waiting) == 0 {
			return 0, io.EOF
		}
		if r.release(); r.frame.Len() > maxFrameBytes {
			return 0, errLongFrame
		}
	}
	return r.ready.Read(dst)
}

func (r *Reader) release() {
	p, gap, newFrame := r.take(&r.Counts)
	if r.planned.chosen {
		r.addPlanned(p, gap)
	} else if p.Format == OCV {
		r.addRecord(p, newFrame, gap)
	} else {
		r.addPiece(p, newFrame, gap)
	}
}

// addPiece resumes at a resynchronisation marker. Without its picture header a
// frame is left out, since its packets would pass for those of the frame before.
func (r *Reader) addPiece(p Packet, newFrame, gap bool) {
	r.headless = (newFrame || r.headless) && !bytes.HasPrefix(p.Payload, startCode)
	r.broken = (gap || r.broken) && !bytes.HasPrefix(p.Payload, resyncPrefix)
	if !r.headless && !r.broken {
		r.ready.Write(p.Payload)
	}
}

// addRecord leaves out a record with a hole, whose length would swallow the next.
// It starts at the stream's header, and leaves out its repetitions.
func (r *Reader) addRecord(p Packet, newFrame, gap bool) {
	if newFrame {
		r.frame.Reset()
	}
	r.broken = !newFrame && (gap || r.broken)
	if r.frame.Write(p.Payload); p.Last && !r.broken && bytes.HasPrefix(r.frame.Bytes(), []byte(codec.OCVMagic)) != r.opened {
		r.ready.Write(r.frame.Bytes())
		r.opened = true
	}
}
