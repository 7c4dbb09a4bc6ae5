//go:build !amd64 || purego

package hdlc

var (
	useKernels    bool
	copyPlainAVX2 func(dst, src *byte, length int) int
	mirrorAVX2    func(data []byte)
	stuffBMI2     func(run *bitRun, dst *byte, src []byte, stuffed *int32)
	destuffBMI2   func(run *bitRun, dst *byte, src []byte)
)
