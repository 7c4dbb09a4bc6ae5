package hdlc

import (
	"encoding/binary"
	"math/bits"
)

const everyByte = 0x0101010101010101

// copyPlain copies src up to its first flag or escape, and returns how many bytes
// that is. It may write further, within len(src), which dst must have room for.
func copyPlain(dst, src []byte) int {
	dst = dst[:len(src)]
	n := 0
	for ; n+8 <= len(src); n += 8 {
		x := binary.LittleEndian.Uint64(src[n:])
		binary.LittleEndian.PutUint64(dst[n:], x)
		// A byte that is zero borrows. The lowest borrow is never a false one.
		flags, escapes := x^Flag*everyByte, x^Escape*everyByte
		if found := ((flags-everyByte)&^flags | (escapes-everyByte)&^escapes) & (0x80 * everyByte); found != 0 {
			return n + bits.TrailingZeros64(found)/8
		}
	}
	for ; n < len(src) && src[n] != Flag && src[n] != Escape; n++ {
		dst[n] = src[n]
	}
	return n
}
