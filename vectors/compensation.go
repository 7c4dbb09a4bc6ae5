package vectors

import (
	"math/rand/v2"

	"github.com/ocsim/ocsim/codec/motion"
	"github.com/ocsim/ocsim/codec/picture"
)

// halfPelPhases are the places of a block within the grid of blocks, on one axis.
const halfPelPhases = 2 * blockSide

// A compensation is an input packet of motion-compensation.
type compensation struct {
	phase  motion.Vector
	blocks [5]motion.Block // the four of the reference in raster order, and the current one
}

// A compensator is the part of the motion unit that gives the residual of one block.
type compensator struct {
	unit      *motion.Unit
	words     motion.Words
	reference motion.Picture
}

func newCompensator(config motion.Config) (*compensator, error) {
	unit, err := motion.New(config)
	if err != nil {
		return nil, err
	}
	c := &compensator{unit: unit, words: config.Words}
	unit.Transform(&c.reference, picture.NewFrame(motion.Size, motion.Size))
	return c, nil
}

func (c *compensator) fields() []field { return []field{{"coefficient", c.words.Data}} }

func (c *compensator) residual(job *compensation) (residual motion.Block, saturates bool) {
	largest := int32(1)<<(c.words.Data-1) - 1
	for i := range 4 {
		c.reference.SetBlock(0, i%2, i/2, &job.blocks[i])
	}
	for i, predicted := range c.unit.Compensate(&c.reference, 0, 0, 0, job.phase) {
		exact := job.blocks[4][i] - predicted
		residual[i] = min(max(exact, -largest-1), largest)
		saturates = saturates || residual[i] != exact
	}
	return residual, saturates
}

func compensationModel(r *run) (*trace, error) {
	c, err := newCompensator(r.Motion.design())
	if err != nil {
		return nil, err
	}
	if r.sized {
		r.sent = halfPelPhases * halfPelPhases
	}
	t := r.valueTrace(c.fields(), c.fields())
	for n := range r.sent {
		// A short set has every phase on each axis too.
		job := compensation{phase: motion.Vector{X: n % halfPelPhases, Y: (n + n/halfPelPhases) % halfPelPhases}}
		in := []uint64{uint64(job.phase.X), uint64(job.phase.Y)}
		for i := range job.blocks {
			if n%7 == 6 {
				job.blocks[i] = extremeSpectrum(r.random, c.words)
			} else {
				job.blocks[i] = noiseSpectrum(r.random, c.unit)
			}
			in = appendWords(in, &job.blocks[i])
		}
		residual, saturates := c.residual(&job)
		t.in.addValues(in)
		t.out.addValues(appendWords(nil, &residual))
		t.note("no shift", job.phase == motion.Vector{})
		t.note("half pels on both axes", job.phase.X&job.phase.Y&1 != 0)
		t.note("saturation", saturates)
	}
	return t, nil
}

// extremeSpectrum returns words that are all at their limits.
func extremeSpectrum(r *rand.Rand, words motion.Words) (block motion.Block) {
	largest := int32(1)<<(words.Data-1) - 1
	for i := range block {
		block[i] = largest ^ -r.Int32N(2)
	}
	return block
}

// noiseSpectrum returns the DCT of noise.
func noiseSpectrum(r *rand.Rand, unit *motion.Unit) motion.Block {
	var pixels [blockSide * blockSide]uint8
	for i := range pixels {
		pixels[i] = uint8(r.Uint32())
	}
	return unit.TransformBlock(&pixels)
}
