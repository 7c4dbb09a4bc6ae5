// Gen writes the AVX2 twin of the Viterbi decoder's advanceGo.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

type vector = reg.VecVirtual

func main() {
	build.ConstraintExpr("!purego")
	build.TEXT("advanceAVX2", build.NOSPLIT,
		"func(metrics *[64]int16, signs *[2][32]int16, soft *int16, decisions *uint64, steps int)")
	metrics, signs, soft, decisions := pointer("metrics"), pointer("signs"), pointer("soft"), pointer("decisions")
	steps := build.Load(build.Param("steps"), build.GP64())
	var m [4]vector
	for i := range m {
		m[i] = build.YMM()
		build.VMOVDQU(metrics.Offset(32*i), m[i])
	}

	build.Label("step")
	a, b := build.YMM(), build.YMM()
	build.VPBROADCASTW(soft, a)
	build.VPBROADCASTW(soft.Offset(2), b)
	a, b = apply(sign, signs, a), apply(sign, signs.Offset(64), b)
	// States 16 to 31 differ from 0 to 15 in a bit that only the first generator taps.
	even0, odd0 := butterflies(m[0], m[2], apply(build.VPADDW, a, b), decisions)
	even1, odd1 := butterflies(m[1], m[3], apply(build.VPSUBW, a, b), decisions.Offset(4))
	interleave(even0, odd0, m[0], m[1])
	interleave(even1, odd1, m[2], m[3])
	build.ADDQ(operand.Imm(4), soft.Base)
	build.ADDQ(operand.Imm(8), decisions.Base)
	build.DECQ(steps)
	build.JNZ(operand.LabelRef("step"))

	base := build.YMM()
	build.VPBROADCASTW(m[0].AsX(), base)
	for i := range m {
		build.VMOVDQU(apply(build.VPSUBW, base, m[i]), metrics.Offset(32*i))
	}
	build.VZEROUPPER()
	build.RET()
	build.Generate()
}

func sign(o ...operand.Op) { build.VPSIGNW(o[0], o[1], o[2]) }

func greater(o ...operand.Op) { build.VPCMPGTW(o[0], o[1], o[2]) }

func pointer(name string) operand.Mem {
	return operand.Mem{Base: build.Load(build.Param(name), build.GP64())}
}

func apply(instruction func(...operand.Op), x, y operand.Op) vector {
	result := build.YMM()
	instruction(x, y, result)
	return result
}

// butterflies returns the metrics of 16 even and 16 odd states, and stores their decisions.
func butterflies(lower, upper, branch vector, decisions operand.Mem) (even, odd vector) {
	even, evenUpper := survivor(apply(build.VPADDW, branch, lower), apply(build.VPSUBW, branch, upper))
	odd, oddUpper := survivor(apply(build.VPSUBW, branch, lower), apply(build.VPADDW, branch, upper))
	eight, mask := operand.Imm(8), build.GP32()
	build.VPSRLW(eight, evenUpper, evenUpper)
	build.VPSLLW(eight, oddUpper, oddUpper)
	build.VPOR(evenUpper, oddUpper, oddUpper)
	build.VPMOVMSKB(oddUpper, mask)
	build.MOVL(mask, decisions)
	return even, odd
}

func survivor(lower, upper vector) (metric, fromUpper vector) {
	return apply(build.VPMAXSW, lower, upper), apply(greater, lower, upper)
}

// interleave puts even and odd states back in order.
func interleave(even, odd, first, second vector) {
	low, high := apply(build.VPUNPCKLWD, odd, even), apply(build.VPUNPCKHWD, odd, even)
	build.VPERM2I128(operand.Imm(0x20), high, low, first)
	build.VPERM2I128(operand.Imm(0x31), high, low, second)
}
