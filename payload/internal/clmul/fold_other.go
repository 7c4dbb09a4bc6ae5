//go:build !amd64 || purego

package clmul

const available = false

var fold, foldMirrored func(*CRC, uint32, []byte) uint32
