// Gen writes the kernels of package clmul.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/ocsim/ocsim/payload/internal/asm"
)

func main() {
	build.ConstraintExpr("!purego")
	mirror := asm.NewMirror()
	// Each 16 bytes of this table shift a vector by whole bytes, and fill with zeros.
	shifts := asm.Table("shifts", 48, func(i int) byte {
		if i < 16 || i >= 32 {
			return 0x80
		}
		return byte(i - 16)
	})
	const signature = "func(crc *[4]uint64, register uint32, data []byte) uint32"
	build.TEXT("fold", build.NOSPLIT, signature)
	fold(shifts, func(reg.VecVirtual) {})
	build.TEXT("foldMirrored", build.NOSPLIT, signature)
	fold(shifts, mirror.Load(build.XMM))
	build.Generate()
}

func fold(shifts operand.Mem, prepare func(reg.VecVirtual)) {
	crc := asm.Pointer("crc")
	data, length := asm.Slice("data")
	load := func(from operand.Mem) reg.VecVirtual {
		v := build.XMM()
		build.VMOVDQU(from, v)
		prepare(v)
		return v
	}
	steps, barrett, register := build.XMM(), build.XMM(), build.XMM()
	build.VMOVDQU(crc, steps)
	build.VMOVDQU(crc.Offset(16), barrett)
	build.VMOVD(build.Load(build.Param("register"), build.GP32()), register)

	build.Comment("The odd bytes come first, as a block with leading zeros.")
	at, table := build.GP64(), operand.Mem{Base: build.GP64()}
	build.MOVQ(length, at)
	build.ANDQ(operand.Imm(15), at)
	build.LEAQ(shifts, table.Base)
	sum := load(data)
	build.VPXOR(register, sum, sum)
	build.VPSHUFB(table.Idx(at, 1), sum, sum)
	build.VPSHUFB(table.Idx(at, 1).Offset(16), register, register)

	build.Label("block")
	next, far := load(data.Idx(at, 1)), build.XMM()
	build.VPXOR(register, next, next)
	build.VPXOR(register, register, register)
	build.VPCLMULQDQ(operand.Imm(0x00), steps, sum, far)
	build.VPCLMULQDQ(operand.Imm(0x11), steps, sum, sum)
	build.VPXOR(next, far, far)
	build.VPXOR(far, sum, sum)
	build.ADDQ(operand.Imm(16), at)
	build.CMPQ(at, length)
	build.JB(operand.LabelRef("block"))

	build.Comment("Multiply by x^64, and take the remainder.")
	product, result := build.XMM(), build.GP32()
	build.VPCLMULQDQ(operand.Imm(0x10), steps, sum, product)
	build.VPSRLDQ(operand.Imm(8), sum, sum)
	build.VPXOR(product, sum, sum)
	build.VPCLMULQDQ(operand.Imm(0x00), barrett, sum, product)
	build.VPCLMULQDQ(operand.Imm(0x10), barrett, product, product)
	build.VPXOR(product, sum, sum)
	build.VPEXTRD(operand.Imm(2), sum, result)
	build.Store(result, build.ReturnIndex(0))
	build.RET()
}
