package syntax

import "slices"

// partitionMarker ends the first partition of a packet.
func (h *Header) partitionMarker() (value, length int) {
	if h.Intra {
		return 0x6b001, 19
	}
	return 0x1f001, 17
}

// A part is a set of a macroblock's fields, which are always sent in this order.
type part uint8

const (
	partType part = 1 << iota // not_coded and MCBPC
	partLuma                  // the AC prediction flag and CBPY
	partStep                  // the quantizer change
	partVectors
	partDC
	partAC // with partDC, the two alternate block by block
)

var (
	combinedParts = []part{partType | partLuma | partStep | partVectors | partDC | partAC}
	intraParts    = []part{partType | partStep | partDC, partLuma, partAC}
	interParts    = []part{partType | partVectors, partLuma | partStep | partDC, partAC}
)

// partitions returns what each pass over a packet's macroblocks carries.
func (p *Picture) partitions() []part {
	switch {
	case !p.Layer.Partitioned:
		return combinedParts
	case p.Intra:
		return intraParts
	}
	return interParts
}

// Tally counts the bits of vectors and of levels with their patterns.
type Tally struct{ Motion, Texture int }

// WriteEmpty writes the picture's header in a packet of no macroblocks.
func (p *Picture) WriteEmpty(w *Writer) {
	p.writeHeader(w)
	w.stuff()
}

// Write writes all that follows the picture's start code. A new packet begins at
// each of the rising macroblocks in breaks. It returns where in w those packets start.
func (p *Picture) Write(w *Writer, breaks []int, tally *Tally) (starts []int) {
	for k, end := 0, 0; k <= len(breaks); k++ {
		if p.PacketStart, end = end, len(p.Macroblocks); k < len(breaks) {
			end = breaks[k]
		}
		qp := p.firstQP(end)
		if p.PacketStart == 0 {
			p.QP = qp
			p.writeHeader(w)
		} else {
			starts = append(starts, len(w.data))
			w.put(1, p.resyncBits())
			w.put(p.PacketStart, p.addressBits())
			w.put(qp<<1, 5+1)
		}
		for pass, parts := range p.partitions() {
			if pass == 1 {
				w.put(p.partitionMarker())
			}
			for i, running := p.PacketStart, qp; i < end; i++ {
				if mb := &p.Macroblocks[i]; mb.Hidden != AllBlocks {
					p.writeMacroblock(w, i, parts, mb.QP-running, tally)
					running = mb.QP
				}
			}
		}
		w.stuff()
	}
	return starts
}

func (p *Picture) firstQP(end int) int {
	for i := p.PacketStart; i < end; i++ {
		if mb := &p.Macroblocks[i]; mb.Hidden != AllBlocks {
			return mb.QP
		}
	}
	return MaxQP
}

func (p *Picture) writeMacroblock(w *Writer, i int, parts part, step int, tally *Tally) {
	mb := &p.Macroblocks[i]
	if parts&partType != 0 && !p.Intra {
		w.flag(mb.Mode == Skip)
		tally.Motion++
	}
	if mb.Mode == Skip {
		return
	}
	start := w.Len()
	var intra *differences
	if mb.Mode == Intra {
		intra = new(differences)
		p.subtractIntra(intra, i, mb)
	}
	if parts&partType != 0 {
		w.code(p.typeCode(&mb.Choice, step != 0))
	}
	if parts&partLuma != 0 {
		w.put(bit(mb.PredictAC), bit(mb.Mode == Intra))
		w.code(mb.lumaCode())
	}
	if parts&partStep != 0 && step != 0 {
		w.put(slices.Index(quantizerSteps[:], step), 2)
	}
	motion := 0
	if parts&partVectors != 0 {
		motion = p.writeVectors(w, i)
	}
	if intra != nil {
		intra.write(w, mb, parts&partDC != 0, parts&partAC != 0)
	} else if parts&partAC != 0 {
		for b := range mb.Levels {
			if mb.Coded.Has(b) {
				interEvents.write(w, &mb.Levels[b], zigzag, 0)
			}
		}
	}
	tally.Motion += motion
	tally.Texture += w.Len() - start - motion
}

func (p *Picture) writeVectors(w *Writer, i int) (length int) {
	mb, start := &p.Macroblocks[i], w.Len()
	for b := range mb.Mode.vectors() {
		predicted := p.PredictVector(i, b, &mb.Vectors)
		for _, d := range [2]int{p.wrap(mb.Vectors[b].X - predicted.X), p.wrap(mb.Vectors[b].Y - predicted.Y)} {
			w.code(vectorCodes.codes[(abs(d)-1)>>(p.FCode-1)+1])
			if d != 0 {
				w.flag(d < 0)
				w.put(abs(d)-1, p.FCode-1)
			}
		}
	}
	return w.Len() - start
}
