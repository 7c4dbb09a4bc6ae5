// Gen writes the AVX2 kernel of the x^43+1 descrambler.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

func main() {
	build.ConstraintExpr("!purego")
	build.TEXT("descrambleAVX2", build.NOSPLIT, "func(data []byte, from int)")
	data := operand.Mem{Base: build.Load(build.Param("data").Base(), build.GP64())}
	end, from := build.Load(build.Param("data").Len(), build.GP64()), build.Load(build.Param("from"), build.GP64())
	lowBits, mask := build.GP64(), build.YMM()
	build.MOVQ(operand.U32(0x1F), lowBits)
	build.VMOVQ(lowBits, mask.AsX())
	build.VPBROADCASTB(mask.AsX(), mask)

	build.Comment("43 bits are five octets and three bits. Going backwards leaves the earlier octets as they came.")
	build.Label("vector")
	vector, near, far := data.Idx(end, 1).Offset(-32), build.YMM(), build.YMM()
	build.VMOVDQU(vector.Offset(-5), near)
	build.VMOVDQU(vector.Offset(-6), far)
	build.VPSRLW(operand.Imm(3), near, near)
	build.VPSLLW(operand.Imm(5), far, far)
	build.VPAND(near, mask, near)
	build.VPANDN(far, mask, far)
	build.VPXOR(vector, near, near)
	build.VPXOR(far, near, near)
	build.VMOVDQU(near, vector)
	build.SUBQ(operand.Imm(32), end)
	build.CMPQ(end, from)
	build.JA(operand.LabelRef("vector"))
	build.VZEROUPPER()
	build.RET()
	build.Generate()
}
