package codec

import (
	"github.com/ocsim/ocsim/codec/dct"
	"github.com/ocsim/ocsim/codec/internal/alpha"
	"github.com/ocsim/ocsim/codec/internal/pixel"
	"github.com/ocsim/ocsim/codec/internal/syntax"
	"github.com/ocsim/ocsim/codec/picture"
)

// An outline is the shape of an object.
type outline struct {
	current, reference *alpha.State
	alpha              planes // the current mask; a chroma sample is inside if any of its four pixels is
	broken             bool   // the reference is not the encoder's
}

func newOutline(p *syntax.Picture) *outline {
	empty := alpha.NewState(p.Cols, len(p.Macroblocks)/p.Cols)
	return &outline{current: empty, reference: empty, alpha: newPlanes(p, 0), broken: true}
}

// setOutline makes s the current shape, and hides the blocks outside it.
func (l *layer) setOutline(s *alpha.State) {
	o := l.outline
	o.current = s
	for y := range s.Mask.Height {
		copy(o.alpha[0].Row(y), s.Mask.Row(y))
	}
	for y := range o.alpha[1].Height {
		row, upper, lower := o.alpha[1].Row(y), s.Mask.Row(2*y), s.Mask.Row(2*y+1)
		for x := range row {
			row[x] = upper[2*x] | upper[2*x+1] | lower[2*x] | lower[2*x+1]
		}
		copy(o.alpha[2].Row(y), row)
	}
	var mask dct.Block
	for i := range l.Macroblocks {
		var hidden syntax.Pattern
		for b, at := range l.sites(i) {
			if o.alpha.block(&mask, at); mask == pixel.Zero {
				hidden |= syntax.Only(b)
			}
		}
		l.Macroblocks[i].Choice = syntax.Choice{Hidden: hidden}
	}
}

// decodeOutline reports whether it could. After damage the outline is held until
// an intra one arrives, since a wrong context would garble all that follows.
func (l *layer) decodeOutline(p part, intact bool) bool {
	o := l.outline
	if o.broken = !intact || o.broken && !p.intraShape; o.broken {
		l.setOutline(o.reference)
	} else {
		l.setOutline(o.reference.Decode(p.shape, p.intraShape))
	}
	return !o.broken
}

// encodeOutline codes the layer's label in f. A bit is worth lambda of squared
// error, or with 0 the shape is lossless. A wrong pixel shows grey for the
// source or the source for grey, which is (6) of the paper.
func (c *layerCoder) encodeOutline(f *picture.Frame, lambda int) {
	mask := picture.NewPlane(c.source[0].Width, c.source[0].Height)
	for y := range mask.Height {
		for x := range mask.Width {
			if f.Mask.At(x, y) == c.label {
				mask.Row(y)[x] = 1
			}
		}
	}
	wrong := func(x, y int) int {
		square := func(v uint8) int { return (int(v) - pixel.Grey) * (int(v) - pixel.Grey) }
		return square(f.Y.At(x, y)) + (square(f.Cb.At(x/2, y/2))+square(f.Cr.At(x/2, y/2)))/4
	}
	data, state := c.outline.reference.Encode(mask, c.Intra, alpha.Loss{Lambda: lambda, Error: wrong})
	c.shape = data
	c.setOutline(state)
}

// uncover marks the samples of the background that none of the objects hides.
func (c *layerCoder) uncover(objects []*layerCoder) {
	for plane, p := range c.visible {
		for y := range p.Height {
			row := p.Row(y)
			for x := range row {
				row[x] = 1
			}
			for _, object := range objects {
				for x, inside := range object.outline.alpha[plane].Row(y) {
					row[x] &^= inside
				}
			}
		}
	}
}

// isolate returns the objects of f over grey.
func isolate(f *picture.Frame) *picture.Frame {
	out := greyFrame(picture.Format{Width: f.Y.Width, Height: f.Y.Height})
	out.Mask = f.Mask
	for y := range f.Mask.Height {
		for x, label := range f.Mask.Row(y) {
			if label != 0 {
				out.Y.Row(y)[x] = f.Y.Row(y)[x]
				out.Cb.Row(y / 2)[x/2], out.Cr.Row(y / 2)[x/2] = f.Cb.Row(y / 2)[x/2], f.Cr.Row(y / 2)[x/2]
			}
		}
	}
	return out
}
