package coding

import (
	"bytes"
	"fmt"
	"math"
	"time"

	"github.com/ocsim/ocsim/bench/rtpcap"
	"github.com/ocsim/ocsim/codec"
	"github.com/ocsim/ocsim/codec/multistream"
	"github.com/ocsim/ocsim/codec/picture"
)

// longestGap bounds the lost frames in a row that are repeated.
const longestGap = 300

// A multistreamDecoder composes the two streams of a capture.
type multistreamDecoder struct {
	capture   *rtpcap.Reader
	warn      func(message string)
	rectangle *codec.PacketDecoder
	overlay   *multistream.Overlay
	shaped    bool
	pending   *rtpcap.Frame
	before    time.Duration // the time of the last frame to arrive
	missing   int           // frames before the pending one
	count     int
}

func newMultistreamDecoder(capture *rtpcap.Reader, warn func(message string)) (*multistreamDecoder, error) {
	packetSize := capture.PacketSize()
	first, err := capture.NextFrame()
	if err != nil {
		return nil, err
	}
	d := &multistreamDecoder{capture: capture, warn: warn, pending: first, before: first.Time}
	if d.rectangle, err = codec.NewPacketDecoder(first.MPEG4); err != nil {
		return nil, fmt.Errorf("the packet with the stream's headers is lost or damaged: %w", err)
	}
	d.overlay = multistream.NewOverlay(d.Format(), packetSize)
	return d, multistream.CheckSize(d.Format())
}

func (d *multistreamDecoder) Format() picture.Format {
	f := d.rectangle.Format()
	f.Masked = true
	return f
}

func (d *multistreamDecoder) Next() (_ *picture.Frame, err error) {
	if d.pending == nil {
		if d.pending, err = d.capture.NextFrame(); err != nil {
			return nil, err
		}
		rate := d.Format().Rate
		frames := math.Round((d.pending.Time - d.before).Seconds() * float64(rate.Frames) / float64(rate.Seconds))
		d.missing, d.before = int(min(max(frames-1, 0), longestGap)), d.pending.Time
	}
	arrived := new(rtpcap.Frame)
	if d.missing--; d.missing < 0 {
		arrived, d.pending = d.pending, nil
	}
	return d.show(arrived), nil
}

func (d *multistreamDecoder) show(arrived *rtpcap.Frame) *picture.Frame {
	data := arrived.MPEG4[max(bytes.Index(arrived.MPEG4, []byte{0, 0, 1, 0xb6}), 0):]
	f, intact := d.rectangle.Decode(nil, [][]byte{data})
	if !intact || arrived.Gap {
		d.warn(fmt.Sprintf("frame %d: packets are lost or damaged; concealed", d.count))
	}
	d.count++
	d.shaped = len(arrived.Shaped) > 0 || d.shaped && !arrived.NoObject
	if d.shaped {
		d.overlay.Paint(f, arrived.Shaped)
	} else {
		d.overlay.Pass(f)
		f.Mask = picture.NewPlane(f.Y.Width, f.Y.Height)
	}
	return f
}
