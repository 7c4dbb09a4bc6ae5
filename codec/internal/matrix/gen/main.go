// Gen writes the AVX2 twin of mulPortable.
package main

import (
	asm "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	asm.ConstraintExpr("!purego")
	asm.TEXT("mulAVX2", asm.NOSPLIT, "func(m, a, b *int32, mStride, aStride, bStride, rows, inner, cols, shift int)")
	m, a, rows, bStride := param("m"), param("a"), param("rows"), param("bStride")
	shift, half := asm.XMM(), asm.YMM()
	asm.VMOVQ(param("shift"), shift)
	asm.VPCMPEQQ(half, half, half)
	asm.VPSRLQ(op.Imm(63), half, half)
	asm.VPSLLQ(shift, half, half)
	asm.VPSRLQ(op.Imm(1), half, half)

	col := asm.GP64()
	asm.Label("row")
	asm.XORQ(col, col)
	asm.Label("lanes")
	even, odd := accumulate(a, col, bStride, half)
	// A logical shift serves, since only the low 32 bits are kept.
	asm.VPSRLQ(shift, even, even)
	asm.VPSRLQ(shift, odd, odd)
	asm.VPSLLQ(op.Imm(32), odd, odd)
	asm.VPBLENDD(op.Imm(0xAA), odd, even, even)
	asm.VMOVDQU(even, word(m, col))
	asm.ADDQ(op.Imm(8), col)
	asm.CMPQ(col, param("cols"))
	asm.JLT(op.LabelRef("lanes"))
	asm.LEAQ(word(m, param("mStride")), m)
	asm.LEAQ(word(a, param("aStride")), a)
	asm.DECQ(rows)
	asm.JNZ(op.LabelRef("row"))
	asm.VZEROUPPER()
	asm.RET()
	asm.Generate()
}

// accumulate sums a row of a times eight columns of b, even and odd columns apart.
func accumulate(a, col, bStride, half reg.Register) (even, odd reg.VecVirtual) {
	even, odd = asm.YMM(), asm.YMM()
	x, product := asm.YMM(), asm.YMM()
	b, inner, k := param("b"), param("inner"), asm.GP64()
	asm.LEAQ(word(b, col), b)
	asm.VMOVDQA(half, even)
	asm.VMOVDQA(half, odd)
	asm.XORQ(k, k)
	asm.Label("term")
	asm.VPBROADCASTD(word(a, k), x)
	asm.VPMULDQ(op.Mem{Base: b}, x, product)
	asm.VPADDQ(product, even, even)
	asm.VMOVSHDUP(op.Mem{Base: b}, product)
	asm.VPMULDQ(product, x, product)
	asm.VPADDQ(product, odd, odd)
	asm.LEAQ(word(b, bStride), b)
	asm.INCQ(k)
	asm.CMPQ(k, inner)
	asm.JLT(op.LabelRef("term"))
	return even, odd
}

func param(name string) reg.Register { return asm.Load(asm.Param(name), asm.GP64()) }

func word(base, index reg.Register) op.Mem { return op.Mem{Base: base, Index: index, Scale: 4} }
