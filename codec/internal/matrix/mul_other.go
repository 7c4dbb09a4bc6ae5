//go:build !amd64 || purego

package matrix

// Without vector instructions, nothing calls mul.
var vectorised = false

func mul(_, _, _ Matrix, _ int) {}
