package sonet

import (
	"encoding/binary"

	"github.com/ocsim/ocsim/rtl"
)

const (
	// The hunt looks for A1 A1 A1 A2 A2 A2, which every rate has.
	huntWord = 0xF6F6F6282828
	huntBits = 48
)

// An aligner holds the signal that is not yet consumed, and reads it at any bit offset.
type aligner struct {
	rate   Rate
	buffer []byte
	base   rtl.Bits // the position of buffer[0] in the signal
}

func (a *aligner) end() rtl.Bits { return a.base + 8*rtl.Bits(len(a.buffer)) }

// discard frees the signal before a position.
func (a *aligner) discard(position rtl.Bits) {
	n := min(max(position-a.base, 0)/8, rtl.Bits(len(a.buffer)))
	a.buffer = a.buffer[:copy(a.buffer, a.buffer[n:])]
	a.base += 8 * n
}

// read fills dst from a position. The bits must have arrived.
func (a *aligner) read(dst []byte, position rtl.Bits) {
	src, shift := a.buffer[(position-a.base)/8:], uint(position%8)
	if shift == 0 {
		copy(dst, src)
		return
	}
	i := 0
	for ; i+8 <= len(dst); i += 8 {
		binary.BigEndian.PutUint64(dst[i:], binary.BigEndian.Uint64(src[i:])<<shift|uint64(src[i+8]>>(8-shift)))
	}
	for ; i < len(dst); i++ {
		dst[i] = src[i]<<shift | src[i+1]>>(8-shift)
	}
}

// wordOffset is how far into a frame the hunt word lies.
func (a *aligner) wordOffset() rtl.Bits { return 8*rtl.Bits(a.rate) - huntBits/2 }

// hunt returns the first position in [from, to) where a frame starts, by its hunt word.
func (a *aligner) hunt(from, to rtl.Bits) (rtl.Bits, bool) {
	from, to = from+a.wordOffset(), to+a.wordOffset()
	for octet := from / 8; 8*octet < to; octet++ {
		window := binary.BigEndian.Uint64(a.buffer[octet-a.base/8:])
		for shift := range rtl.Bits(8) {
			if at := 8*octet + shift; window<<shift>>(64-huntBits) == huntWord && at >= from && at < to {
				return at - a.wordOffset(), true
			}
		}
	}
	return 0, false
}

// framed reports whether the last A1 and the first A2 are in place for a frame at
// the given position. A short word keeps bit errors from costing the frame.
func (a *aligner) framed(position rtl.Bits) bool {
	var word [2]byte
	a.read(word[:], position+8*rtl.Bits(a.rate-1))
	return word == [2]byte{a1, a2}
}

// confirms is framed with the first three A1 as well. The framing word of a slower line
// also repeats a frame apart, but has fewer A1.
func (a *aligner) confirms(position rtl.Bits) bool {
	var first [3]byte
	a.read(first[:], position)
	return first == [3]byte{a1, a1, a1} && a.framed(position)
}
