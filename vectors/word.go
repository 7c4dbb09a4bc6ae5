package vectors

const wordBits = 128

// A word is one line of a .hex file, low half first.
type word [2]uint64

func lowBits(n int) uint64 { return 1<<n - 1 }

// get returns up to 64 bits, from bit low up.
func (w word) get(low, bits int) uint64 {
	if low >= 64 {
		return w[1] >> (low - 64) & lowBits(bits)
	}
	return (w[0]>>low | w[1]<<(64-low)) & lowBits(bits)
}

// put fills up to 64 bits that are still zero.
func (w *word) put(low, bits int, value uint64) {
	if value &= lowBits(bits); low >= 64 {
		w[1] |= value << (low - 64)
		return
	}
	w[0] |= value << low
	w[1] |= value >> (64 - low)
}

// appendDigits appends the low digits of the word, each of the given bits: 4 for hexadecimal and 1 for binary.
func (w word) appendDigits(text []byte, digits, bits int) []byte {
	for i := digits - 1; i >= 0; i-- {
		text = append(text, "0123456789abcdef"[w.get(i*bits, bits)])
	}
	return text
}
