//go:build !amd64 || purego

package matrix

func mul(m, a, b Matrix, shift int) { mulPortable(m, a, b, shift) }
