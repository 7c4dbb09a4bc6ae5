//go:build !amd64 || purego

package scrambler

const useKernel = false

var descrambleAVX2 func(data []byte, from int)
