package score

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/ocsim/ocsim/codec/motion"
)

const (
	blockPixels  = 64
	verdictBytes = 1
	heightBytes  = 4
	peakBytes    = heightBytes + 2
)

// A Calculation is the model of a block whose packets have fixed numbers of values. A value takes whole bytes, its
// lowest first.
type Calculation struct {
	In, Out int // values in a packet
	OutBits int
	// Coefficients says that the output has nothing else, so that they may be off by a tolerance.
	Coefficients bool
	// FramePackets go in before the model gives any for them, unless it is 0. A design may begin sooner. The output then
	// depends on all frames since the reset.
	FramePackets int
	// Start returns the block as it is after a reset. That takes a packet, and returns those that it then gives.
	Start func() func(packet []byte) [][]byte
}

func (c *Calculation) frameValues() int { return c.In * c.FramePackets }

// ErrMidStream refuses a window of a block that cannot resynchronise.
var ErrMidStream = errors.New("the block's results depend on all that came before, so the recording must start at a reset")

func (r *run) calculation(c *Calculation) (model, error) {
	if r.Window && c.FramePackets > 0 {
		return model{}, ErrMidStream
	}
	calculate := func(next sink) sink {
		take := c.Start()
		return func(p piece) {
			if p.flushing {
				next(p)
				return
			}
			for _, packet := range take(p.data) {
				next(piece{data: packet, last: true, since: p.since, at: p.at})
			}
		}
	}
	m := model{in: append(r.packetsIn(), calculate), out: r.packetsOut(), valueBytes: (c.OutBits + 7) / 8}
	if c.Coefficients {
		m.coefficientBits = c.OutBits
	}
	if !r.In.Ended || c.FramePackets > 0 { // such a block counts from its reset, and need not heed last
		m.in = slices.Insert(m.in, 0, endEvery(c.In))
	}
	if !r.Out.Ended {
		m.out = slices.Insert(m.out, 0, endEvery(c.Out))
	}
	return m, nil
}

// withinFrame reports whether the input has stopped within a frame of the motion unit.
func (r *run) withinFrame() bool {
	c := r.Calculation
	return c != nil && c.FramePackets > 0 && r.ins%c.frameValues() != 0
}

func (r *run) dct() (model, error) {
	config := motion.DefaultConfig()
	unit, err := motion.New(config)
	if err != nil {
		return model{}, err
	}
	bits := config.Words.Data
	transform := func(packet []byte) [][]byte {
		var pixels [blockPixels]uint8
		var out []byte
		copy(pixels[:], packet)
		block := unit.TransformBlock(&pixels)
		for n := range blockPixels {
			coefficient := block[n]
			if r.quirks.transposed {
				coefficient = block[n%8*8+n/8]
			}
			word := binary.LittleEndian.AppendUint32(nil, uint32(coefficient)&(1<<bits-1))
			out = append(out, word[:(bits+7)/8]...)
		}
		return [][]byte{out}
	}
	start := func() func([]byte) [][]byte { return transform }
	return r.calculation(&Calculation{In: blockPixels, Out: blockPixels, OutBits: bits, Coefficients: true, Start: start})
}

// coefficientError returns by how much the nth coefficients of two blocks differ.
func (m model) coefficientError(got, want []byte, n int) int {
	return abs(Signed(got[n*m.valueBytes:], m.coefficientBits) - Signed(want[n*m.valueBytes:], m.coefficientBits))
}

// Signed returns the first value of a packet, which has up to 32 bits.
func Signed(packet []byte, bits int) int {
	var word [4]byte
	copy(word[:], packet)
	return int(int32(binary.LittleEndian.Uint32(word[:])<<(32-bits)) >> (32 - bits))
}

func searchPeaks(p piece) (out piece) {
	var heights []int32
	for height := range slices.Chunk(p.data, heightBytes) {
		heights = append(heights, int32(binary.LittleEndian.Uint32(height)))
	}
	for _, peak := range motion.AppendPeaks(nil, heights) {
		out.data = binary.LittleEndian.AppendUint32(out.data, uint32(peak.Height))
		out.data = binary.LittleEndian.AppendUint16(out.data, uint16(peak.Index))
	}
	return out
}
