//go:build !purego

package scrambler

import "golang.org/x/sys/cpu"

//go:generate go run ./internal/gen -out x43_amd64.s -pkg scrambler

var useKernel = cpu.X86.HasAVX2

// descrambleAVX2 takes whole vectors from an index of at least 6 to the end.
//
//go:noescape
func descrambleAVX2(data []byte, from int)
