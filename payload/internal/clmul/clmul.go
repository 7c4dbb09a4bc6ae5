// Package clmul computes a CRC of up to 32 bits by carry-less multiplication, where
// the processor has it. It pays from 16 bytes on, and hash/crc32 starts only at 64.
//
// The polynomial is raised to degree 64, so that one kernel serves every width. In
// all words, bit 0 is the first in time and the highest power of x.
package clmul

//go:generate go run ./gen -out fold_amd64.s -pkg clmul

const block = 16

// A CRC holds the multipliers of one polynomial P. A product of two words comes
// out one place too high, so each is one power of x short.
type CRC struct {
	far, near uint64 // x^191 and x^127 mod P, which move the halves of a block on by one block
	quotient  uint64 // x^127 div P, for Barrett's reduction
	divisor   uint64 // P/x
}

// New returns the CRC of a polynomial in reflected form, without its highest term.
func New(polynomial uint32) *CRC {
	p := uint64(polynomial)
	c := &CRC{divisor: p<<1 | 1, near: 1}
	for i := range 64 {
		c.quotient |= c.near & 1 << i
		c.near = c.near>>1 ^ c.near&1*p
	}
	c.far = c.near
	for range 64 {
		c.far = c.far>>1 ^ c.far&1*p
	}
	return c
}

// Takes reports whether Update and UpdateMirrored can be called with data.
func Takes(data []byte) bool { return available && len(data) >= block }

// Update returns the register after data, each octet taken low bit first.
func (c *CRC) Update(register uint32, data []byte) uint32 { return fold(c, register, data) }

// UpdateMirrored is Update with each octet taken top bit first.
func (c *CRC) UpdateMirrored(register uint32, data []byte) uint32 {
	return foldMirrored(c, register, data)
}
