package multistream

import (
	"github.com/ocsim/ocsim/codec/internal/object"
	"github.com/ocsim/ocsim/codec/picture"
)

// A shaped packet is one byte, and then a slice of the object. Slices that hold none
// of it are not sent, and the byte says where they are:
//
//	rows (1) | last (1) | gap (6)
const (
	wholeRows = 1 << 7   // the frame's slices are rows of macroblocks
	lastSlice = 1 << 6   // all later slices are empty
	maxGap    = 1<<6 - 1 // empty slices just before this one
)

// An Overlay decodes the shaped stream, and paints it over the rectangular one.
type Overlay struct {
	layout  object.Layout
	decoder *object.Decoder         // nil until the first shaped frame
	plain   *picture.Frame          // the frame before, unless it was shaped
	parsed  map[string]object.Slice // if not nil, it spares receivers of the same packets from parsing them again
}

// NewOverlay returns an overlay for a stream of the given [Config.PacketSize].
func NewOverlay(f picture.Format, packetSize int) *Overlay {
	return &Overlay{layout: object.Layout{Width: f.Width, Height: f.Height, SliceSize: max(packetSize, 1), HalfPel: true}}
}

// Pass shows a frame that has no shaped stream. The caller must not change it afterwards.
func (o *Overlay) Pass(f *picture.Frame) { o.plain = f }

// Paint draws the object over f, and gives f its mask. It takes the frame's shaped
// packets that arrived, and conceals the rest with the vector above, or zero.
func (o *Overlay) Paint(f *picture.Frame, packets [][]byte) {
	o.decode(packets)
	o.decoder.Paint(f)
}

// resume lets an object that follows a plain frame be predicted from it.
func (o *Overlay) resume() {
	if o.decoder == nil {
		o.decoder = object.NewDecoder(o.layout)
	}
	if o.plain != nil {
		o.decoder.Adopt(o.plain)
		o.plain = nil
	}
}

func (o *Overlay) reslice(flags byte) object.Layout {
	if flags&wholeRows != 0 {
		return o.decoder.Reslice(o.layout.Cols())
	}
	return o.decoder.Reslice(o.layout.SliceSize)
}

func (o *Overlay) decode(packets [][]byte) {
	o.resume()
	var rows byte
	if len(packets) > 0 && len(packets[0]) > 0 {
		rows = packets[0][0] & wholeRows
	}
	l := o.reslice(rows)
	slices := make([]object.Slice, l.Slices())
	for _, p := range packets {
		if len(p) == 0 || p[0]&wholeRows != rows {
			continue
		}
		at, _, ok := l.Address(p[1:])
		if !ok || slices[at].Outlines != nil {
			continue
		}
		end := at + 1
		if p[0]&lastSlice != 0 {
			end = len(slices)
		}
		for i := max(at-int(p[0]&maxGap), 0); i < end; i++ {
			if slices[i].Outlines == nil {
				slices[i] = l.Transparent(i)
			}
		}
		slices[at] = o.parse(l, at, p)
	}
	o.decoder.Decode(slices)
}

func (o *Overlay) parse(l object.Layout, at int, packet []byte) object.Slice {
	s, seen := o.parsed[string(packet)]
	if !seen {
		if s = l.Parse(at, object.Parts{packet[1:]}); o.parsed != nil {
			o.parsed[string(packet)] = s
		}
	}
	return s
}
