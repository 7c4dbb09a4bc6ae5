//go:build !amd64 || purego

package pixel

// Without vector instructions, nothing calls these.
var vectorised = false

func predictAVX2(*[64]int16, *byte, int, int, int, int)                  {}
func mismatchAVX2(*[64]int16, *[64]int16, *byte, int, int, int, int) int { return 0 }
func subtractAVX2(_, _, _, _ *[64]int16) int                             { return 0 }
func storeAVX2(*byte, int, *[64]int16, *[64]int16)                       {}
func atLeastAVX2(*[64]int16, int) uint64                                 { return 0 }
func deviationAVX2(_, _ *[64]int16, _ int) int                           { return 0 }
func wideMismatchAVX2(_, _, _, _, _ *byte, _, _ int) int                 { return 0 }
func squaredErrorAVX2(_, _ *byte, _ int) int                             { return 0 }
