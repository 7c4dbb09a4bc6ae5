package protect

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/ocsim/ocsim/bench/outfile"
	"github.com/ocsim/ocsim/codec/picture"
	"github.com/ocsim/ocsim/codec/uep"
)

// A source is a clip that can be read many times.
type source struct {
	path    string
	options picture.Options
	format  picture.Format
	first   *picture.Frame
	spool   string // a temporary folder, if the clip came from a pipe
}

func isPipe(path string) bool {
	info, err := os.Stat(path)
	return path == "-" || err == nil && !info.IsDir() && !info.Mode().IsRegular()
}

// open finds the format and the first frame. The caller closes s even if it fails.
func (s *source) open(ctx context.Context) error {
	name := cmp.Or(s.path, "the clip")
	if isPipe(s.path) || isPipe(s.options.Mask) {
		if err := s.copyPipe(ctx); err != nil {
			return err
		}
	}
	clip, err := picture.Open(s.path, s.options)
	if err != nil {
		return err
	}
	defer clip.Close()
	s.format = clip.Format()
	if s.first, err = clip.Next(); err == io.EOF {
		return fmt.Errorf("%s has no frame", name)
	}
	return err
}

func (s *source) close() {
	if s.spool != "" {
		os.RemoveAll(s.spool)
	}
}

func (s *source) copyPipe(ctx context.Context) error {
	clip, err := picture.Open(s.path, s.options)
	if err != nil {
		return err
	}
	defer clip.Close()
	if s.spool, err = os.MkdirTemp("", "ocsim"); err != nil {
		return err
	}
	s.path, s.options = filepath.Join(s.spool, "clip.y4m"), picture.Options{Mask: filepath.Join(s.spool, "mask.y4m")}
	return outfile.Write(s.path, func(pictures io.Writer) error {
		return outfile.Write(s.options.Mask, func(masks io.Writer) error {
			w, err := picture.NewWriter(pictures, clip.Format())
			m, maskErr := picture.NewMaskWriter(masks, clip.Format())
			if err = errors.Join(err, maskErr); err != nil {
				return err
			}
			return eachFrame(ctx, clip, func(f *picture.Frame) error { return errors.Join(w.Write(f), m.Write(f)) })
		})
	})
}

func eachFrame(ctx context.Context, clip picture.Clip, use func(*picture.Frame) error) error {
	for ctx.Err() == nil {
		f, err := clip.Next()
		if err == io.EOF {
			return nil
		} else if err == nil {
			err = use(f)
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// background returns the picture that [Options.Background] names.
func (s *source) background(name string) (*picture.Frame, error) {
	mean, far := uep.MeanColour(s.first, s.first.Mask), uep.Black
	if 2*int(mean[0]) < int(uep.Black[0])+int(uep.White[0]) {
		far = uep.White
	}
	named := map[string]uep.Colour{"": uep.Black, "black": uep.Black, "white": uep.White, "grey": {128, 128, 128}, "gray": {128, 128, 128}, "low": mean, "high": far}
	if colour, ok := named[strings.ToLower(name)]; ok {
		return colour.Frame(s.format.Width, s.format.Height), nil
	}
	if luma, err := strconv.ParseUint(name, 10, 8); err == nil {
		return uep.Colour{uint8(luma), 128, 128}.Frame(s.format.Width, s.format.Height), nil
	}
	if _, err := os.Stat(name); err != nil {
		return nil, fmt.Errorf("background %q is not black, grey, white, high, low, a luma from 0 to 255, or a file", name)
	}
	still := &source{path: name, options: picture.Options{NoMask: true, Frames: 1}}
	defer still.close()
	err := still.open(context.Background())
	return still.first, err
}
