// Package motion models, at clock level, a unit that estimates and compensates
// motion on DCT coefficients, with no inverse DCT in its loop. It follows section IV
// of Chen and Liu, "Joint Source-Channel Multistream Coding and Optical Network
// Adapter Design for Video over IP".
//
// [Unit.Transform] puts a frame in the unit's memory as a [Picture]. [Unit.Estimate]
// then sends each macroblock through the stages
//
//	fetch → type II → type I → pseudo-phases → inverse → peak search →
//	half-pel → candidate test → compensation
//
// and yields its vector and its residual coefficients. Each stage counts its [Work],
// the [Resources] turn that into clocks, and FIFOs between the stages push back.
// All arithmetic is fixed point, so every platform gives the same bits.
package motion

import (
	"context"
	"errors"

	"github.com/ocsim/ocsim/pipeline"
	"github.com/ocsim/ocsim/rtl"
)

const (
	// Size is the side of a macroblock, in luma pixels.
	Size       = 16
	lumaBlocks = 4
	// batchSize is the number of macroblocks that goroutines pass at once. It decides nothing in the model.
	batchSize = 4
)

// A Vector counts half pels. The block at (x, y) is predicted from (x+X/2, y+Y/2) in the reference.
type Vector struct{ X, Y int }

// chroma returns the vector for the chroma planes. Quarter pels go to the half pel, as in MPEG-4.
func (v Vector) chroma() Vector { return Vector{v.X>>1 | v.X&1, v.Y>>1 | v.Y&1} }

// A Macroblock is the unit's result for 16 by 16 pixels.
type Macroblock struct {
	X, Y       int // in macroblocks
	Class      Class
	Vector     Vector
	Candidates int             // vectors whose error was taken
	Residual   [6]Block        // current minus prediction: four of luma in raster order, Cb, Cr
	Spans      []pipeline.Span // the passage through each stage
}

// A job is a macroblock on its way.
type job struct {
	Macroblock
	current, reference *Picture
	phase              *phaseData
	match              *matchData
	work               []Work
}

type batch struct {
	store [batchSize]job
	jobs  []job
}

type stage struct {
	name string
	step func(*job) Work
}

// A Usage says what one stage has done.
type Usage struct {
	pipeline.Stats
	Work Work
}

// A Unit is the hardware. Its methods are for one goroutine at a time.
type Unit struct {
	config     Config
	blocks     *blockOperators
	candidates candidateTest
	stages     []stage
	pool       pipeline.Pool[batch]

	chain *pipeline.Chain
	busy  []rtl.Clocks
	work  []Work
	now   rtl.Clocks
}

// New returns an idle unit at clock 0.
func New(c Config) (*Unit, error) {
	err := c.Validate()
	if err != nil {
		return nil, err
	}
	u := &Unit{config: c, blocks: newBlockOperators(c.Words)}
	u.candidates.unit = u
	u.stages = append(u.searchStages(), stage{"compensation", u.compensate})
	timed := make([]pipeline.Unit, len(u.stages))
	for i, s := range u.stages {
		timed[i] = pipeline.Unit{Name: s.name, FIFO: c.Resources.FIFO}
	}
	u.busy, u.work = make([]rtl.Clocks, len(timed)), make([]Work, len(timed))
	u.chain, err = pipeline.NewChain(timed...)
	return u, err
}

func (u *Unit) searchStages() (stages []stage) {
	var refine func(*job) Work
	if u.config.Search == Full {
		m := blockMatch{u.config}
		stages, refine = []stage{{"fetch", m.fetch}, {"block match", m.matchWhole}}, m.matchHalves
	} else {
		p := newPhaseSearch(u.config)
		stages, refine = []stage{
			{"fetch", p.fetch},
			{"type II", p.transformCurrent},
			{"type I", p.transformReference},
			{"pseudo-phases", p.pseudoPhases},
			{"inverse", p.inverse},
			{"peak search", p.searchPeaks},
		}, p.refinePeaks
	}
	if u.config.Pel == HalfPel {
		stages = append(stages, stage{"half-pel", refine})
	}
	if u.config.Search == DCT {
		stages = append(stages, stage{"candidate test", u.candidates.run})
	}
	return stages
}

// Usage returns each stage's totals so far, in order. The last stage is compensation.
func (u *Unit) Usage() []Usage {
	usage := make([]Usage, len(u.stages))
	for i, stats := range u.chain.Stats() {
		usage[i] = Usage{stats, u.work[i]}
	}
	return usage
}

// Estimate predicts current from reference, and returns the clocks that took. It calls
// visit, in raster order, with each macroblock that is not transparent; the macroblock is
// valid until visit returns. A frame starts when the one before has left the last
// stage, since in a coder that frame is its reference.
func (u *Unit) Estimate(ctx context.Context, current, reference *Picture, visit func(*Macroblock) error) (rtl.Clocks, error) {
	switch {
	case current.shape.grid != reference.shape.grid:
		return 0, errors.New("the picture and its reference differ in size")
	case u.config.Search == Full && (current.frame == nil || reference.frame == nil):
		return 0, errors.New("the full search needs pixels, and a picture has only coefficients")
	}
	u.blocks.extend(current)
	u.blocks.extend(reference)
	u.candidates.columns = make([]chosen, current.shape.grid.Dx())

	start, p := u.now, pipeline.New(ctx)
	link := pipeline.Source(p, func(emit pipeline.Emit[*batch]) error { return u.issue(current, reference, emit) })
	for _, s := range u.stages {
		link = pipeline.Apply(p, link, func(b *batch) {
			for i := range b.jobs {
				j := &b.jobs[i]
				j.work = append(j.work, s.step(j))
			}
		})
	}
	pipeline.Sink(p, link, func(b *batch) error {
		defer u.pool.Put(b)
		for i := range b.jobs {
			u.time(&b.jobs[i], start)
			if err := visit(&b.jobs[i].Macroblock); err != nil {
				return err
			}
		}
		return nil
	})
	err := p.Wait()
	return u.now - start, err
}

// issue sends out the macroblocks of the bounding rectangle that hold some object.
func (u *Unit) issue(current, reference *Picture, emit pipeline.Emit[*batch]) error {
	b, count, r := u.pool.Get(), 0, current.shape.bounds
	for i := range r.Dx() * r.Dy() {
		x, y := r.Min.X+i%r.Dx(), r.Min.Y+i/r.Dx()
		class := current.shape.class(x, y)
		if class == Transparent {
			continue
		}
		j := &b.store[count]
		j.Macroblock, j.current, j.reference, j.work = Macroblock{X: x, Y: y, Class: class}, current, reference, j.work[:0]
		if count++; count == batchSize {
			b.jobs = b.store[:]
			if err := emit(b); err != nil {
				return err
			}
			b, count = u.pool.Get(), 0
		}
	}
	b.jobs = b.store[:count]
	return emit(b)
}

func (u *Unit) time(j *job, offered rtl.Clocks) {
	for i, work := range j.work {
		u.work[i].add(work)
		u.busy[i] = u.config.Resources.clocks(work)
	}
	j.Spans = u.chain.Push(offered, u.busy)
	u.now = j.Spans[len(j.Spans)-1].Leave
}

func (u *Unit) compensate(j *job) Work {
	for block := range j.Residual {
		j.Residual[block] = u.residual(j, block, j.Vector)
	}
	const blocks = int64(len(j.Residual))
	return Work{Multiplies: blocks * compensateMultiplies, Writes: blocks * int64(len(Block{}))}
}

// residual returns the DCT of the displaced block difference, for one of a macroblock's six blocks.
func (u *Unit) residual(j *job, block int, v Vector) Block {
	plane, x, y := 0, 2*j.X+block%2, 2*j.Y+block/2
	if block >= lumaBlocks {
		plane, x, y, v = 1+block-lumaBlocks, j.X, j.Y, v.chroma()
	}
	difference, current := u.Compensate(j.reference, plane, x, y, v), j.current.planes[plane].blocks(x, y, 1)
	for row := range blockSize {
		for i, word := range current.Row(row)[:blockSize] {
			difference[row*blockSize+i] = word - difference[row*blockSize+i]
		}
	}
	return difference
}
