package picture

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
)

// Options say how to read a clip. The zero value reads all of it.
type Options struct {
	Mask          string // a Y4M file or a folder of images; it replaces the clip's own alpha
	Object        uint8  // keep only this label of the mask; 0 keeps all
	NoMask        bool   // ignore every mask
	Frames        int    // stop after so many; 0 reads to the end
	Width, Height int    // of raw 4:2:0 YUV or the built-in clip; other inputs state their own
}

// Open reads a Y4M file, raw YUV, a folder of PNG or JPEG files, standard input
// if path is "-", or the built-in clip if path is empty. Errors name the file.
func Open(path string, o Options) (Clip, error) {
	switch {
	case o.Frames < 0:
		return nil, fmt.Errorf("the number of frames is %d, and cannot be negative", o.Frames)
	case path == "-" && o.Mask == "-":
		return nil, errors.New("the clip and the mask cannot both come from standard input")
	}
	clip, err := openSource(path, o, false)
	if err == nil && o.Mask != "" && !o.NoMask {
		clip, err = addMasks(clip, o)
	}
	if err != nil {
		return nil, err
	}
	if o.Object != 0 && !clip.Format().Masked {
		clip.Close()
		return nil, fmt.Errorf("%s: object %d was asked for, but the clip has no mask", path, o.Object)
	}
	return &selection{Clip: clip, options: o}, nil
}

func addMasks(clip Clip, o Options) (Clip, error) {
	masks, err := openSource(o.Mask, Options{}, true)
	if err != nil {
		clip.Close()
		return nil, err
	}
	both := &maskedClip{Clip: clip, masks: masks, name: o.Mask}
	if c, m := clip.Format(), masks.Format(); c.Width != m.Width || c.Height != m.Height {
		both.Close()
		return nil, fmt.Errorf("%s: the mask's size is %dx%d, but the clip's is %dx%d", o.Mask, m.Width, m.Height, c.Width, c.Height)
	}
	return both, nil
}

func openSource(path string, o Options, masks bool) (Clip, error) {
	switch path {
	case "":
		width, height := cmp.Or(o.Width, 176), cmp.Or(o.Height, 144)
		return Builtin(width, height, max(o.Frames, 30)), checkSize(width, height)
	case "-":
		return openStream("standard input", io.NopCloser(os.Stdin), o)
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return openFolder(path, masks)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	return openStream(path, file, o)
}

func openStream(name string, file io.ReadCloser, o Options) (_ Clip, err error) {
	in := bufio.NewReaderSize(file, maxY4MHeader)
	var clip Clip
	if magic, _ := in.Peek(len(y4mMagic)); string(magic) == y4mMagic || o.Width == 0 && o.Height == 0 {
		clip, err = ReadY4M(in)
	} else {
		clip = &planarClip{in: in, format: Format{Width: o.Width, Height: o.Height, Rate: defaultRate}, sampling: yuv420, raw: true}
		err = checkSize(o.Width, o.Height)
	}
	if err != nil {
		file.Close()
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return &fileClip{clip, name, file}, nil
}

// A fileClip owns a file, and names it in errors.
type fileClip struct {
	Clip
	name string
	file io.Closer
}

func (c *fileClip) Close() error { return c.file.Close() }

func (c *fileClip) Next() (*Frame, error) {
	frame, err := c.Clip.Next()
	if err != nil && err != io.EOF {
		err = fmt.Errorf("%s: %w", c.name, err)
	}
	return frame, err
}

// A selection keeps the frames and the objects that the options ask for.
type selection struct {
	Clip
	options Options
	count   int
}

func (s *selection) Format() Format {
	f := s.Clip.Format()
	f.Masked = f.Masked && !s.options.NoMask
	return f
}

func (s *selection) Next() (*Frame, error) {
	if s.count > 0 && s.count == s.options.Frames {
		return nil, io.EOF
	}
	frame, err := s.Clip.Next()
	if err != nil {
		return nil, err
	}
	s.count++
	if s.options.NoMask {
		frame.Mask = Plane{}
	}
	if object := s.options.Object; object != 0 {
		for i, label := range frame.Mask.Pix {
			if label != object {
				frame.Mask.Pix[i] = 0
			}
		}
	}
	return frame, nil
}
