package fcs

import (
	"encoding/binary"
	"math/bits"

	"github.com/sigurn/crc16"
)

// slices16[k][b] is the register after byte b and k zero bytes, so that eight
// bytes take eight independent lookups.
var slices16 = func() (tables [8][256]uint16) {
	x25 := crc16.MakeTable(crc16.CRC16_X_25)
	for k := range tables {
		input := make([]byte, k+1)
		for b := range 256 {
			input[0] = byte(b)
			// The library shifts left, and the line's order is the mirror image.
			tables[k][b] = bits.Reverse16(crc16.Update(0, input, x25))
		}
	}
	return tables
}()

func update16(register uint16, data []byte) uint16 {
	t := &slices16
	for ; len(data) >= 8; data = data[8:] {
		x := binary.LittleEndian.Uint64(data)
		rest := t[5][byte(x>>16)] ^ t[4][byte(x>>24)] ^ t[3][byte(x>>32)] ^
			t[2][byte(x>>40)] ^ t[1][byte(x>>48)] ^ t[0][x>>56]
		register ^= uint16(x)
		register = t[7][byte(register)] ^ t[6][register>>8] ^ rest
	}
	for _, b := range data {
		register = register>>8 ^ t[0][byte(register)^b]
	}
	return register
}
