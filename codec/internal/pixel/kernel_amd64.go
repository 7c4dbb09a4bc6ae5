//go:build !purego

package pixel

import "golang.org/x/sys/cpu"

var vectorised = cpu.X86.HasAVX2

//go:noescape
func predictAVX2(dst *[64]int16, ref *byte, stride, right, down, bias int)

//go:noescape
func mismatchAVX2(src, mask *[64]int16, ref *byte, stride, right, down, bias int) int

//go:noescape
func subtractAVX2(dst, a, b, mask *[64]int16) int

//go:noescape
func storeAVX2(dst *byte, stride int, a, b *[64]int16)

//go:noescape
func atLeastAVX2(src *[64]int16, below int) uint64

//go:noescape
func deviationAVX2(src, mask *[64]int16, level int) int

//go:noescape
func wideMismatchAVX2(src, above, aboveRight, below, belowRight *byte, stride, rounding int) int

//go:noescape
func squaredErrorAVX2(a, b *byte, stride int) int
