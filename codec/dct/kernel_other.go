//go:build !amd64 || purego

package dct

func transform(dst, src *Block, left, right *[64]float32) { transformGo(dst, src, left, right) }
