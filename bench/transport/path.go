package transport

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/ocsim/ocsim/codec"
	"github.com/ocsim/ocsim/codec/channel"
	"github.com/ocsim/ocsim/codec/multistream"
	"github.com/ocsim/ocsim/codec/picture"
	"github.com/ocsim/ocsim/rtl"
	"github.com/ocsim/ocsim/sonet/adapter"
)

// A PathConfig describes the whole path, and its budgets.
type PathConfig struct {
	multistream.Config
	Plan        multistream.Plan
	MotionClock rtl.Hertz
	Link        adapter.Config
	Background  float64       // other traffic, as a share of the adapter's payload rate
	Playout     time.Duration // from a frame's capture to its showing; a later packet is lost
	Seed        uint64

	MaxDelay time.Duration // budget for the slowest frame; 0 for none
	MinPSNR  float64       // budget for the whole picture
}

// DefaultPath sends the primary stream twice, over a lightly loaded OC-48 and an adverse wireless link.
func DefaultPath() PathConfig {
	c := PathConfig{
		Config: multistream.DefaultConfig(), MotionClock: 100e6, Link: adapter.DefaultConfig(),
		Background: 0.2, Playout: 400 * time.Millisecond, Seed: 1,
		Plan: multistream.Plan{
			Primary:   multistream.Protection{Code: channel.Rate23, Twice: true, Refresh: 12},
			Secondary: multistream.Protection{Code: channel.Rate12, Refresh: 6},
		},
	}
	c.Search = codec.MotionUnit
	return c
}

func (c PathConfig) validate() error {
	switch {
	case c.MotionClock < 1e3 || c.MotionClock > 5e9:
		return fmt.Errorf("a motion clock of %d Hz is not from 1 kHz to 5 GHz", c.MotionClock)
	case !(c.Background == 0 || c.Background >= 1e-6 && c.Background <= 2):
		return fmt.Errorf("a background load of %g is neither 0 nor from 1e-6 to 2", c.Background)
	case c.Playout <= 0 || c.MaxDelay < 0 || !(c.MinPSNR >= 0):
		return fmt.Errorf("the playout deadline must be positive, and no budget negative")
	}
	return cmp.Or(c.Validate(), c.Link.Validate())
}

// A Delay is that of one segment, in milliseconds, over the frames of which anything arrived.
type Delay struct {
	Mean float64 `json:"mean"`
	Max  float64 `json:"max"`

	frames int
}

func (d *Delay) add(t time.Duration) {
	ms := t.Seconds() * 1e3
	d.frames++
	d.Mean, d.Max = d.Mean+(ms-d.Mean)/float64(d.frames), max(d.Max, ms)
}

// Delays follow the last packet of each frame, whether or not it was in time.
// Texture coding and decoding have no clock model, and count for nothing.
type Delays struct {
	Motion  Delay `json:"motion"`
	Adapter Delay `json:"adapter"`
	Access  Delay `json:"access"`
	Total   Delay `json:"total"`
}

// Fates accounts for each video packet once.
type Fates struct {
	Sent          int `json:"sent"`
	LostInAdapter int `json:"lost_in_adapter"`
	LostInAccess  int `json:"lost_in_access"`
	Late          int `json:"late"`
	Shown         int `json:"shown"`
}

// A PathReport is the result of [Path].
type PathReport struct {
	DelayMS    Delays   `json:"delay_ms"`
	Packets    Fates    `json:"packets"`
	PSNR       float64  `json:"psnr"`
	ObjectPSNR float64  `json:"object_psnr,omitempty"` // of a masked clip
	Missed     []string `json:"missed"`                // budgets

	received []byte
}

// Path runs a clip through the motion unit, the codec, the adapter, the access
// network, the playout deadline and the decoder. The access network's near end
// waits for a frame's last packet, and then protects and repeats them.
func Path(ctx context.Context, clip picture.Clip, c PathConfig) (*PathReport, error) {
	if err := c.validate(); err != nil {
		return nil, err
	}
	frames, err := multistream.ReadFrames(clip)
	if err != nil {
		return nil, err
	}
	passages, err := encode(ctx, c, frames)
	if err != nil {
		return nil, err
	}
	if err := cross(ctx, c, passages); err != nil {
		return nil, err
	}
	r := &PathReport{Missed: []string{}}
	if err := r.deliver(ctx, c, passages); err != nil {
		return nil, err
	}
	score, err := multistream.Decode(ctx, r.received, frames)
	if err != nil {
		return nil, err
	}
	if r.PSNR = score.PSNR(); clip.Format().Masked {
		r.ObjectPSNR = score.ObjectPSNR()
	}
	r.judge(c)
	return r, nil
}

// encode queues frames at the motion unit, which takes one at a time.
func encode(ctx context.Context, c PathConfig, frames []*picture.Frame) ([]passage, error) {
	sender, err := multistream.NewSender(c.Config, frames[0].Y.Width, frames[0].Y.Height)
	if err != nil {
		return nil, err
	}
	passages := make([]passage, len(frames))
	var free time.Duration
	for n, f := range frames {
		burst, err := sender.Send(ctx, f, c.Plan)
		if err != nil {
			return nil, err
		}
		burst.Picture = nil
		free = max(free, c.FrameTime(n)) + c.MotionClock.Duration(burst.Stats.Clocks)
		passages[n] = passage{burst, c.FrameTime(n), free, free, make([]int, len(burst.Packets))}
	}
	return passages, nil
}

func (r *PathReport) deliver(ctx context.Context, c PathConfig, passages []passage) error {
	access, err := multistream.NewAccess(c.Config, c.Seed)
	if err != nil {
		return err
	}
	var receiver multistream.Receiver
	for _, p := range passages {
		packets := slices.Clone(p.burst.Packets)
		for i, missing := range p.missing {
			if missing > 0 {
				packets[i].Data = nil
			}
		}
		deliveries := access.Carry(packets, p.crossed)
		r.playOut(p, deliveries, p.captured+c.Playout)
		if err := cmp.Or(ctx.Err(), receiver.Add(p.burst, deliveries)); err != nil {
			return err
		}
	}
	r.received = receiver.Stream()
	return nil
}

// playOut counts a frame's packets and delays, and discards what is late.
func (r *PathReport) playOut(p passage, deliveries []multistream.Delivery, deadline time.Duration) {
	var last time.Duration
	for i, d := range deliveries {
		r.Packets.Sent++
		switch {
		case p.missing[i] > 0:
			r.Packets.LostInAdapter++
		case d.Data == nil:
			r.Packets.LostInAccess++
		case d.At > deadline:
			r.Packets.Late++
			deliveries[i].Data = nil
		default:
			r.Packets.Shown++
		}
		if d.Data != nil {
			last = max(last, d.At)
		}
	}
	if last > 0 {
		r.DelayMS.Motion.add(p.coded - p.captured)
		r.DelayMS.Adapter.add(p.crossed - p.coded)
		r.DelayMS.Access.add(last - p.crossed)
		r.DelayMS.Total.add(last - p.captured)
	}
}

func (r *PathReport) judge(c PathConfig) {
	if total := r.DelayMS.Total; c.MaxDelay > 0 && total.frames == 0 {
		r.Missed = append(r.Missed, "delay: nothing arrived")
	} else if c.MaxDelay > 0 && total.Max > c.MaxDelay.Seconds()*1e3 {
		r.Missed = append(r.Missed, fmt.Sprintf("delay: %.3f ms is above %v", total.Max, c.MaxDelay))
	}
	if r.PSNR < c.MinPSNR {
		r.Missed = append(r.Missed, fmt.Sprintf("PSNR: %.2f dB is below %g dB", r.PSNR, c.MinPSNR))
	}
}

// WriteClip writes what the viewer saw, as Y4M.
func (r *PathReport) WriteClip(w io.Writer) error {
	_, err := writeDecoded(w, r.received)
	return err
}

// WriteText prints the report as a short table.
func (r *PathReport) WriteText(w io.Writer) error {
	table, d, p := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0), r.DelayMS, r.Packets
	fmt.Fprintln(table, "segment\tmean ms\tmax ms")
	for i, delay := range []Delay{d.Motion, d.Adapter, d.Access, d.Total} {
		fmt.Fprintf(table, "%s\t%.4f\t%.4f\n", [...]string{"motion unit", "adapter", "access", "total"}[i], delay.Mean, delay.Max)
	}
	fmt.Fprintf(table, "\npackets\t%d sent, %d lost in the adapter, %d lost in access, %d late, %d shown\n", p.Sent, p.LostInAdapter, p.LostInAccess, p.Late, p.Shown)
	fmt.Fprintf(table, "PSNR\t%.2f dB\n", r.PSNR)
	if r.ObjectPSNR > 0 {
		fmt.Fprintf(table, "object\t%.2f dB\n", r.ObjectPSNR)
	}
	for _, miss := range r.Missed {
		fmt.Fprintf(table, "MISSED\t%s\n", miss)
	}
	return table.Flush()
}
