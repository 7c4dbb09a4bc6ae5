package picture

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
)

// heldPixels bounds the luma pixels that a spool keeps in memory.
const heldPixels = 4 << 20

// A Spool holds a whole clip, a pipe's too, for several passes. All but its first
// frames lie in a temporary file.
type Spool struct {
	format Format
	held   []*Frame
	file   *os.File
	count  int
}

// NewSpool reads a clip to its end. A clip of no frames is an error.
func NewSpool(ctx context.Context, clip Clip) (*Spool, error) {
	s := &Spool{format: clip.Format()}
	for {
		f, err := clip.Next()
		switch {
		case err == io.EOF && s.count > 0:
			return s, nil
		case err == io.EOF:
			err = errors.New("the clip has no frames")
		case err == nil:
			err = errors.Join(ctx.Err(), s.add(f))
		}
		if err != nil {
			s.Close()
			return nil, err
		}
	}
}

func (s *Spool) add(f *Frame) (err error) {
	if s.count++; s.count*len(f.Y.Pix) <= heldPixels {
		s.held = append(s.held, f)
		return nil
	}
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "ocsim-clip-"); err == nil {
			os.Remove(s.file.Name()) // where the system allows, so that even a killed run leaves nothing
		}
	}
	for _, pix := range s.samples(f) {
		if err == nil {
			_, err = s.file.Write(pix)
		}
	}
	if err != nil {
		return fmt.Errorf("cannot keep the clip in a temporary file: %w", err)
	}
	return nil
}

func (s *Spool) samples(f *Frame) [][]byte {
	if s.format.Masked {
		return [][]byte{f.Y.Pix, f.Cb.Pix, f.Cr.Pix, f.Mask.Pix}
	}
	return [][]byte{f.Y.Pix, f.Cb.Pix, f.Cr.Pix}
}

// Format describes the frames.
func (s *Spool) Format() Format { return s.format }

// Len returns the number of frames.
func (s *Spool) Len() int { return s.count }

// Frame returns frame n, which the caller must not change. It is safe for concurrent use.
func (s *Spool) Frame(n int) (*Frame, error) {
	switch {
	case n < 0 || n >= s.count:
		return nil, fmt.Errorf("there is no frame %d in a clip of %d", n, s.count)
	case n < len(s.held):
		return s.held[n], nil
	}
	f := NewFrame(s.format.Width, s.format.Height)
	if s.format.Masked {
		f.Mask = NewPlane(s.format.Width, s.format.Height)
	}
	size := int64(len(f.Y.Pix) + 2*len(f.Cb.Pix) + len(f.Mask.Pix))
	stored := io.NewSectionReader(s.file, int64(n-len(s.held))*size, size)
	for _, pix := range s.samples(f) {
		if _, err := io.ReadFull(stored, pix); err != nil {
			return nil, fmt.Errorf("cannot read frame %d back from the temporary file: %w", n, err)
		}
	}
	return f, nil
}

// Close removes the temporary file.
func (s *Spool) Close() error {
	if s.file == nil {
		return nil
	}
	defer os.Remove(s.file.Name())
	return s.file.Close()
}
