package motion

import (
	"github.com/ocsim/ocsim/codec/dct"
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

// An operator is a linear map along one axis.
type operator = *matrix.Operator

func newOperator(rows, cols int, w Words, value func(row, col int) float64) operator {
	return matrix.NewOperator(rows, cols, w.constantFraction(), value)
}

// onCoefficients turns a map of pixels into a map of their 8-point DCT blocks.
func onCoefficients(onPixels func(row, pixel int) float64) func(row, col int) float64 {
	return func(row, col int) (sum float64) {
		for n := range blockSize {
			sum += onPixels(row, col/blockSize*blockSize+n) * dct.Basis(col%blockSize, n)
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
				sum += dct.Basis(k, n) / 2
			}
			if b == pixel {
				sum += dct.Basis(k, n) / 2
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
		dct:   newOperator(blockSize, blockSize, w, dct.Basis),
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
	o.dct.Down(columns.matrix(), out.matrix())
	o.dct.Across(out.matrix(), columns.matrix())
	return out
}

// Compensate returns the prediction of block (x, y) of a plane (0 to 2 for Y, Cb
// and Cr), displaced by v in that plane's half pels. It is Σ Hᵢ Bᵢ Vᵢ over the four
// blocks of ref that it overlaps, so no pixel is formed, rounded or clipped.
func (u *Unit) Compensate(ref *Picture, plane, x, y int, v Vector) (out Block) {
	u.blocks.extend(ref)
	// The shift rounds down, as the masks need for a negative vector.
	src := ref.planes[plane].blocks(x+v.X>>4, y+v.Y>>4, 2)
	down, across := v.Y&(shiftPhases-1), v.X&(shiftPhases-1)
	// A shift of nothing is exactly the identity, so the host leaves it out.
	if across == 0 {
		src = src.View(0, 0, 2*blockSize, blockSize)
	}
	var buffer [2 * len(out)]int32
	rows := src.View(0, 0, blockSize, src.Cols)
	if down != 0 {
		rows = matrix.Over(buffer[:blockSize*src.Cols], src.Cols)
		u.blocks.shift[down].Down(rows, src)
	}
	if across == 0 {
		out.matrix().Copy(rows)
	} else {
		u.blocks.shift[across].Across(out.matrix(), rows)
	}
	return out
}
