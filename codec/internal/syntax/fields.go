package syntax

import (
	"github.com/ocsim/ocsim/codec/dct"
	"github.com/ocsim/ocsim/codec/internal/pixel"
)

// This file offers the standard's codes one field at a time, for packets with a layout of their own.

// shortest codes vector components from -32 to 31.
var shortest = &Picture{Header: Header{FCode: 1}}

func eventsOf(intra bool) *eventCode {
	if intra {
		return intraEvents
	}
	return interEvents
}

// Put writes the low n bits of a value.
func (w *Writer) Put(value, n int) { w.put(value, n) }

// Flag writes one bit.
func (w *Writer) Flag(b bool) { w.flag(b) }

// Align pads with zeros to a whole byte.
func (w *Writer) Align() { w.put(0, -w.count&7) }

// Levels writes a block's levels, an intra DC aside. At least one is not zero.
func (w *Writer) Levels(levels *dct.Block, intra bool) {
	eventsOf(intra).write(w, levels, zigzag, bit(intra))
}

// DC writes the difference of an intra DC level.
func (w *Writer) DC(difference, block int) { writeDC(w, difference, block) }

// Vector writes a vector, with components from -32 to 31, against a prediction.
func (w *Writer) Vector(v, predicted pixel.Vector) {
	for _, d := range [2]int{shortest.wrap(v.X - predicted.X), shortest.wrap(v.Y - predicted.Y)} {
		w.code(vectorCodes.codes[abs(d)])
		w.put(bit(d < 0), bit(d != 0))
	}
}

// VectorLength returns the bits that [Writer.Vector] writes.
func VectorLength(v, predicted pixel.Vector) int { return shortest.DifferenceBits(v, predicted) }

// A FieldReader reads what the Writer's methods of the same names wrote. It gives zeros past its end.
type FieldReader struct{ r reader }

// NewFieldReader starts at the first bit of data.
func NewFieldReader(data []byte) *FieldReader { return &FieldReader{reader{data: data}} }

// Get reads n bits.
func (f *FieldReader) Get(n int) int { return f.r.get(n) }

// Flag reads one bit.
func (f *FieldReader) Flag() bool { return f.r.flag() }

// Levels reads into a block of zeros.
func (f *FieldReader) Levels(levels *dct.Block, intra bool) {
	eventsOf(intra).read(&f.r, levels, zigzag, bit(intra))
}

// DC reads the difference of an intra DC level.
func (f *FieldReader) DC(block int) int { return int(readDC(&f.r, block)) }

// Vector reads a vector.
func (f *FieldReader) Vector(predicted pixel.Vector) pixel.Vector {
	return pixel.Vector{X: shortest.readComponent(&f.r, predicted.X), Y: shortest.readComponent(&f.r, predicted.Y)}
}

// Rest returns the bytes after the alignment.
func (f *FieldReader) Rest() []byte { return f.r.data[min((f.r.at+7)/8, len(f.r.data)):] }

// Require makes the reader fail unless ok.
func (f *FieldReader) Require(ok bool) { f.r.require(ok) }

// Failed reports whether a code was invalid or the data ran out.
func (f *FieldReader) Failed() bool { return f.r.failed() }
