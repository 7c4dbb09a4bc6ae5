//go:build !purego

package channel

import "golang.org/x/sys/cpu"

func advance(metrics *[states]int16, soft []int16, decisions []uint64) {
	if !cpu.X86.HasAVX2 {
		advanceGo(metrics, soft, decisions)
		return
	}
	advanceAVX2(metrics, &branchSigns, &soft[0], &decisions[0], len(decisions))
}

//go:noescape
func advanceAVX2(metrics *[64]int16, signs *[2][32]int16, soft *int16, decisions *uint64, steps int)
