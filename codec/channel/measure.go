package channel

import (
	"context"
	"fmt"
	"math"
	"math/bits"
)

const maxBlockBytes = 1 << 16

// Errors counts what a decoder got wrong.
type Errors struct {
	BlockBits  int
	Blocks     int
	BadBits    int
	BadBlocks  int
	Undetected int // bad blocks whose CRC held
}

// Measure sends random blocks through the coder and a [Rayleigh] link, at an
// Eb/N0 in decibels.
func Measure(ctx context.Context, code Code, ebN0 float64, blockBytes, blocks int, seed uint64) (Errors, error) {
	if blockBytes < 1 || blockBytes > maxBlockBytes || blocks < 1 || !(math.Abs(ebN0) <= 200) {
		return Errors{}, fmt.Errorf("cannot measure %d blocks of %d bytes at %g dB: want 1 to %d bytes and -200 to 200 dB", blocks, blockBytes, ebN0, maxBlockBytes)
	}
	link, random := NewRayleigh(code.SymbolSNR(ebN0), seed), newRandom(seed, 'm')
	e := Errors{BlockBits: 8 * blockBytes, Blocks: blocks}
	payload := make([]byte, blockBytes)
	var coder Coder
	var soft []float32
	for range blocks {
		if err := ctx.Err(); err != nil {
			return Errors{}, err
		}
		for i := range payload {
			payload[i] = byte(random.Uint32())
		}
		soft = link.Send(soft[:0], coder.Encode(payload, code), 0)
		decoded, ok := coder.Decode(soft, code, blockBytes)
		e.count(payload, decoded, ok)
	}
	return e, nil
}

func (e *Errors) count(sent, decoded []byte, accepted bool) {
	wrong := 0
	for i := range sent {
		wrong += bits.OnesCount8(sent[i] ^ decoded[i])
	}
	e.BadBits += wrong
	if wrong > 0 || !accepted {
		e.BadBlocks++
		if accepted {
			e.Undetected++
		}
	}
}

// BER returns the share of decoded bits that were wrong.
func (e Errors) BER() float64 { return float64(e.BadBits) / float64(e.Blocks) / float64(e.BlockBits) }

// BlockLoss returns the probability that a payload of the given length fails.
// Errors come in bursts, so it scales the measured rate of bad blocks by the
// length of the trellis, and does not use the BER.
func (e Errors) BlockLoss(payloadBits int) float64 {
	good := 1 - float64(e.BadBlocks)/float64(e.Blocks)
	const extra = 8*crcBytes - memory // errors cannot begin as freely near the known ends
	return 1 - math.Pow(good, float64(payloadBits+extra)/float64(e.BlockBits+extra))
}
