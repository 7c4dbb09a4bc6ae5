package picture

import (
	"fmt"
	"io"
	"slices"
)

// videoBlack is the level of black in limited-range video.
const videoBlack = 16

// labelLevels turns grey levels into labels, in place. Levels that all lie below
// 16 are labels already, and 16 and 17 alone are 0 and 1 in limited range. Any
// other plane is a coverage, cut at one half.
func labelLevels(p Plane) Plane {
	low, high := slices.Min(p.Pix), slices.Max(p.Pix)
	if high < videoBlack {
		return p
	}
	threshold := uint8(128)
	if low == videoBlack && high == videoBlack+1 {
		threshold = high
	}
	for i, level := range p.Pix {
		p.Pix[i] = 0
		if level >= threshold {
			p.Pix[i] = 1
		}
	}
	return p
}

// A maskedClip takes its masks from a second clip.
type maskedClip struct {
	Clip
	masks Clip
	name  string
	count int
}

func (c *maskedClip) Format() Format {
	f := c.Clip.Format()
	f.Masked = true
	return f
}

func (c *maskedClip) Next() (*Frame, error) {
	frame, err := c.Clip.Next()
	if err != nil && err != io.EOF {
		return nil, err
	}
	mask, maskErr := c.masks.Next()
	switch {
	case maskErr != nil && maskErr != io.EOF:
		return nil, maskErr
	case err == io.EOF && maskErr == io.EOF:
		return nil, io.EOF
	case err == io.EOF:
		return nil, fmt.Errorf("%s: the mask is longer than the clip, which has %d frames", c.name, c.count)
	case maskErr == io.EOF:
		return nil, fmt.Errorf("%s: the mask has only %d frames, and the clip has more", c.name, c.count)
	}
	c.count++
	if frame.Mask = mask.Mask; frame.Mask.Pix == nil {
		frame.Mask = labelLevels(mask.Y)
	}
	return frame, nil
}

func (c *maskedClip) Close() error {
	c.masks.Close()
	return c.Clip.Close()
}
