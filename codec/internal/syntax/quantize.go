package syntax

import (
	"math"
	"math/bits"

	"github.com/ocsim/ocsim/codec/dct"
	"github.com/ocsim/ocsim/codec/internal/pixel"
)

// MaxQP is the coarsest quantizer. The finest is 1.
const MaxQP = 31

const maxCoefficient = 2047

// DCScaler returns the step of the DC coefficient of an intra block, from 0 to 5.
func DCScaler(qp, block int) int {
	switch {
	case qp < 5:
		return 8
	case block >= 4:
		return max((qp+13)/2, qp-6)
	case qp < 9:
		return 2 * qp
	}
	return max(qp+8, 2*qp-16)
}

func magnitude(level, qp int) int { return 2*qp*level + ((qp - 1) | 1) }

// Dequantize restores coefficients by the H.263 method. An intra DC is the caller's to set.
func Dequantize(dst, levels *dct.Block, qp int) {
	*dst = dct.Block{}
	for set := pixel.AtLeast(levels, 1); set != 0; set &= set - 1 {
		i := bits.TrailingZeros64(set) & 63
		if level := int(levels[i]); level > 0 {
			dst[i] = int16(min(magnitude(level, qp), maxCoefficient))
		} else {
			dst[i] = int16(-min(magnitude(-level, qp), maxCoefficient+1))
		}
	}
}

// A Quantizer chooses the levels that minimise squared error plus Lambda times
// bits, by a shortest path through the scan. Its zero value is ready once QP is set.
type Quantizer struct {
	QP     int
	Lambda int
	nodes  [64 + 1]node
	alive  [64 + 1]uint8
}

// A node is the best way to reach a nonzero level.
type node struct{ next, level, from, cost, bits int }

// Threshold is the magnitude below which Quantize zeroes a coefficient.
func (q *Quantizer) Threshold() int { return magnitude(1, q.QP)*5/8 + 1 }

// Quantize returns the bits of the chosen levels, and the squared error that they
// remove. It leaves an intra DC zero. Each coefficient may take either level around it, or none.
func (q *Quantizer) Quantize(levels, coefficients *dct.Block, intra bool) (length, gain int) {
	*levels = dct.Block{}
	events, first := interEvents, bit(intra)
	if intra {
		events = intraEvents
	}
	set := zigzag.reorder(pixel.AtLeast(coefficients, q.Threshold())) >> first << first
	q.nodes[0], q.alive[0] = node{next: first}, 0
	alive, end, lambda := q.alive[:1], node{}, q.Lambda
	for n := 1; set != 0; n, set = n+1, set&(set-1) {
		position := bits.TrailingZeros64(set)
		c := abs(int(coefficients[zigzag.index[position&63]]))
		low := int(uint32(max(c-magnitude(0, q.QP), 0)) / uint32(2*q.QP))
		best := node{cost: math.MaxInt}
		for level := max(low, 1); level <= low+1; level++ {
			m := magnitude(level, q.QP)
			if m > maxCoefficient && level > low {
				break
			}
			lengths, change := events.lengths(level), m*(m-2*c)
			for _, i := range alive {
				from := &q.nodes[i]
				base, length := from.cost+change, &lengths[(position-from.next)&63]
				if b := int(length[0]); base+lambda*b < best.cost {
					best = node{position + 1, level, int(i), base + lambda*b, from.bits + b}
				}
				if b := int(length[1]); base+lambda*b < end.cost {
					end = node{position + 1, level, int(i), base + lambda*b, from.bits + b}
				}
			}
		}
		// Longer runs seldom cost less, so a start that is already dearer is dropped.
		for len(alive) > 0 && q.nodes[alive[len(alive)-1]].cost > best.cost+q.Lambda {
			alive = alive[:len(alive)-1]
		}
		q.nodes[n], alive = best, append(alive, uint8(n))
	}
	for n := end; n.level != 0; n = q.nodes[n.from] {
		i := zigzag.index[n.next-1]
		if levels[i] = int16(n.level); coefficients[i] < 0 {
			levels[i] = -levels[i]
		}
	}
	return end.bits, q.Lambda*end.bits - end.cost
}
