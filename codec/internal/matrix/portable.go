package matrix

import "math"

// Without vector instructions, one 64-bit multiplication can still serve two rows
// a and b of an operator: Σ x(a + 2³²b) = Σ xa + 2³² Σ xb. The two sums come apart
// again if each fits 32 bits, and by the Cauchy-Schwarz inequality they do when
// x is short enough. In a spectrum that holds for all but the lowest frequencies.

// maxSide bounds the rows and the columns of an operator.
const maxSide = 64

type chunk [Lanes]int64

// tables hold an operator's constants by chunk of columns, then by row or pair of rows.
type tables struct {
	singles, pairs []chunk
	short          int64 // the squared length of x up to which pairs serve
}

func newTables(m Matrix) (t tables) {
	if max(m.Rows, m.Cols) > maxSide {
		panic("matrix: the operator is too large")
	}
	var longest int64 = 1
	var squares [maxSide]int64
	for col := 0; col < m.Cols; col += Lanes {
		for row := range m.Rows {
			if t.singles = append(t.singles, chunk{}); row%2 == 0 {
				t.pairs = append(t.pairs, chunk{})
			}
			for k, word := range m.Row(row)[col:min(col+Lanes, m.Cols)] {
				t.singles[len(t.singles)-1][k] = int64(word)
				t.pairs[len(t.pairs)-1][k] += int64(word) << (row % 2 * 32)
				squares[row] += int64(word) * int64(word)
			}
			longest = max(longest, squares[row])
		}
	}
	t.short = math.MaxInt32 * math.MaxInt32 / longest
	return t
}

// A walk visits the rows or the columns of a matrix.
type walk struct {
	words         []int32
	across, along int // strides from one vector to the next, and within one
}

// apply maps count vectors.
func (o *Operator) apply(dst, src walk, count int) {
	var x [maxSide]int64
	var sums [maxSide]int64
	rows, cols, shift := o.left.Rows, o.left.Cols, uint(o.fraction)&63
	half := int64(1) << shift >> 1
	for n := range count {
		out := dst.words[n*dst.across:]
		if gather(x[:cols], src.words[n*src.across:], src.along) > o.short {
			accumulate(sums[:rows], o.singles, x[:])
			for row, sum := range sums[:rows] {
				out[row*dst.along] = int32((sum + half) >> shift)
			}
			continue
		}
		accumulate(sums[:(rows+1)/2], o.pairs, x[:])
		at := 0
		for _, sum := range sums[:rows/2] {
			low := int64(int32(sum))
			out[at], out[at+dst.along] = int32((low+half)>>shift), int32(((sum-low)>>32+half)>>shift)
			at += 2 * dst.along
		}
		if rows%2 == 1 {
			out[at] = int32((sums[rows/2] + half) >> shift)
		}
	}
}

// gather fills x, and returns its squared length.
//
//go:noinline
func gather(x []int64, words []int32, stride int) (squares int64) {
	at := 0
	for k := range x {
		v := int64(words[at])
		x[k], squares, at = v, squares+v*v, at+stride
	}
	return squares
}

// accumulate sets each sum to the product of x and a row of the table.
func accumulate(sums []int64, table []chunk, x []int64) {
	clear(sums)
	for ; len(table) > 0; table, x = table[len(sums):], x[Lanes:] {
		addChunk(sums, table[:len(sums)], (*chunk)(x))
	}
}

//go:noinline
func addChunk(sums []int64, table []chunk, x *chunk) {
	x0, x1, x2, x3, x4, x5, x6, x7 := x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7]
	sums = sums[:len(table)]
	for i := range table {
		c := &table[i]
		sums[i] += x0*c[0] + x1*c[1] + x2*c[2] + x3*c[3] + x4*c[4] + x5*c[5] + x6*c[6] + x7*c[7]
	}
}
