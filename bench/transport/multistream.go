package transport

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/draw"
	"image/png"
	"io"
	"os"
	"path/filepath"
	"text/tabwriter"

	"github.com/ocsim/ocsim/bench/outfile"
	"github.com/ocsim/ocsim/bench/rtpcap"
	"github.com/ocsim/ocsim/codec"
	"github.com/ocsim/ocsim/codec/multistream"
	"github.com/ocsim/ocsim/codec/picture"
)

// A Comparison is the result of [Multistream].
type Comparison struct {
	multistream.Result
	Frames   int   `json:"frames"`
	Capacity int64 `json:"capacity_bits"` // of the channel over the clip

	config multistream.Config
	last   *picture.Frame
}

// Multistream compares the three schemes on a masked clip.
func Multistream(ctx context.Context, clip picture.Clip, c multistream.Comparison) (*Comparison, error) {
	frames, err := multistream.ReadFrames(clip)
	if err != nil {
		return nil, err
	}
	result, err := multistream.Compare(ctx, frames, c)
	if err != nil {
		return nil, err
	}
	capacity := int64(c.BitsPerSecond * c.FrameTime(len(frames)).Seconds())
	return &Comparison{result, len(frames), capacity, c.Config, frames[len(frames)-1]}, nil
}

type namedOutcome struct {
	name string
	*multistream.Outcome
}

func (c *Comparison) outcomes() []namedOutcome {
	return []namedOutcome{{"single", &c.Single}, {"twice", &c.Twice}, {"multi", &c.Multi}}
}

// WriteText prints a row for each scheme.
func (c *Comparison) WriteText(w io.Writer) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "%d frames over %s access at %g dB, with room for %d bits\n\n", c.Frames, c.config.Medium, c.config.SNRdB, c.Capacity)
	fmt.Fprintln(table, "scheme\tbits\tPSNR\tobject\tlost\tprimary\tsecondary")
	for _, o := range c.outcomes() {
		plan := o.Normal
		if o.AdverseShare > 0 {
			plan = o.Adverse
		}
		secondary := describe(plan.Secondary)
		if plan.Pause {
			secondary += ", paused"
		} else if plan.Coarser > 0 {
			secondary += fmt.Sprintf(", QP +%d", plan.Coarser)
		}
		fmt.Fprintf(table, "%s\t%d\t%.2f\t%.2f\t%.1f%%\t%s\t%s\n", o.name, o.Bits, o.PSNR, o.ObjectPSNR, 100*o.Loss, describe(plan.Primary), secondary)
	}
	fmt.Fprintf(table, "\nmulti was in adverse mode for %.0f%% of the frames\n", 100*c.Multi.AdverseShare)
	return table.Flush()
}

func describe(p multistream.Protection) string {
	text := p.Code.String()
	if p.Twice {
		text += " twice"
	}
	if p.Refresh > 0 {
		text += fmt.Sprintf(", refresh %d", p.Refresh)
	}
	return text
}

// Save writes the first trial to dir: each scheme's received clip, the last frame
// of the source and of each scheme side by side, and the multistream packets as sent.
// It replaces none of the inputs.
func (c *Comparison) Save(dir string, inputs ...string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	panels := []*picture.Frame{c.last}
	for _, o := range c.outcomes() {
		err := outfile.Write(filepath.Join(dir, o.name+".y4m"), func(w io.Writer) error {
			last, err := writeDecoded(w, o.Received)
			panels = append(panels, last)
			return err
		}, inputs...)
		if err != nil {
			return err
		}
	}
	if err := outfile.Write(filepath.Join(dir, "multi.pcap"), c.writePackets, inputs...); err != nil {
		return err
	}
	return outfile.Write(filepath.Join(dir, "side-by-side.png"), func(w io.Writer) error { return png.Encode(w, sideBySide(panels)) }, inputs...)
}

// writeDecoded writes a stream as Y4M, and returns its last frame.
func writeDecoded(w io.Writer, stream []byte) (last *picture.Frame, err error) {
	decoder, err := codec.NewDecoder(bytes.NewReader(stream))
	if err != nil {
		return nil, err
	}
	out, err := picture.NewWriter(w, decoder.Format())
	for err == nil {
		var f *picture.Frame
		if f, err = decoder.Next(); err == io.EOF {
			return last, nil
		} else if err == nil {
			last, err = f, out.Write(f)
		}
	}
	return nil, err
}

func sideBySide(frames []*picture.Frame) image.Image {
	const gap = 4
	width, height := frames[0].Y.Width, frames[0].Y.Height
	sheet := image.NewRGBA(image.Rect(0, 0, len(frames)*(width+gap)-gap, height))
	for i, f := range frames {
		panel := &image.YCbCr{
			Y: f.Y.Pix, Cb: f.Cb.Pix, Cr: f.Cr.Pix, YStride: width, CStride: f.Cb.Width,
			SubsampleRatio: image.YCbCrSubsampleRatio420, Rect: image.Rect(0, 0, width, height),
		}
		draw.Draw(sheet, panel.Rect.Add(image.Pt(i*(width+gap), 0)), panel, image.Point{}, draw.Src)
	}
	return sheet
}

// writePackets repeats a packet under its own sequence number, after the frame's first copies.
func (c *Comparison) writePackets(out io.Writer) error {
	w, err := rtpcap.NewWriter(out, rtpcap.MPEG4)
	if err != nil {
		return err
	}
	for n, burst := range c.Multi.Sent {
		var first, second []rtpcap.Packet
		for i, p := range burst.Packets {
			pieces := cut(&w.Packetizer, c.config.FrameTime(n), burst, i)
			if first = append(first, pieces...); p.Twice {
				second = append(second, pieces...)
			}
		}
		for _, p := range append(first, second...) {
			if err := w.Write(c.config.FrameTime(n), p); err != nil {
				return err
			}
		}
	}
	return nil
}
