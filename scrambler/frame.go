package scrambler

import "crypto/subtle"

// framePeriod is the length in octets after which the sequence repeats.
const framePeriod = 127

// frameSequence holds enough periods to make the XOR's setup negligible.
var frameSequence = func() (sequence [32 * framePeriod]byte) {
	register := byte(0x7F)
	for i := range 8 * len(sequence) {
		sequence[i/8] = sequence[i/8]<<1 | register>>6
		register = register<<1&0x7F | (register>>6^register>>5)&1
	}
	return sequence
}()

// Frame scrambles or descrambles in place the octets of a frame that follow the
// unscrambled A1, A2 and J0/Z0, starting from a register of all ones.
func Frame(data []byte) {
	for len(data) > 0 {
		data = data[subtle.XORBytes(data, data, frameSequence[:]):]
	}
}
