//go:build !purego

package hdlc

import "golang.org/x/sys/cpu"

var useKernels = cpu.X86.HasAVX2 && cpu.X86.HasBMI1 && cpu.X86.HasBMI2

// copyPlainAVX2 reads and writes whole vectors.
//
//go:noescape
func copyPlainAVX2(dst, src *byte, length int) int

// mirrorAVX2 reads and writes whole vectors, at least one.
//
//go:noescape
func mirrorAVX2(data []byte)

// stuffBMI2 takes the start of a frame, a multiple of four bytes.
//
//go:noescape
func stuffBMI2(run *bitRun, dst *byte, src []byte, stuffed *int32)

// destuffBMI2 takes data out of at least eight bytes, and stops short of a flag or an abort.
//
//go:noescape
func destuffBMI2(run *bitRun, dst *byte, src []byte)
