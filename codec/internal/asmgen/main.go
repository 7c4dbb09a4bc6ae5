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
		deviation()
		wideMismatch()
		squaredError()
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

func deviation() {
	build.TEXT("deviationAVX2", build.NOSPLIT, "func(src, mask *[64]int16, level int) int")
	src, mask, level, sum := pointer("src"), pointer("mask"), words("level"), zero()
	for offset := 0; offset < 128; offset += 32 {
		v := build.YMM()
		build.VPSUBW(src.Offset(offset), level, v)
		build.VPABSW(v, v)
		build.VPMADDWD(mask.Offset(offset), v, v)
		build.VPSUBD(v, sum, sum)
	}
	returnSum(sum)
}

// twoRows loads 16 samples from each of two rows.
func twoRows(at operand.Mem, stride reg.Register) reg.VecVirtual {
	v := build.YMM()
	build.VMOVDQU(at, v.AsX())
	build.VINSERTI128(operand.U8(1), at.Idx(stride, 1), v, v)
	return v
}

// wideMismatch stays on bytes. With the rounded-up means p of the two taps above
// and q of those below, the four-tap mean is that of p and q, or one less.
func wideMismatch() {
	build.TEXT("wideMismatchAVX2", build.NOSPLIT, "func(src, above, aboveRight, below, belowRight *byte, stride, rounding int) int")
	src, stride, sum := pointer("src"), integer("stride"), zero()
	taps := [4]operand.Mem{pointer("above"), pointer("aboveRight"), pointer("below"), pointer("belowRight")}
	down, one, count := words("rounding"), zero(), build.GP64()
	build.VPACKUSWB(down, down, down)
	build.VPCMPEQB(one, one, one)
	build.VPABSB(one, one)
	build.MOVQ(operand.U32(8), count)
	build.Label("rows")
	// mean returns the rounded-up mean, and in its lowest bits whether the sum was odd.
	mean := func(a, b reg.VecVirtual) (up, odd reg.VecVirtual) {
		up, odd = build.YMM(), build.YMM()
		build.VPAVGB(a, b, up)
		build.VPXOR(a, b, odd)
		return up, odd
	}
	p, oddP := mean(twoRows(taps[0], stride), twoRows(taps[1], stride))
	q, oddQ := mean(twoRows(taps[2], stride), twoRows(taps[3], stride))
	predicted, odd := mean(p, q)
	either, both := build.YMM(), build.YMM()
	build.VPOR(oddP, oddQ, either)
	build.VPAND(oddP, oddQ, both)
	build.VPOR(down, either, either)
	build.VPAND(odd, either, either) // p+q is odd, and a mean was rounded up or halves go down
	build.VPAND(down, both, both)    // both means were rounded up, and halves go down
	build.VPOR(both, either, either)
	build.VPAND(one, either, either)
	build.VPSUBB(either, predicted, predicted)
	build.VPSADBW(twoRows(src, stride), predicted, predicted)
	build.VPADDD(predicted, sum, sum)
	for _, at := range append(taps[:], src) {
		build.LEAQ(at.Idx(stride, 2), at.Base)
	}
	build.DECQ(count)
	build.JNZ(operand.LabelRef("rows"))
	returnSum(sum)
}

func squaredError() {
	build.TEXT("squaredErrorAVX2", build.NOSPLIT, "func(a, b *byte, stride int) int")
	planes, stride, sum := [2]operand.Mem{pointer("a"), pointer("b")}, integer("stride"), zero()
	for range 4 {
		rows := [2]reg.VecVirtual{build.YMM(), build.YMM()}
		for i, at := range planes {
			build.VMOVQ(at, rows[i].AsX())
			build.VMOVHPS(at.Idx(stride, 1), rows[i].AsX(), rows[i].AsX())
			build.VPMOVZXBW(rows[i].AsX(), rows[i])
			build.LEAQ(at.Idx(stride, 2), at.Base)
		}
		build.VPSUBW(rows[0], rows[1], rows[0])
		build.VPMADDWD(rows[0], rows[0], rows[0])
		build.VPADDD(rows[0], sum, sum)
	}
	returnSum(sum)
}
