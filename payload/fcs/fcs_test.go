package fcs

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/sigurn/crc16"
)

func Example() {
	check := []byte("123456789")
	fmt.Printf("%04X %08X\n", FCS16.Sum(check), FCS32.Sum(check))
	fmt.Printf("% X\n", FCS16.Append([]byte{0x26, 0x03, 0x26}))
	// Output:
	// 906E CBF43926
	// 26 03 26 72 7D
}

func TestEveryShortLength(t *testing.T) {
	data := make([]byte, 200)
	rand.NewChaCha8([32]byte{}).Read(data)
	x25 := crc16.MakeTable(crc16.CRC16_X_25)
	for n := range len(data) {
		if got, want := FCS16.Sum(data[:n]), crc16.Checksum(data[:n], x25); got != uint32(want) {
			t.Fatalf("%d bytes: %04X, want %04X", n, got, want)
		}
		for kind, residue := range map[Kind]uint32{FCS16: 0xF0B8, FCS32: 0xDEBB20E3} {
			frame := kind.Append(bytes.Clone(data[:n]))
			if got := kind.Sum(frame) ^ uint32(uint64(1)<<kind-1); got != residue || !kind.Check(frame) {
				t.Fatalf("FCS-%d of %d bytes: residue %X", kind, n, got)
			}
			if frame[n/2] ^= 4; kind.Check(frame) {
				t.Fatalf("FCS-%d of %d bytes misses an error", kind, n)
			}
		}
	}
}
