// Asmgen writes the AVX2 kernels of the package whose go:generate line runs it.
package main

import (
	"os"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	build.ConstraintExpr("amd64,!purego")
	if os.Getenv("GOPACKAGE") == "dct" {
		transform()
	} else {
		predict()
		mismatch()
		subtract()
		store()
		atLeast()
	}
	build.Generate()
}

func integer(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
func pointer(name string) operand.Mem  { return operand.Mem{Base: integer(name)} }

func finish() {
	build.VZEROUPPER()
	build.RET()
}

func zero() reg.VecVirtual {
	v := build.YMM()
	build.VPXOR(v, v, v)
	return v
}

// words returns a parameter in every 16-bit lane.
func words(name string) reg.VecVirtual {
	v := build.YMM()
	build.VMOVQ(integer(name), v.AsX())
	build.VPBROADCASTW(v.AsX(), v)
	return v
}

// returnSum returns the sum of the 32-bit lanes of v.
func returnSum(v reg.VecVirtual) {
	high, sum := build.XMM(), build.GP64()
	build.VEXTRACTI128(operand.U8(1), v, high)
	build.VPADDD(v.AsX(), high, high)
	build.VPHADDD(high, high, high)
	build.VPHADDD(high, high, high)
	build.VMOVD(high, sum.As32())
	build.Store(sum, build.ReturnIndex(0))
	finish()
}

// combine returns the sum of row(k) times the k-th of eight weights.
func combine(weights operand.Mem, row func(k int) operand.Op) reg.VecVirtual {
	var sum reg.VecVirtual
	for k := range 8 {
		term := build.YMM()
		build.VBROADCASTSS(weights.Offset(4*k), term)
		build.VMULPS(row(k), term, term)
		if k > 0 {
			build.VADDPS(sum, term, term)
		}
		sum = term
	}
	return sum
}

func transform() {
	build.TEXT("transformAVX2", build.NOSPLIT, "func(dst, src *[64]int16, left, right *[64]float32)")
	dst, src, left, right := pointer("dst"), pointer("src"), pointer("left"), pointer("right")
	floats := build.AllocLocal(256)
	var rows [8]reg.VecVirtual
	for r := range rows {
		v := build.YMM()
		build.VPMOVSXWD(src.Offset(16*r), v)
		build.VCVTDQ2PS(v, v)
		build.VMOVUPS(v, floats.Offset(32*r))
	}
	for r := range rows {
		rows[r] = combine(floats.Offset(32*r), func(k int) operand.Op { return right.Offset(32 * k) })
	}
	for r := range rows {
		v, high := combine(left.Offset(32*r), func(k int) operand.Op { return rows[k] }), build.XMM()
		build.VCVTPS2DQ(v, v)
		build.VEXTRACTI128(operand.U8(1), v, high)
		build.VPACKSSDW(high, v.AsX(), high)
		build.VMOVDQU(high, dst.Offset(16*r))
	}
	finish()
}

const taps = "ref *byte, stride, right, down, bias int"

// interpolate hands each pair of predicted rows to use, with its offset in a block.
func interpolate(use func(offset int, rows reg.VecVirtual)) {
	top, stride, right, bottom, bias := integer("ref"), integer("stride"), integer("right"), integer("down"), words("bias")
	build.ADDQ(top, bottom)
	for pair := range 4 {
		sum := bias
		for _, row := range []reg.Register{top, bottom} {
			here, beside := build.YMM(), build.YMM()
			build.VMOVQ(operand.Mem{Base: row}, here.AsX())
			build.VMOVQ(operand.Mem{Base: row, Index: right, Scale: 1}, beside.AsX())
			build.ADDQ(stride, row)
			build.VMOVHPS(operand.Mem{Base: row}, here.AsX(), here.AsX())
			build.VMOVHPS(operand.Mem{Base: row, Index: right, Scale: 1}, beside.AsX(), beside.AsX())
			build.ADDQ(stride, row)
			for _, v := range []reg.VecVirtual{here, beside} {
				build.VPMOVZXBW(v.AsX(), v)
				build.VPADDW(sum, v, v)
				sum = v
			}
		}
		build.VPSRLW(operand.U8(2), sum, sum)
		use(32*pair, sum)
	}
}

func predict() {
	build.TEXT("predictAVX2", build.NOSPLIT, "func(dst *[64]int16, "+taps+")")
	dst := pointer("dst")
	interpolate(func(offset int, rows reg.VecVirtual) { build.VMOVDQU(rows, dst.Offset(offset)) })
	finish()
}

func mismatch() {
	build.TEXT("mismatchAVX2", build.NOSPLIT, "func(src, mask *[64]int16, "+taps+") int")
	src, mask, sum := pointer("src"), pointer("mask"), zero()
	interpolate(func(offset int, rows reg.VecVirtual) {
		build.VPSUBW(src.Offset(offset), rows, rows)
		build.VPABSW(rows, rows)
		build.VPMADDWD(mask.Offset(offset), rows, rows)
		build.VPSUBD(rows, sum, sum) // the mask's lanes are -1
	})
	returnSum(sum)
}

func subtract() {
	build.TEXT("subtractAVX2", build.NOSPLIT, "func(dst, a, b, mask *[64]int16) int")
	dst, a, b, mask, sum := pointer("dst"), pointer("a"), pointer("b"), pointer("mask"), zero()
	for offset := 0; offset < 128; offset += 32 {
		v := build.YMM()
		build.VMOVDQU(a.Offset(offset), v)
		build.VPSUBW(b.Offset(offset), v, v)
		build.VPAND(mask.Offset(offset), v, v)
		build.VMOVDQU(v, dst.Offset(offset))
		build.VPMADDWD(v, v, v)
		build.VPADDD(v, sum, sum)
	}
	returnSum(sum)
}

func store() {
	build.TEXT("storeAVX2", build.NOSPLIT, "func(dst *byte, stride int, a, b *[64]int16)")
	dst, stride, a, b := pointer("dst"), integer("stride"), pointer("a"), pointer("b")
	for offset := 0; offset < 128; offset += 16 {
		v := build.XMM()
		build.VMOVDQU(a.Offset(offset), v)
		build.VPADDSW(b.Offset(offset), v, v)
		build.VPACKUSWB(v, v, v)
		build.VMOVQ(v, dst)
		build.ADDQ(stride, dst.Base)
	}
	build.RET()
}

func atLeast() {
	build.TEXT("atLeastAVX2", build.NOSPLIT, "func(src *[64]int16, below int) uint64")
	src, below := pointer("src"), words("below")
	var halves [2]reg.GPVirtual
	for i := range halves {
		a, b := build.YMM(), build.YMM()
		for j, v := range []reg.VecVirtual{a, b} {
			build.VPABSW(src.Offset(64*i+32*j), v)
			build.VPCMPGTW(below, v, v)
		}
		build.VPACKSSWB(b, a, a)
		build.VPERMQ(operand.U8(0xd8), a, a)
		halves[i] = build.GP64()
		build.VPMOVMSKB(a, halves[i].As32())
	}
	build.SHLQ(operand.U8(32), halves[1])
	build.ORQ(halves[1], halves[0])
	build.Store(halves[0], build.ReturnIndex(0))
	finish()
}
