package uep

import (
	"math"

	"github.com/ocsim/ocsim/codec/internal/alpha"
	"github.com/ocsim/ocsim/codec/internal/object"
	"github.com/ocsim/ocsim/codec/internal/pixel"
	"github.com/ocsim/ocsim/codec/picture"
)

const side = object.Side

// moments are the expectations, over all losses, of one pixel's shape s and texture t
// at the receiver. Shape is 0 or 1, so E[s²] is E[s].
type moments struct{ s, t, tt, st, stt float32 }

// A patchwork is the moments of a macroblock.
type patchwork [side][side]moments

// A field is the moments of a picture, within a border that repeats its edges as the decoder's does.
type field struct {
	width, height int
	cells         []moments
}

func newField(l object.Layout) *field {
	f := &field{width: side * l.Cols(), height: side * l.Rows()}
	f.cells = make([]moments, (f.width+2*object.Reach)*(f.height+2*object.Reach))
	for i := range f.cells {
		f.cells[i] = moments{t: pixel.Grey, tt: pixel.Grey * pixel.Grey}
	}
	return f
}

func (f *field) from(x, y int) []moments {
	return f.cells[(y+object.Reach)*(f.width+2*object.Reach)+x+object.Reach:]
}

func (f *field) extend() {
	for y := range f.height {
		row := f.from(-object.Reach, y)
		for x := range object.Reach {
			row[x], row[object.Reach+f.width+x] = row[object.Reach], row[object.Reach+f.width-1]
		}
	}
	for y := range object.Reach {
		copy(f.from(-object.Reach, -1-y), f.from(-object.Reach, 0)[:f.width+2*object.Reach])
		copy(f.from(-object.Reach, f.height+y), f.from(-object.Reach, f.height-1)[:f.width+2*object.Reach])
	}
}

// add mixes in one outcome of the macroblock at (x, y).
func (f *field) add(x, y int, p *patchwork, probability float32) {
	for r := range p {
		row := f.from(x, y+r)[:side]
		for c, m := range &p[r] {
			to := &row[c]
			to.s += probability * m.s
			to.t += probability * m.t
			to.tt += probability * m.tt
			to.st += probability * m.st
			to.stt += probability * m.stt
		}
	}
}

// An estimator follows the decoder, with moments in the place of pixels. That gives
// UEP (15) to (19) and Hiding (14) to (23). Clipping is the one step that it applies to the mean alone.
type estimator struct {
	layout           object.Layout
	model            Correlation
	shown, next      *field
	background, want picture.Plane // want is the source, composed on the background: UEP (12)
	absent           []float64     // the distortion of each macroblock if none of the object shows
}

func newEstimator(l object.Layout, model Correlation, background picture.Plane) *estimator {
	if l.Packetization == object.Separate {
		model = Uncorrelated // UEP (14)
	}
	return &estimator{layout: l, model: model, shown: newField(l), next: newField(l), background: background, absent: make([]float64, l.Cols()*l.Rows())}
}

func (e *estimator) load(want picture.Plane) {
	e.want = want
	for i := range e.absent {
		e.absent[i] = e.distortion(i, new(patchwork))
	}
}

// follow gives the moments of macroblock i, if the decoder knows this much of it.
func (e *estimator) follow(dst *patchwork, i int, outline *alpha.Tile, patch *object.Patch, guide object.Guide) {
	x, y := e.layout.Origin(i)
	if !patch.Lost {
		guide.Texture = patch.Vector
	}
	for b := range 4 {
		residual, intra, model := patch.Residual[b], patch.Intra.Has(b), e.model
		if residual == nil {
			residual = &pixel.Zero
		}
		if intra || model == Joint && guide.Shape != guide.Texture {
			model = Uncorrelated
		}
		joint, linear := model == Joint, model == Linear
		for r := range 8 {
			left, top := b&1*8, b>>1*8+r
			out, known := dst[top][left:left+8], outline[top][left:left+8]
			textures := e.shown.from(x+left+guide.Texture.X/2, y+top+guide.Texture.Y/2)[:8]
			shapes := e.shown.from(x+left+guide.Shape.X/2, y+top+guide.Shape.Y/2)[:8]
			for c, step := range residual[8*r:][:8] {
				before, m := &nothing, &out[c]
				if !intra {
					before = &textures[c]
				}
				t := saturate(before.t + float32(step))
				d := t - before.t
				tt := before.tt + d*(t+before.t)
				s := float32(known[c])
				if known[c] == object.Unknown {
					s = shapes[c].s
				}
				*m = moments{s, t, tt, s * t, s * tt}
				if known[c] == object.Unknown && joint {
					m.st, m.stt = before.st+d*s, before.stt+d*(2*before.st+d*s)
				} else if known[c] == object.Unknown && linear {
					m.correlate()
				}
			}
		}
	}
}

// nothing predicts an intra block.
var nothing moments

func saturate(v float32) float32 {
	if v < 0 {
		return 0
	} else if v > math.MaxUint8 {
		return math.MaxUint8
	}
	return v
}

// correlate is Model II: E[st] = E[s]E[t] + σs σt. The texture where s is 1 then has one value, which gives E[st²].
func (m *moments) correlate() {
	if product := m.s * (1 - m.s) * (m.tt - m.t*m.t); product > 0 {
		opaque := saturate(m.t + float32(math.Sqrt(float64(product)))/m.s)
		m.st, m.stt = m.s*opaque, m.s*opaque*opaque
	}
}

// distortion sums UEP (13) over macroblock i, in the form that follows from (12): s(f-t)² + (1-s)(f-g)².
func (e *estimator) distortion(i int, p *patchwork) (sum float64) {
	x, y := e.layout.Origin(i)
	for r := range min(side, e.want.Height-y) {
		want, background := e.want.Row(y + r)[x:], e.background.Row(y + r)[x:]
		var row float32
		for c := range min(side, len(want)) {
			m, f := &p[r][c], float32(want[c])
			g := f - float32(background[c])
			row += f*(f*m.s-2*m.st) + m.stt + (1-m.s)*g*g
		}
		sum += float64(row)
	}
	return max(sum, 0)
}
