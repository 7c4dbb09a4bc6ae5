package multistream

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"github.com/ocsim/ocsim/codec"
	"github.com/ocsim/ocsim/codec/internal/syntax"
	"github.com/ocsim/ocsim/codec/picture"
)

// A Receiver puts the packets that arrived together as an MPEG-4 stream.
type Receiver struct {
	layer  *syntax.Layer
	stream []byte
}

// Add takes the next frame, with a delivery for each of its packets.
func (r *Receiver) Add(b *Burst, deliveries []Delivery) (err error) {
	if r.layer == nil {
		_, header, _ := bytes.Cut(b.Preamble, []byte{0, 0, 1, syntax.StartLayer})
		if r.layer, err = syntax.ReadLayer(header); err != nil {
			return fmt.Errorf("the first frame's preamble: %w", err)
		}
	}
	r.stream = append(r.stream, b.Preamble...)
	if deliveries[0].Data == nil {
		if err := r.restoreHeader(b.Packets[0].Data); err != nil {
			return err
		}
	}
	for _, d := range deliveries {
		r.stream = append(r.stream, d.Data...)
	}
	return nil
}

// restoreHeader stands in for a lost first packet with the picture header, which
// every packet repeats (see headerBytes), and one skipped macroblock.
func (r *Receiver) restoreHeader(first []byte) error {
	header, err := r.layer.ReadHeader(first[len(pictureStart):])
	if err != nil {
		return err
	}
	p := syntax.Picture{Header: header, Layer: r.layer, Cols: 1, Macroblocks: []syntax.Macroblock{{Choice: syntax.Choice{QP: header.QP}}}}
	var w syntax.Writer
	p.Write(&w, 1, new(syntax.Tally))
	r.stream = append(append(r.stream, pictureStart...), w.Bytes()...)
	return nil
}

// Stream returns what has arrived, for [codec.NewDecoder].
func (r *Receiver) Stream() []byte { return slices.Clip(r.stream) }

// A Score sums squared luma errors.
type Score struct {
	squared, pixels             int64
	objectSquared, objectPixels int64
}

// PSNR returns that of the whole picture, from the mean squared error.
func (s Score) PSNR() float64 { return picture.PSNR(float64(s.squared) / float64(max(s.pixels, 1))) }

// ObjectPSNR returns that inside the masks.
func (s Score) ObjectPSNR() float64 {
	return picture.PSNR(float64(s.objectSquared) / float64(max(s.objectPixels, 1)))
}

func (s Score) plus(t Score) Score {
	return Score{s.squared + t.squared, s.pixels + t.pixels, s.objectSquared + t.objectSquared, s.objectPixels + t.objectPixels}
}

// Decode decodes a received stream, and scores it against the frames that were sent.
func Decode(ctx context.Context, stream []byte, sent []*picture.Frame) (s Score, err error) {
	decoder, err := codec.NewDecoder(bytes.NewReader(stream))
	if err != nil {
		return s, err
	}
	for n, want := range sent {
		if err := ctx.Err(); err != nil {
			return s, err
		}
		got, err := decoder.Next()
		if err != nil {
			return s, fmt.Errorf("received frame %d: %w", n, err)
		}
		s.squared += picture.SquaredError(want.Y, got.Y)
		s.pixels += int64(len(want.Y.Pix))
		for i, label := range want.Mask.Pix {
			if label != 0 {
				d := int64(want.Y.Pix[i]) - int64(got.Y.Pix[i])
				s.objectSquared += d * d
				s.objectPixels++
			}
		}
	}
	return s, nil
}
