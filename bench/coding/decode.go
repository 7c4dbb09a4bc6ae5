package coding

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/ocsim/ocsim/bench/rtpcap"
	"github.com/ocsim/ocsim/codec"
	"github.com/ocsim/ocsim/codec/picture"
)

// maxWarnings are passed on, and the rest only counted.
const maxWarnings = 10

// DecodeOptions say what else a decoding gives. Each may be left out.
type DecodeOptions struct {
	Mask     io.Writer // for the masks, as Y4M
	Frames   int       // stop after so many
	Warn     func(message string)
	Progress func(frames int)
}

// A DecodeReport sums up a decoding.
type DecodeReport struct {
	Width    int            `json:"width"`
	Height   int            `json:"height"`
	Frames   int            `json:"frames"`
	Warnings int            `json:"warnings"`
	Packets  *rtpcap.Counts `json:"packets,omitempty"` // of a capture
}

// WriteText prints the report.
func (r *DecodeReport) WriteText(w io.Writer) error {
	text := fmt.Sprintf("frames    %d of %dx%d\nwarnings  %d\n", r.Frames, r.Width, r.Height, r.Warnings)
	if p := r.Packets; p != nil {
		text += fmt.Sprintf("packets   %d received, %d lost, %d duplicate, %d of other streams\n", p.Received, p.Lost, p.Duplicate, p.Other)
	}
	_, err := io.WriteString(w, text)
	return err
}

func (r *DecodeReport) open(path string) (io.ReadCloser, error) {
	if path == "-" {
		return io.NopCloser(os.Stdin), nil
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, fmt.Errorf("%s is a folder", path)
	}
	if !rtpcap.IsCapture(path) {
		return os.Open(path)
	}
	capture, err := rtpcap.Open(path)
	if err == nil {
		r.Packets = &capture.Counts
	}
	return capture, err
}

// Decode writes the pictures of a stream or an RTP capture to out, as Y4M. The path "-" is standard input.
func Decode(ctx context.Context, path string, out io.Writer, o DecodeOptions) (*DecodeReport, error) {
	if o.Frames < 0 {
		return nil, errors.New("the number of frames cannot be negative")
	}
	r := new(DecodeReport)
	in, err := r.open(path)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	if path == "-" {
		path = "standard input"
	}
	decoder, err := newDecoder(in, func(message string) {
		if r.Warnings++; r.Warnings <= maxWarnings && o.Warn != nil {
			o.Warn(path + ": " + message)
		}
	})
	if r.Packets != nil && errors.Is(err, codec.ErrNoHeaders) {
		return nil, fmt.Errorf("%s: no packet with the stream's headers arrived whole (encode repeats them with --key-interval)", path)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	r.Width, r.Height = decoder.Format().Width, decoder.Format().Height
	writers, err := o.writers(out, decoder.Format())
	for err == nil && (o.Frames == 0 || r.Frames < o.Frames) {
		var frame *picture.Frame
		if frame, err = decoder.Next(); err == io.EOF && r.Frames > 0 {
			return r, nil
		} else if err == io.EOF {
			return nil, fmt.Errorf("%s: the stream has no picture", path)
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		for _, w := range writers {
			err = errors.Join(err, w.Write(frame))
		}
		if r.Frames++; o.Progress != nil {
			o.Progress(r.Frames)
		}
		err = errors.Join(err, ctx.Err())
	}
	return r, err
}

func (o DecodeOptions) writers(out io.Writer, f picture.Format) ([]*picture.Writer, error) {
	pictures, err := picture.NewWriter(out, f)
	if err != nil || o.Mask == nil {
		return []*picture.Writer{pictures}, err
	}
	masks, err := picture.NewMaskWriter(o.Mask, f)
	return []*picture.Writer{pictures, masks}, err
}
