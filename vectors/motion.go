package vectors

import (
	"math"
	"math/rand/v2"

	"github.com/ocsim/ocsim/codec/motion"
)

func motionBlocks() []Block {
	return []Block{
		{
			Name: "dct8x8", Summary: "the motion unit's 8 by 8 DCT, with 18-bit words", module: "dct8x8",
			in: []field{{"pixel", 8}}, out: []field{{"coefficient", motion.DefaultConfig().Words.Data}},
			start: startDCT,
		},
		{
			Name: "peak-search", Summary: "the motion unit's search for the four highest peaks", module: "peak_search",
			in: []field{{"height", 32}}, out: []field{{"height", 32}, {"index", 16}},
			start: startPeakSearch,
		},
	}
}

func startDCT(r *rand.Rand) (model, error) {
	unit, err := motion.New(motion.DefaultConfig())
	return func(n int) (in, out []uint64) {
		var pixels [64]uint8
		for i := range pixels {
			pixels[i] = dctPixel(r, n, i)
			in = append(in, uint64(pixels[i]))
		}
		for _, coefficient := range unit.TransformBlock(&pixels) {
			out = append(out, uint64(coefficient))
		}
		return in, out
	}, err
}

// dctPixel makes 64 blocks that each drive one coefficient to its extreme, then a black one, then noise.
func dctPixel(r *rand.Rand, block, i int) uint8 {
	negative := func(k, n int) bool { return (k*(2*n+1)+8)%32 > 16 }
	switch {
	case block > 64:
		return uint8(r.Uint32())
	case block < 64 && negative(block/8, i/8) == negative(block%8, i%8):
		return math.MaxUint8
	}
	return 0
}

func startPeakSearch(r *rand.Rand) (model, error) {
	return func(n int) (in, out []uint64) {
		heights := peakHeights(r, n)
		for _, height := range heights {
			in = append(in, uint64(height))
		}
		for _, peak := range motion.AppendPeaks(nil, heights) {
			out = append(out, uint64(peak.Index)<<32|uint64(uint32(peak.Height)))
		}
		return in, out
	}, nil
}

// peakHeights crosses rising, falling, tied, extreme and random heights with every
// short length, and then with the 17 by 17 surface of a search over ±8.
func peakHeights(r *rand.Rand, packet int) []int32 {
	const kinds, shortest = 5, 2 * motion.PeakCount
	length := 1 + packet/kinds
	if length > shortest {
		length = 17 * 17
	}
	heights := make([]int32, length)
	for i := range heights {
		random := r.Uint32()
		heights[i] = [kinds]int32{int32(i), int32(-i), int32(random%3) - 1, math.MaxInt32 + int32(random%2), int32(random)}[packet%kinds]
	}
	return heights
}
