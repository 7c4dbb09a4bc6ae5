package codec

import (
	"github.com/ocsim/ocsim/codec/dct"
	"github.com/ocsim/ocsim/codec/internal/pixel"
	"github.com/ocsim/ocsim/codec/internal/syntax"
	"github.com/ocsim/ocsim/codec/picture"
)

// planes are Y, Cb and Cr, in whole macroblocks.
type planes [3]*pixel.Plane

func newPlanes(p *syntax.Picture, fill byte) planes {
	w, h := 8*p.Cols, 8*len(p.Macroblocks)/p.Cols
	return planes{pixel.NewPlane(2*w, 2*h, fill), pixel.NewPlane(w, h, fill), pixel.NewPlane(w, h, fill)}
}

// load copies a frame in, and repeats its edges.
func (p planes) load(f *picture.Frame) {
	for c, src := range f.Planes() {
		p[c].Load(src.Pix, src.Width, src.Height)
	}
}

// store copies as much out as fits the frame.
func (p planes) store(f *picture.Frame) {
	for c, dst := range f.Planes() {
		for y := range dst.Height {
			copy(dst.Row(y), p[c].Row(y))
		}
	}
}

// A site is where a block lies.
type site struct{ plane, x, y int }

func (p planes) block(dst *dct.Block, s site) { p[s.plane].Predict(dst, s.x, s.y, pixel.Vector{}, 0) }

// A layer is one object, or the rectangular background, as both ends of the link know it.
type layer struct {
	*syntax.Picture
	label              uint8 // 0 for the rectangle
	current, reference planes
	outline            *outline // nil for the rectangle
	spectra            *spectra // nil in the pixel loop
}

func (l *layer) sites(i int) [6]site {
	x, y := i%l.Cols*8, i/l.Cols*8
	return [6]site{{0, 2 * x, 2 * y}, {0, 2*x + 8, 2 * y}, {0, 2 * x, 2*y + 8}, {0, 2*x + 8, 2*y + 8}, {1, x, y}, {2, x, y}}
}

// reconstruct turns the macroblocks into the current picture.
func (l *layer) reconstruct() {
	var coefficients, predicted dct.Block
	for i := range l.Macroblocks {
		mb := &l.Macroblocks[i]
		if mb.Mode == syntax.Lost && i >= l.Cols {
			// Concealment: the vector above. That of a lost, skipped or intra macroblock is zero.
			if above := &l.Macroblocks[i-l.Cols]; above.Mode != syntax.Lost {
				mb.Vectors = syntax.Same(above.Vectors[2])
			}
		}
		for b, s := range l.sites(i) {
			if mb.Hidden.Has(b) {
				continue
			}
			residual, prediction := &pixel.Zero, &pixel.Zero
			if mb.Mode == syntax.Intra || mb.Coded.Has(b) {
				residual = &coefficients
				syntax.Dequantize(residual, &mb.Levels[b], mb.QP)
			}
			if mb.Mode == syntax.Intra {
				residual[0] = mb.DC(b)
			}
			if l.spectra != nil {
				l.spectra.reconstruct(&coefficients, residual, s, mb.Vectors.Of(b), mb.Mode == syntax.Intra)
				residual = &coefficients
			} else if mb.Mode != syntax.Intra {
				prediction = &predicted
				l.reference[s.plane].Predict(prediction, s.x, s.y, mb.Vectors.Of(b), l.Rounding)
			}
			if residual != &pixel.Zero {
				dct.Inverse(residual, residual)
			}
			l.current[s.plane].Store(s.x, s.y, prediction, residual)
		}
	}
}

// advance makes the current picture the reference.
func (l *layer) advance() {
	for c, p := range l.current {
		if l.outline != nil {
			p.Pad(l.outline.alpha[c], 16>>min(c, 1))
		}
		p.Extend(p.Width, p.Height)
	}
	if l.spectra != nil {
		l.spectra.advance(l)
	}
	if l.outline != nil {
		l.outline.reference = l.outline.current
	}
	l.current, l.reference = l.reference, l.current
}
