package vectors

import (
	"math"
	"slices"

	"github.com/ocsim/ocsim/codec/motion"
)

// The search does not show what one more try of its refinement would have found. This file estimates that in floating
// point, from the formula in codec/motion/refine.go.

const (
	fineSide       = 5 // coefficients each way that a fine test and the ranking use
	farthestOffset = 3 // half pels
)

// slopes is the derivative of a row of pixels, as a map of its lowest coefficients.
var slopes = func() (m [fineSide][fineSide]float64) {
	basis := func(k, x int) float64 {
		return math.Sqrt(min(1+float64(k), 2)/blockSide) * math.Cos(float64(k*(2*x+1))*math.Pi/(2*blockSide))
	}
	for i := range fineSide * fineSide {
		to, from := i/fineSide, i%fineSide
		for x := range blockSide {
			before, after := max(x-1, 0), min(x+1, blockSide-1)
			m[to][from] += basis(to, x) * (basis(from, after) - basis(from, before)) / float64(after-before)
		}
	}
	return m
}()

// nextTryWins reports whether the best offset that has not been tried is clearly better than the result.
func nextTryWins(unit *motion.Unit, current, reference *motion.Picture, mb *motion.Macroblock) bool {
	const margin = 0.9
	cost := func(v motion.Vector) (sum float64) {
		for _, a := range blocksOf(mb.X, mb.Y)[:4] {
			own, predicted := current.Block(0, a.X, a.Y), unit.Compensate(reference, 0, a.X, a.Y, v)
			for i := range fineSide * fineSide {
				at := i/fineSide*blockSide + i%fineSide
				sum += math.Abs(float64(own[at] - predicted[at]))
			}
			sum += math.Abs(float64(own[0]-predicted[0])) / 2
		}
		return sum
	}
	return cost(nextTry(current, mb)) < margin*cost(mb.Vector)
}

func nextTry(current *motion.Picture, mb *motion.Macroblock) (choice motion.Vector) {
	var xx, xy, yy, xr, yr float64
	for n, a := range blocksOf(mb.X, mb.Y)[:4] {
		block := current.Block(0, a.X, a.Y)
		for i := range fineSide * fineSide {
			row, column := i/fineSide, i%fineSide
			var gx, gy float64
			for k := range fineSide {
				gx += slopes[column][k] * float64(block[row*blockSide+k])
				gy += slopes[row][k] * float64(block[k*blockSide+column])
			}
			r := float64(mb.Residual[n][row*blockSide+column])
			xx, xy, yy = xx+gx*gx, xy+gx*gy, yy+gy*gy
			xr, yr = xr+gx*r, yr+gy*r
		}
	}
	const side = 2*farthestOffset + 1
	least, limit := math.Inf(1), 2*motion.DefaultConfig().Range
	for n := range side * side {
		x, y := n%side-farthestOffset, n/side-farthestOffset
		v, i, j := motion.Vector{X: mb.Vector.X + x, Y: mb.Vector.Y + y}, float64(x), float64(y)
		tried := slices.ContainsFunc(mb.Tests, func(t motion.Test) bool { return t.Fine && t.Vector == v })
		score := i*i*xx + 2*i*j*xy + j*j*yy - 4*i*xr - 4*j*yr
		if score < least && !tried && max(v.X, -v.X, v.Y, -v.Y) <= limit {
			choice, least = v, score
		}
	}
	return choice
}
