// Package allocate spends a budget of bits on a chain of decisions, each of whose
// rates depends on the one before. It follows sections 2.C and 2.D of Wang and
// Katsaggelos, "Resource-Distortion Optimal Video Coding and Communications".
package allocate

import (
	"math"
	"slices"
)

// A Stage lists the options of one decision.
type Stage []Option

// An Option is one way to make a decision.
type Option struct {
	Distortion int
	Edges      []Edge // the options before that it may follow; in the first stage, only 0
}

// An Edge gives the bits of an option when it follows another.
type Edge struct{ From, Bits int32 }

// A Path is one option for each stage.
type Path struct {
	Options          []int
	Bits, Distortion int
}

// A graph is a chain in which options above a ceiling of distortion are barred, (11).
type graph struct {
	stages  []Stage
	ceiling int
}

// shortest minimises a weighted sum of bits and distortion by the recursion (10).
func (g graph) shortest(perBit, perDistortion float64) (p Path, ok bool) {
	before, now := []float64{0}, []float64(nil)
	taken := make([][]Edge, len(g.stages))
	for k, stage := range g.stages {
		taken[k], now = make([]Edge, len(stage)), now[:0]
		for i, o := range stage {
			least := math.Inf(1)
			if o.Distortion <= g.ceiling {
				for _, e := range o.Edges {
					if cost := before[e.From] + float64(perBit*float64(e.Bits)); cost < least {
						least, taken[k][i] = cost, e
					}
				}
			}
			now = append(now, least+float64(perDistortion*float64(o.Distortion)))
		}
		before, now = now, before
	}
	i := slices.Index(before, slices.Min(before))
	if math.IsInf(before[i], 1) {
		return p, false
	}
	p.Options = make([]int, len(g.stages))
	for k := len(g.stages) - 1; k >= 0; k-- {
		p.Options[k] = i
		p.Bits += int(taken[k][i].Bits)
		p.Distortion += g.stages[k][i].Distortion
		i = int(taken[k][i].From)
	}
	return p, true
}

func (g graph) fits(budget int) (Path, bool) {
	p, ok := g.shortest(1, 0)
	return p, ok && p.Bits <= budget
}

// relax solves (14). Each multiplier is the slope between the best paths yet
// found within and beyond the budget, which walks the convex hull in few steps.
func (g graph) relax(budget int) (Path, bool) {
	within, ok := g.fits(budget)
	if !ok {
		return within, false
	}
	beyond, _ := g.shortest(0, 1)
	if beyond.Bits <= budget {
		return beyond, true
	}
	for within.Distortion > beyond.Distortion {
		perBit, perDistortion := float64(within.Distortion-beyond.Distortion), float64(beyond.Bits-within.Bits)
		p, _ := g.shortest(perBit, perDistortion)
		if float64(perBit*float64(p.Bits-within.Bits)) >= float64(perDistortion*float64(within.Distortion-p.Distortion)) {
			break
		}
		if p.Bits <= budget {
			within = p
		} else {
			beyond = p
		}
	}
	return within, true
}

// MinAve returns the best corner of the convex hull of all paths that fits the
// budget. No path has less distortion for as few bits. It fails if nothing fits.
func MinAve(stages []Stage, budget int) (Path, bool) { return graph{stages, math.MaxInt}.relax(budget) }

// MinMax returns a path within the budget whose largest distortion is the least
// possible, by bisection on (8). Bits left over then lower the total.
func MinMax(stages []Stage, budget int) (Path, bool) {
	ceilings := []int{math.MaxInt}
	for _, stage := range stages {
		for _, o := range stage {
			ceilings = append(ceilings, o.Distortion)
		}
	}
	slices.Sort(ceilings)
	i, _ := slices.BinarySearchFunc(ceilings, budget, func(ceiling, budget int) int {
		if _, ok := (graph{stages, ceiling}).fits(budget); ok {
			return 1
		}
		return -1
	})
	return graph{stages, ceilings[min(i, len(ceilings)-1)]}.relax(budget)
}
