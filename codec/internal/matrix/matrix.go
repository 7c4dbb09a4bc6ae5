// Package matrix multiplies fixed-point matrices as an array of multipliers does:
// exact sums in wide accumulators, and one rounding at the end.
package matrix

import "math"

// Lanes is the number of columns that Mul works on at once.
const Lanes = 8

// A Matrix is a rectangle of words, or a view of part of one.
type Matrix struct {
	Rows, Cols int
	stride     int
	words      []int32
}

// New returns a matrix of zeros.
func New(rows, cols int) Matrix { return Over(make([]int32, rows*cols), cols) }

// Over returns a matrix that uses the given words, row after row.
func Over(words []int32, cols int) Matrix { return Matrix{len(words) / cols, cols, cols, words} }

// Constants rounds a table to the given number of fraction bits.
func Constants(rows, cols, fraction int, value func(row, col int) float64) Matrix {
	m := New(rows, cols)
	for i := range m.words {
		// The first rounding removes the last-bit differences between platforms' sines.
		steady := math.Round(math.Ldexp(value(i/cols, i%cols), 36))
		m.words[i] = int32(math.Round(math.Ldexp(steady, fraction-36)))
	}
	return m
}

// Pad rounds a number of columns up to a multiple of Lanes.
func Pad(cols int) int { return (cols + Lanes - 1) / Lanes * Lanes }

// Row returns the words of one row.
func (m Matrix) Row(row int) []int32 { return m.words[row*m.stride:][:m.Cols] }

// View returns a part of m, which shares its words.
func (m Matrix) View(row, col, rows, cols int) Matrix {
	return Matrix{rows, cols, m.stride, m.words[row*m.stride+col:][:(rows-1)*m.stride+cols]}
}

// Copy sets m to the words of from.
func (m Matrix) Copy(from Matrix) {
	for row := range m.Rows {
		copy(m.Row(row), from.Row(row))
	}
}

// Transposed returns a transposed copy.
func (m Matrix) Transposed() Matrix {
	t := New(m.Cols, m.Rows)
	for i := range t.words {
		t.words[i] = m.Row(i % m.Rows)[i/m.Rows]
	}
	return t
}

// Mul sets m to a·b, shifted right by 1 to 32 bits, with halves rounded up.
// The columns of m must be a multiple of Lanes, and the result must fit its words.
func (m Matrix) Mul(a, b Matrix, shift int) {
	if a.Rows != m.Rows || a.Cols != b.Rows || b.Cols != m.Cols || m.Cols%Lanes != 0 {
		panic("matrix: shapes do not match")
	}
	mul(m, a, b, shift)
}

func mulPortable(m, a, b Matrix, shift int) {
	half := int64(1) << (shift - 1)
	for row := range m.Rows {
		left, out := a.Row(row), m.Row(row)
		for col := 0; col < m.Cols; col += 4 {
			s0, s1, s2, s3 := half, half, half, half
			for k, word := range left {
				x, right := int64(word), b.words[k*b.stride+col:][:4]
				s0 += x * int64(right[0])
				s1 += x * int64(right[1])
				s2 += x * int64(right[2])
				s3 += x * int64(right[3])
			}
			out[col], out[col+1], out[col+2], out[col+3] = int32(s0>>shift), int32(s1>>shift), int32(s2>>shift), int32(s3>>shift)
		}
	}
}
