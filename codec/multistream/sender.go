package multistream

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"sort"

	"github.com/ocsim/ocsim/codec"
	"github.com/ocsim/ocsim/codec/channel"
	"github.com/ocsim/ocsim/codec/internal/syntax"
	"github.com/ocsim/ocsim/codec/picture"
)

const (
	firstFrameShare = 3 // frames' worth of bits that the I picture may take
	repayment       = 8 // a later frame gives up at most one part in this many
	halfSteps       = 2*codec.MaxQP - 1
)

var pictureStart = []byte{0, 0, 1, syntax.StartPicture}

// ErrRateTooLow reports a channel that cannot carry even the headers of a frame.
var ErrRateTooLow = errors.New("the channel rate is too low")

// Protection is how the packets of one stream are sent.
type Protection struct {
	Code    channel.Code `json:"code"`
	Twice   bool         `json:"twice"`
	Refresh int          `json:"refresh"` // frames between intra codings of a packet; 0 for never
}

// ChannelBits returns what a packet of the given length costs, with its header and copy.
func (p Protection) ChannelBits(length int) int {
	bits := p.Code.ChannelBits(headerBytes + length)
	if p.Twice {
		return 2 * bits
	}
	return bits
}

// A Plan says how a frame's bits are spent.
type Plan struct {
	Primary   Protection `json:"primary"`
	Secondary Protection `json:"secondary"`
	Coarser   int        `json:"coarser"` // added to the secondary's quantizer
	Pause     bool       `json:"pause"`   // the secondary only says that nothing changes
}

func (p Plan) protection(primary bool) Protection {
	if primary {
		return p.Primary
	}
	return p.Secondary
}

// A Packet is one MPEG-4 video packet.
type Packet struct {
	Protection
	Primary bool
	Data    []byte
}

// A Burst is one coded frame.
type Burst struct {
	Preamble    []byte // the stream's headers, before the first frame; they travel at call setup
	Packets     []Packet
	ChannelBits int
	Stats       codec.Stats
	Picture     *picture.Frame // what a decoder shows if nothing is lost
}

// A Sender codes frames at a constant channel rate.
type Sender struct {
	config    Config
	encoder   *codec.Encoder
	frameBits int
	credit    int // bits left over from earlier frames; negative for a debt
	count     int
}

// NewSender returns a sender of frames of the given size.
func NewSender(c Config, width, height int) (*Sender, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	format := picture.Format{Width: width, Height: height, Rate: picture.Rate{Frames: c.FrameRate, Seconds: 1}}
	encoder, err := codec.NewEncoder(format, codec.Config{Preset: codec.Fast, Search: c.Search, PacketSize: c.PacketSize})
	if err != nil {
		return nil, err
	}
	return &Sender{config: c, encoder: encoder, frameBits: int(c.BitsPerSecond) / c.FrameRate}, nil
}

// Send codes a frame as finely as its share of the channel allows. Without a mask,
// all of it is primary.
func (s *Sender) Send(ctx context.Context, f *picture.Frame, plan Plan) (*Burst, error) {
	if max(plan.Primary.Code, plan.Secondary.Code) > channel.Rate12 || min(plan.Coarser, plan.Primary.Refresh, plan.Secondary.Refresh) < 0 {
		return nil, errors.New("the plan has an unknown code or a negative number")
	}
	primary := primaryPackets(f, s.config.PacketSize)
	budget := s.frameBits + max(s.credit, -s.frameBits/repayment)
	if s.count == 0 {
		budget = firstFrameShare * s.frameBits
	}
	b := new(Burst)
	coded, err := s.encoder.Steer(ctx, &picture.Frame{Y: f.Y, Cb: f.Cb, Cr: f.Cr}, func(try func([]codec.PacketTarget) []int) {
		fits := func(level int) bool {
			b.ChannelBits = 0
			for i, length := range try(s.targets(level, primary, plan)) {
				b.ChannelBits += plan.protection(primary[i]).ChannelBits(length)
			}
			return b.ChannelBits <= budget
		}
		fits(sort.Search(halfSteps+len(primary), fits))
	})
	if err != nil {
		return nil, err
	}
	if s.count > 0 && b.ChannelBits > max(budget, s.frameBits) {
		return nil, fmt.Errorf("%w: %d empty packets take %d bits, and a frame has %d; raise the rate or the packet size",
			ErrRateTooLow, len(primary), b.ChannelBits, s.frameBits)
	}
	s.credit = min(s.credit+s.frameBits-b.ChannelBits, s.frameBits)
	s.count++
	from := bytes.Index(coded.Data, pictureStart)
	data := bytes.Clone(coded.Data)
	b.Preamble, b.Stats, b.Picture = data[:from:from], coded.Stats, coded.Picture
	for i, to := range append(slices.Clip(coded.Packets[1:]), len(data)) {
		b.Packets = append(b.Packets, Packet{plan.protection(primary[i]), primary[i], data[from:to:to]})
		from = to
	}
	return b, nil
}

// targets turns a level into each packet's coding. Levels raise the quantizer by
// half steps, and then hold ever more packets, in a rotating order.
func (s *Sender) targets(level int, primary []bool, plan Plan) []codec.PacketTarget {
	targets := make([]codec.PacketTarget, len(primary))
	for i := range targets {
		t, turn := &targets[i], i+s.count
		t.QP = 1 + (level+turn%2)/2
		period := plan.protection(primary[i]).Refresh
		t.Refresh = period > 0 && turn%period == 0
		t.Hold = turn%len(primary) < level-halfSteps
		if !primary[i] {
			t.QP += plan.Coarser
			t.Hold = t.Hold || plan.Pause
		}
		t.QP = min(t.QP, codec.MaxQP)
	}
	return targets
}

// primaryPackets marks the packets that hold a pixel of the object.
func primaryPackets(f *picture.Frame, packetSize int) []bool {
	cols, rows := (f.Y.Width+15)/16, (f.Y.Height+15)/16
	primary := slices.Repeat([]bool{len(f.Mask.Pix) == 0}, (cols*rows+packetSize-1)/packetSize)
	for y := range f.Mask.Height {
		for x, label := range f.Mask.Row(y) {
			if label != 0 {
				primary[(y/16*cols+x/16)/packetSize] = true
			}
		}
	}
	return primary
}
