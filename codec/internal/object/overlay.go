package object

import (
	"github.com/ocsim/ocsim/codec/internal/alpha"
	"github.com/ocsim/ocsim/codec/internal/pixel"
	"github.com/ocsim/ocsim/codec/picture"
)

// This file serves a Combined object that is painted over a coded picture.

// Adopt makes f the picture before, with nothing of the object in it.
func (d *Decoder) Adopt(f *picture.Frame) {
	d.shown.shape = pixel.NewPlane(d.shown.shape.Width, d.shown.shape.Height, 0)
	for i, from := range f.Planes() {
		d.shown.texture[i].Load(from.Pix, from.Width, from.Height)
	}
}

// Reslice sets the size of slices from here on, and returns the new layout.
func (d *Decoder) Reslice(size int) Layout {
	d.layout.SliceSize = size
	return d.layout
}

// Transparent returns a slice that is known to hold none of the object.
func (l Layout) Transparent(slice int) Slice {
	return Slice{Outlines: make([]alpha.Tile, l.Span(slice).Count), Patches: make([]Patch, l.Span(slice).Count)}
}

// Occupied reports whether a macroblock holds some of the object.
func (e *Encoder) Occupied(macroblock int) bool { return e.sources[macroblock] != nil }

// LoadVectors is Load with a given vector for each macroblock, in place of a search.
func (e *Encoder) LoadVectors(f *picture.Frame, vectors []pixel.Vector) {
	e.load(f, func(s *source, i int, _ pixel.Vector) { s.vector = vectors[i] })
}

// Cover extends a slice's texture to the pixels that a reduced shape shows beyond the mask of f.
func (e *Encoder) Cover(f *picture.Frame, slice int, shape Shape) {
	for k, shown := range shape.Outlines {
		i := e.layout.Span(slice).First + k
		if s := e.sources[i]; s != nil && shown != e.tiles[i] {
			for p := range Side * Side {
				shown[p/Side][p%Side] |= e.tiles[i][p/Side][p%Side]
			}
			s.load(f, &shown)
			s.transform(e.shown.texture)
		}
	}
}
