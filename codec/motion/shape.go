package motion

import (
	"image"
	"slices"

	"github.com/ocsim/ocsim/codec/picture"
)

// A Class says how much of a macroblock an object covers.
type Class uint8

// The classes.
const (
	Transparent Class = iota
	Boundary
	Opaque
)

// A Shape is the outline of an object on the frame's grid of macroblocks.
type Shape struct {
	Bounds  image.Rectangle // the bounding rectangle, in macroblocks
	grid    image.Rectangle
	classes []Class
}

// Classify finds the shape of a frame's mask. Without a mask, all is opaque.
func Classify(f *picture.Frame) Shape {
	s := Shape{grid: image.Rect(0, 0, (f.Y.Width+Size-1)/Size, (f.Y.Height+Size-1)/Size)}
	for y := range s.grid.Dy() {
		for x := range s.grid.Dx() {
			class := classify(f.Mask, cell(f.Mask, x, y, Size))
			s.classes = append(s.classes, class)
			if class != Transparent {
				s.Bounds = s.Bounds.Union(image.Rect(x, y, x+1, y+1))
			}
		}
	}
	return s
}

// Class returns the class of macroblock (x, y), which is Transparent off the frame.
func (s Shape) Class(x, y int) Class {
	if !image.Pt(x, y).In(s.grid) {
		return Transparent
	}
	return s.classes[y*s.grid.Dx()+x]
}

// cell returns the part of a plane in cell (x, y) of a square grid.
func cell(p picture.Plane, x, y, size int) image.Rectangle {
	return image.Rect(x*size, y*size, (x+1)*size, (y+1)*size).Intersect(image.Rect(0, 0, p.Width, p.Height))
}

func classify(mask picture.Plane, r image.Rectangle) Class {
	var some, holes bool
	for y := r.Min.Y; y < r.Max.Y; y++ {
		row := mask.Row(y)[r.Min.X:r.Max.X]
		some, holes = some || slices.Max(row) != 0, holes || slices.Min(row) == 0
	}
	switch {
	case !holes:
		return Opaque
	case some:
		return Boundary
	}
	return Transparent
}

// Pad replaces the pixels outside the frame's mask, as MPEG-4 Visual does for a
// reference: repetitive padding in boundary macroblocks, then extended padding.
func Pad(f *picture.Frame) {
	if f.Mask.Pix == nil {
		return
	}
	shape, small := Classify(f), chromaMask(f.Mask)
	shape.pad(f.Y, f.Mask, Size)
	shape.pad(f.Cb, small, Size/2)
	shape.pad(f.Cr, small, Size/2)
}

// chromaMask puts a chroma sample inside if any of its four luma samples is.
func chromaMask(mask picture.Plane) picture.Plane {
	small := picture.NewPlane((mask.Width+1)/2, (mask.Height+1)/2)
	for y := range mask.Height {
		for x, label := range mask.Row(y) {
			small.Row(y / 2)[x/2] |= label
		}
	}
	return small
}

func (s Shape) pad(p, mask picture.Plane, size int) {
	columns := s.grid.Dx()
	for i, class := range s.classes {
		if class == Boundary {
			padRepetitive(p, mask, cell(p, i%columns, i/columns, size))
		}
	}
	for i, class := range s.classes {
		if class == Transparent {
			s.padExtended(p, i%columns, i/columns, size)
		}
	}
}

// padRepetitive fills along the rows, and then fills the empty rows along the columns.
func padRepetitive(p, mask picture.Plane, r image.Rectangle) {
	var filled [Size]uint8
	for y := r.Min.Y; y < r.Max.Y; y++ {
		inside := mask.Row(y)[r.Min.X:r.Max.X]
		fillLine(p.Row(y)[r.Min.X:], 1, inside)
		filled[y-r.Min.Y] = slices.Max(inside)
	}
	for x := r.Min.X; x < r.Max.X; x++ {
		fillLine(p.Pix[r.Min.Y*p.Width+x:], p.Width, filled[:r.Dy()])
	}
}

// fillLine gives each outside sample the mean of the inside samples at the ends of its gap.
func fillLine(pix []uint8, stride int, inside []uint8) {
	last := -1
	for i, label := range inside {
		if label == 0 {
			continue
		}
		value := pix[i*stride]
		if last >= 0 {
			value = uint8((int(value) + int(pix[last*stride]) + 1) >> 1)
		}
		for gap := last + 1; gap < i; gap++ {
			pix[gap*stride] = value
		}
		last = i
	}
	for gap := last + 1; last >= 0 && gap < len(inside); gap++ {
		pix[gap*stride] = pix[last*stride]
	}
}

// padExtended repeats the edge of the first neighbour that holds some object, or else fills with grey.
func (s Shape) padExtended(p picture.Plane, mbX, mbY, size int) {
	sides := []image.Point{{-1, 0}, {0, -1}, {1, 0}, {0, 1}}
	side := slices.IndexFunc(sides, func(d image.Point) bool { return s.Class(mbX+d.X, mbY+d.Y) != Transparent })
	var from image.Rectangle
	if side >= 0 {
		from = cell(p, mbX+sides[side].X, mbY+sides[side].Y, size)
	}
	r := cell(p, mbX, mbY, size)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			value := uint8(128)
			if side >= 0 {
				value = p.At(min(max(x, from.Min.X), from.Max.X-1), min(max(y, from.Min.Y), from.Max.Y-1))
			}
			p.Row(y)[x] = value
		}
	}
}
