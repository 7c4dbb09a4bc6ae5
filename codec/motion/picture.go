package motion

import (
	"image"

	"github.com/ocsim/ocsim/codec/internal/matrix"
	"github.com/ocsim/ocsim/codec/picture"
)

// margin is the border of repeated edge pixels, in blocks. All blocks further out equal these.
const margin = 2

// A spectrum is a plane of DCT blocks, each where its pixels were.
type spectrum struct {
	columns, rows int // in blocks, without the margin
	words         matrix.Matrix
}

// blocks returns n by n blocks from (x, y).
func (s *spectrum) blocks(x, y, n int) matrix.Matrix {
	x, y = min(max(x, -margin), s.columns+margin-n), min(max(y, -margin), s.rows+margin-n)
	return s.words.View((y+margin)*blockSize, (x+margin)*blockSize, n*blockSize, n*blockSize)
}

func (s *spectrum) resize(columns, rows int) {
	if s.columns != columns || s.rows != rows {
		*s = spectrum{columns, rows, matrix.New((rows+2*margin)*blockSize, (columns+2*margin)*blockSize)}
	}
}

// A Picture is a frame in the unit's memory, as DCT coefficients. The zero value
// is ready for [Unit.Transform].
type Picture struct {
	planes   [3]spectrum
	shape    shape
	frame    *picture.Frame // the pixels, until SetBlock makes them stale
	extended bool           // the margins match the blocks
}

// Bounds returns the bounding rectangle of the picture's object, in macroblocks.
func (p *Picture) Bounds() image.Rectangle { return p.shape.bounds }

// SetBlock replaces block (x, y) of a plane (0 to 2 for Y, Cb and Cr), as a coding loop does.
// The picture then has no pixels, and the full search cannot use it.
func (p *Picture) SetBlock(plane, x, y int, b *Block) {
	p.planes[plane].blocks(x, y, 1).Copy(b.matrix())
	p.frame, p.extended = nil, false
}

// Transform stores the DCT of f in dst, and reuses dst's memory. It first pads f,
// in place, if f has a mask. Edge pixels are repeated up to whole macroblocks.
func (u *Unit) Transform(dst *Picture, f *picture.Frame) {
	pad(f)
	dst.shape = newShape(f)
	for plane, pixels := range f.Planes() {
		s, across := &dst.planes[plane], 1
		if plane == 0 {
			across = Size / blockSize
		}
		s.resize(across*dst.shape.grid.Dx(), across*dst.shape.grid.Dy())
		var tile [64]uint8
		for i := range s.rows * s.columns {
			x, y := i%s.columns, i/s.columns
			cut(picture.Plane{Width: blockSize, Height: blockSize, Pix: tile[:]}, pixels, x*blockSize, y*blockSize)
			b := u.TransformBlock(&tile)
			dst.SetBlock(plane, x, y, &b)
		}
	}
	dst.frame = f
}

// cut fills dst from (x, y) of src, and repeats src's edges.
func cut(dst, src picture.Plane, x, y int) {
	for i := range dst.Height {
		to, from := dst.Row(i), src.Row(min(max(y+i, 0), src.Height-1))
		if x >= 0 && x+dst.Width <= src.Width {
			copy(to, from[x:])
			continue
		}
		for j := range to {
			to[j] = from[min(max(x+j, 0), src.Width-1)]
		}
	}
}

// extend fills the margins. Repeating an edge is linear, so it too needs no pixels.
func (o *blockOperators) extend(p *Picture) {
	if p.extended {
		return
	}
	p.extended = true
	for _, s := range p.planes {
		for out := 1; out <= margin; out++ {
			for y := range s.rows {
				o.first.Across(s.blocks(-out, y, 1), s.blocks(0, y, 1))
				o.last.Across(s.blocks(s.columns-1+out, y, 1), s.blocks(s.columns-1, y, 1))
			}
		}
		for out := 1; out <= margin; out++ {
			for x := -margin; x < s.columns+margin; x++ {
				o.first.Down(s.blocks(x, -out, 1), s.blocks(x, 0, 1))
				o.last.Down(s.blocks(x, s.rows-1+out, 1), s.blocks(x, s.rows-1, 1))
			}
		}
	}
}
