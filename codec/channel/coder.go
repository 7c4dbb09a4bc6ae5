package channel

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/sigurn/crc16"
)

var crcTable = crc16.MakeTable(crc16.CRC16_X_25)

// A Coder protects packets and recovers them. The zero value is ready, and each
// result is valid until the next call of the same method.
//
//	payload, CRC-16, tail → (133,171) → puncture → interleave
type Coder struct {
	block, coded, sent []byte
	ordered            []int16
	decoder            viterbi
}

// Encode returns the channel bits of a payload, one bit to a byte.
func (c *Coder) Encode(payload []byte, code Code) []byte {
	c.block = binary.LittleEndian.AppendUint16(append(c.block[:0], payload...), crc16.Checksum(payload, crcTable))
	c.coded = code.convolve(c.coded[:0], c.block)
	c.sent = resize(c.sent, len(c.coded))
	order := newInterleaver(len(c.coded))
	for _, bit := range c.coded {
		c.sent[order.next()] = bit
	}
	return c.sent
}

// Decode returns the likeliest payload of the given length, and whether its CRC
// holds. It returns nil and false unless there is one soft value per channel bit.
func (c *Coder) Decode(soft []float32, code Code, payloadBytes int) (payload []byte, ok bool) {
	if payloadBytes < 0 || len(soft) != code.ChannelBits(payloadBytes) {
		return nil, false
	}
	scale, order := softScale(soft), newInterleaver(len(soft))
	c.ordered = resize(c.ordered, 2*trellisSteps(payloadBytes))
	for i := range c.ordered {
		c.ordered[i] = 0 // a punctured bit favours neither value
		if i%2 == 0 || kept171[code][i/2%period] {
			// The offset makes truncation round to the nearest level.
			level := int32(float32(soft[order.next()]*scale)+(1<<16+0.5)) - 1<<16
			c.ordered[i] = int16(max(-maxSoft, min(maxSoft, level)))
		}
	}
	block := c.decoder.decode(c.ordered)
	payload = block[:payloadBytes]
	return payload, binary.LittleEndian.Uint16(block[payloadBytes:]) == crc16.Checksum(payload, crcTable)
}

// softScale puts the mean magnitude at an eighth of the range, so that few values clip.
func softScale(soft []float32) float32 {
	var sum float32
	for _, v := range soft {
		sum += math.Float32frombits(math.Float32bits(v) &^ (1 << 31))
	}
	if sum == 0 {
		return 0
	}
	return maxSoft / 8 * float32(len(soft)) / sum
}

// An interleaver visits n places at a stride near n/φ, which keeps neighbours in
// the code far apart on the channel at any length.
type interleaver struct{ n, stride, at int }

func newInterleaver(n int) interleaver {
	stride := int(float64(n) / math.Phi)
	for gcd(n, stride) != 1 {
		stride++
	}
	return interleaver{n: n, stride: stride}
}

func (v *interleaver) next() int {
	at := v.at
	v.at += v.stride - v.n
	v.at += v.n & (v.at >> 63)
	return at
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
