package object

import (
	"math"
	"math/bits"

	"github.com/ocsim/ocsim/codec/dct"
	"github.com/ocsim/ocsim/codec/internal/alpha"
	"github.com/ocsim/ocsim/codec/internal/pixel"
	"github.com/ocsim/ocsim/codec/internal/syntax"
	"github.com/ocsim/ocsim/codec/picture"
)

// vectorWeight is the absolute error that one bit of a vector is worth.
const vectorWeight = 8

// A source is a macroblock of the frame at hand, with all that does not depend on the quantizer.
type source struct {
	macroblock // its type, sketch and best vector
	x, y       int
	blocks     [6]sourceBlock
}

type sourceBlock struct {
	samples, mask dct.Block
	spectra       [2]dct.Block // of the residual and of the samples, indexed as lists are
}

// tileAt cuts a macroblock from a mask. No mask is all object.
func tileAt(mask picture.Plane, x, y int) (t alpha.Tile) {
	for r := range t {
		for c := range t[r] {
			if mask.Pix == nil || mask.At(x+c, y+r) != 0 {
				t[r][c] = 1
			}
		}
	}
	return t
}

func (s *source) load(f *picture.Frame, t *alpha.Tile) {
	for b := range s.blocks {
		plane, x, y := site(s.x, s.y, b)
		block, from := &s.blocks[b], f.Planes()[plane]
		for i := range block.samples {
			r, c := i>>3, i&7
			block.samples[i] = int16(from.At(x+c, y+r))
			if b < 4 {
				block.mask[i] = -int16(t[y-s.y+r][x-s.x+c])
			} else {
				block.mask[i] = -int16(t[2*r][2*c] | t[2*r][2*c+1] | t[2*r+1][2*c] | t[2*r+1][2*c+1])
			}
		}
	}
}

// search tries every vector of whole pixels, and then the finer ones around the best.
func (s *source) search(reference *pixel.Plane, before pixel.Vector, step int) {
	least := math.MaxInt
	try := func(v pixel.Vector) {
		cost := vectorWeight * syntax.VectorLength(pixel.Vector{X: v.X / step, Y: v.Y / step}, pixel.Vector{X: before.X / step, Y: before.Y / step})
		for b := 0; b < 4 && cost < least; b++ {
			if _, x, y := site(s.x, s.y, b); s.visible().Has(b) {
				cost += reference.Mismatch(&s.blocks[b].samples, &s.blocks[b].mask, x, y, v, 0)
			}
		}
		if cost < least {
			s.vector, least = v, cost
		}
	}
	try(pixel.Vector{})
	try(before)
	for y := -2 * Reach; y < 2*Reach; y += 2 {
		for x := -2 * Reach; x < 2*Reach; x += 2 {
			try(pixel.Vector{X: x, Y: y})
		}
	}
	for i, centre := 0, s.vector; i < 9 && step == 1; i++ {
		if v := (pixel.Vector{X: centre.X + i%3 - 1, Y: centre.Y + i/3 - 1}); inReach(v) {
			try(v)
		}
	}
}

// residue leaves the error of predicting a block by v in dst, and returns its energy.
func (s *source) residue(dst *dct.Block, reference planes, block int, v pixel.Vector) int {
	plane, x, y := site(s.x, s.y, block)
	vectors := syntax.Same(v)
	reference[plane].Predict(dst, x, y, vectors.Of(block), 0)
	return pixel.Subtract(dst, &s.blocks[block].samples, dst, &s.blocks[block].mask)
}

func (s *source) transform(reference planes) {
	for b := range s.blocks {
		if block := &s.blocks[b]; s.visible().Has(b) {
			var residue dct.Block
			s.residue(&residue, reference, b, s.vector)
			spectrum(&block.spectra[0], &residue, &block.mask)
			spectrum(&block.spectra[1], &block.samples, &block.mask)
		}
	}
}

// spectrum transforms the samples inside a mask. Those outside start at the mean, and
// then follow the largest coefficients, so that one spectrum is sparse for every quantizer.
func spectrum(dst, samples, mask *dct.Block) {
	sum, inside := 0, pixel.AtLeast(mask, 1)
	for i, m := range mask {
		sum += int(samples[i] & m)
	}
	guess := pixel.Flat(int16(sum / bits.OnesCount64(inside)))
	for _, threshold := range [...]int16{64, 48, 36, 28, 20, 0} {
		for i, m := range mask {
			guess[i] = samples[i]&m | min(max(guess[i], -255), 255)&^m
		}
		if dct.Forward(dst, &guess); threshold == 0 || inside == math.MaxUint64 {
			return
		}
		for i, c := range dst {
			if guess[i] = c; i > 0 && max(c, -c) < threshold {
				guess[i] = 0
			}
		}
		dct.Inverse(&guess, &guess)
	}
}

// quantize codes the macroblock in a mode. It returns about the bits that takes.
func (s *source) quantize(q *syntax.Quantizer, mode syntax.Mode) (m macroblock, length int) {
	m = macroblock{Type: s.Type, sketch: s.sketch}
	if s.Occupied == 0 || mode == syntax.Skip {
		return m, 0
	}
	m.mode = mode
	var levels dct.Block
	for b := range s.blocks {
		if !m.visible().Has(b) {
			continue
		}
		coefficients := &s.blocks[b].spectra[listOf(mode)]
		if n, _ := q.Quantize(&levels, coefficients, mode == syntax.Intra); n > 0 {
			m.coded, m.levels[b], length = m.coded|syntax.Only(b), new(levels), length+n
		}
		if scaler := syntax.DCScaler(q.QP, b); mode == syntax.Intra {
			m.dc[b], length = min(max(int(coefficients[0])+scaler/2, 0), 2047)/scaler, length+6
		}
	}
	if mode == syntax.Inter {
		if m.vector, length = s.vector, length+6; m.coded == 0 && m.vector == (pixel.Vector{}) {
			m.mode = syntax.Skip
			return m, 0
		}
	}
	return m, length + 6
}

// best codes the macroblock in the mode of least squared error plus weighted bits, were nothing lost.
func (s *source) best(q *syntax.Quantizer, reference planes) (best macroblock) {
	least := math.MaxInt
	for _, mode := range [...]syntax.Mode{syntax.Skip, syntax.Inter, syntax.Intra} {
		m, length := s.quantize(q, mode)
		cost := q.Lambda * length
		for b := range s.blocks {
			if !m.visible().Has(b) {
				continue
			}
			residue := s.blocks[b].samples
			if mode != syntax.Intra {
				s.residue(&residue, reference, b, m.vector)
			}
			cost += pixel.Subtract(&residue, &residue, m.residual(b, q.QP), &s.blocks[b].mask)
		}
		if cost < least {
			best, least = m, cost
		}
	}
	return best
}
