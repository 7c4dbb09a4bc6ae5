//go:build !purego

package clmul

import "golang.org/x/sys/cpu"

var available = cpu.X86.HasAVX && cpu.X86.HasPCLMULQDQ

//go:noescape
func fold(crc *CRC, register uint32, data []byte) uint32

//go:noescape
func foldMirrored(crc *CRC, register uint32, data []byte) uint32
