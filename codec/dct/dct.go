// Package dct is the codec's 8 by 8 discrete cosine transform, of type II and
// orthonormal, so that a squared error is the same on samples and coefficients.
//
// Both directions are two matrix products in single precision, rounded once.
// The AVX2 kernel and its Go twin add in the same order and fuse nothing, so
// every machine gives the same integers.
package dct

import "math"

//go:generate go run ../internal/asmgen -out kernel_amd64.s

// A Block holds 8 rows of 8 samples or coefficients.
type Block = [64]int16

var basis, transposed = func() (m, t [64]float32) {
	for i := range m {
		m[i] = float32(Basis(i/8, i%8))
		t[i%8*8+i/8] = m[i]
	}
	return m, t
}()

// Basis returns the weight of sample n in coefficient k of the 8-point transform.
func Basis(k, n int) float64 {
	if k == 0 {
		return math.Sqrt(0.125)
	}
	return math.Cos(float64(k*(2*n+1))*math.Pi/16) / 2
}

// Forward transforms samples into coefficients. The blocks may be the same.
func Forward(dst, src *Block) { transform(dst, src, &basis, &transposed) }

// Inverse transforms coefficients into samples. The blocks may be the same.
func Inverse(dst, src *Block) { transform(dst, src, &transposed, &basis) }

// transformGo computes left × src × right.
func transformGo(dst, src *Block, left, right *[64]float32) {
	var rows [64]float32
	for i, v := range src {
		if v != 0 {
			for c := range 8 {
				rows[i&56+c] += float32(float32(v) * right[i&7*8+c])
			}
		}
	}
	for i := range dst {
		var sum float32
		for k := range 8 {
			sum += float32(left[i&56+k] * rows[8*k+i&7])
		}
		dst[i] = int16(min(max(math.RoundToEven(float64(sum)), math.MinInt16), math.MaxInt16))
	}
}
