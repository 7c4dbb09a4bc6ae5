package codec

import (
	"github.com/ocsim/ocsim/codec/dct"
	"github.com/ocsim/ocsim/codec/internal/pixel"
	"github.com/ocsim/ocsim/codec/motion"
	"github.com/ocsim/ocsim/codec/picture"
)

// spectra is the frame memory of the DCT loop (Fig. 11 of Chen and Liu). The
// inverse transform stands outside the loop, and only feeds the display.
type spectra struct {
	unit               *motion.Unit
	fraction           int
	current, reference *motion.Picture
}

func newSpectra(unit *motion.Unit, f picture.Format) *spectra {
	s := &spectra{unit, motion.DefaultConfig().Words.Fraction(), new(motion.Picture), new(motion.Picture)}
	grey := greyFrame(f)
	unit.Transform(s.current, grey)
	unit.Transform(s.reference, grey)
	return s
}

func (s *spectra) compensate(at site, v pixel.Vector) motion.Block {
	return s.unit.Compensate(s.reference, at.plane, at.x/8, at.y/8, motion.Vector(v))
}

func (s *spectra) round(dst *dct.Block, src *motion.Block) {
	for i, v := range src {
		dst[i] = int16((v + 1<<(s.fraction-1)) >> s.fraction)
	}
}

// reconstruct stores prediction plus residual, and gives them in dst as whole coefficients.
func (s *spectra) reconstruct(dst, residual *dct.Block, at site, v pixel.Vector, intra bool) {
	var sum motion.Block
	if !intra {
		sum = s.compensate(at, v)
	}
	limit := int32(2048) << s.fraction // the data word saturates
	for i := range sum {
		sum[i] = min(max(sum[i]+int32(residual[i])<<s.fraction, -limit), limit-1)
	}
	s.current.SetBlock(at.plane, at.x/8, at.y/8, &sum)
	s.round(dst, &sum)
}

// advance swaps the memories. Padding is defined on pixels, so the blocks that
// it changed are transformed afresh.
func (s *spectra) advance(l *layer) {
	var block dct.Block
	var samples [64]uint8
	for i := 0; l.outline != nil && i < len(l.Macroblocks); i++ {
		for _, at := range l.sites(i) {
			if l.outline.alpha.block(&block, at); pixel.AtLeast(&block, 1) == everySample {
				continue
			}
			l.current.block(&block, at)
			for k, v := range block {
				samples[k] = uint8(v)
			}
			padded := s.unit.TransformBlock(&samples)
			s.current.SetBlock(at.plane, at.x/8, at.y/8, &padded)
		}
	}
	s.current, s.reference = s.reference, s.current
}
