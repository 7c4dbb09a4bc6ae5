package motion

import (
	"math"

	"github.com/ocsim/ocsim/codec/internal/matrix"
)

const (
	blockSize = 8
	// shiftPhases counts the half-pel positions within a block.
	shiftPhases = 2 * blockSize
	// compensateMultiplies is the cost of one block: (8×16)(16×16)(16×8).
	compensateMultiplies = 8*16*16 + 8*16*8
)

// A Block holds 8 by 8 coefficients of the orthonormal DCT, row after row, in
// fixed point with [Words.Fraction] bits after the point.
type Block [blockSize * blockSize]int32

func (b *Block) matrix() matrix.Matrix { return matrix.Over(b[:], blockSize) }

// basis returns sample n of basis function k of the 8-point DCT.
func basis(k, n int) float64 {
	if k == 0 {
		return math.Sqrt(1.0 / blockSize)
	}
	return math.Cos(float64(k)*math.Pi*(float64(n)+0.5)/blockSize) / 2
}

// An operator is a linear map along one axis. left applies it to the columns of
// what it multiplies, and right, its transpose, to the rows.
type operator struct{ left, right matrix.Matrix }

func newOperator(rows, cols int, w Words, value func(row, col int) float64) operator {
	m := matrix.Constants(rows, cols, w.constantFraction(), value)
	return operator{m, m.Transposed()}
}

// onCoefficients turns a map of pixels into a map of their 8-point DCT blocks.
func onCoefficients(onPixels func(row, pixel int) float64) func(row, col int) float64 {
	return func(row, col int) (sum float64) {
		for n := range blockSize {
			sum += onPixels(row, col/blockSize*blockSize+n) * basis(col%blockSize, n)
		}
		return sum
	}
}

// resampler maps blocks to the block whose pixel n is the mean of the two pixels that source names.
func resampler(cols int, w Words, source func(n int) (int, int)) operator {
	return newOperator(blockSize, cols, w, onCoefficients(func(k, pixel int) (sum float64) {
		for n := range blockSize {
			a, b := source(n)
			if a == pixel {
				sum += basis(k, n) / 2
			}
			if b == pixel {
				sum += basis(k, n) / 2
			}
		}
		return sum
	}))
}

// blockOperators are the constants that work on 8 by 8 blocks.
type blockOperators struct {
	words       Words
	dct         operator
	shift       [shiftPhases]operator // from two blocks to one that lies across them
	first, last operator              // repeat an edge pixel over the block
}

func newBlockOperators(w Words) *blockOperators {
	o := &blockOperators{
		words: w,
		dct:   newOperator(blockSize, blockSize, w, basis),
		first: resampler(blockSize, w, func(int) (int, int) { return 0, 0 }),
		last:  resampler(blockSize, w, func(int) (int, int) { return blockSize - 1, blockSize - 1 }),
	}
	for phase := range o.shift {
		o.shift[phase] = resampler(2*blockSize, w, func(n int) (int, int) { return n + phase/2, n + (phase+1)/2 })
	}
	return o
}

// TransformBlock returns the DCT of 8 by 8 pixels: columns first, then rows,
// each rounded to the data word.
func (u *Unit) TransformBlock(pixels *[64]uint8) (out Block) {
	var columns Block
	o := u.blocks
	for i, pixel := range pixels {
		out[i] = int32(pixel) << o.words.Fraction()
	}
	columns.matrix().Mul(o.dct.left, out.matrix(), o.words.constantFraction())
	out.matrix().Mul(columns.matrix(), o.dct.right, o.words.constantFraction())
	return out
}

// Compensate returns the prediction of block (x, y) of a plane (0 to 2 for Y, Cb
// and Cr), displaced by v in that plane's half pels. It is Σ Hᵢ Bᵢ Vᵢ over the four
// blocks of ref that it overlaps, so no pixel is formed, rounded or clipped.
func (u *Unit) Compensate(ref *Picture, plane, x, y int, v Vector) (out Block) {
	var buffer [2 * len(out)]int32
	o, rows := u.blocks, matrix.Over(buffer[:], 2*blockSize)
	o.extend(ref)
	// The shift rounds down, as the mask below needs for a negative vector.
	four := ref.planes[plane].blocks(x+v.X>>4, y+v.Y>>4, 2)
	rows.Mul(o.shift[v.Y&(shiftPhases-1)].left, four, o.words.constantFraction())
	out.matrix().Mul(rows, o.shift[v.X&(shiftPhases-1)].right, o.words.constantFraction())
	return out
}
