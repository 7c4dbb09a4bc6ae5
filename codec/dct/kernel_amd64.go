//go:build !purego

package dct

import "golang.org/x/sys/cpu"

//go:noescape
func transformAVX2(dst, src *[64]int16, left, right *[64]float32)

func transform(dst, src *Block, left, right *[64]float32) {
	if cpu.X86.HasAVX2 {
		transformAVX2(dst, src, left, right)
	} else {
		transformGo(dst, src, left, right)
	}
}
