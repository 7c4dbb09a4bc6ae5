//go:build !purego

package matrix

import "golang.org/x/sys/cpu"

//go:generate go run ./gen -out mul_amd64.s

//go:noescape
func mulAVX2(m, a, b *int32, mStride, aStride, bStride, rows, inner, cols, shift int)

var vectorised = cpu.X86.HasAVX2

// mul sets m to a·b, shifted right with halves rounded up.
func mul(m, a, b Matrix, shift int) {
	mulAVX2(&m.words[0], &a.words[0], &b.words[0], m.stride, a.stride, b.stride, m.Rows, a.Cols, m.Cols, shift)
}
