package hdlc

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/ocsim/ocsim/rtl"
)

// The bit routines work on words whose bit 0 is the first in time, which is how
// data lies in memory. Only the line's octets are mirrored.

// stuffChunk bytes, their stuffed zeros and an unfinished octet fit in 64 bits.
const stuffChunk = 5

// abortOctet is a zero and seven ones.
const abortOctet = 0xFE

// A BitStuffer inserts a zero after five ones. The zero value is ready.
type BitStuffer struct {
	position rtl.Bits
	pending  uint64 // the unfinished octet
	stuffed  []int32
}

// Fill appends flags.
func (s *BitStuffer) Fill(stream []byte, until rtl.Bits) []byte {
	flags := max(until-s.position+7, 0) / 8
	if flags == 0 {
		return stream
	}
	stream = mirrorFrom(s.put(stream, Flag, 8), len(stream))
	s.position += 8 * (flags - 1)
	return appendRepeated(stream, bits.RotateLeft8(Flag, -int(s.position%8)), int(flags-1))
}

// Send appends a frame and a flag.
func (s *BitStuffer) Send(stream, frame []byte) []byte {
	return mirrorFrom(s.put(s.stuff(stream, frame), Flag, 8), len(stream))
}

// Abort appends a frame, a zero, seven ones and a flag.
func (s *BitStuffer) Abort(stream, frame []byte) []byte {
	return mirrorFrom(s.put(s.stuff(stream, frame), Flag<<8|abortOctet, 16), len(stream))
}

// Insertions lists, for each zero stuffed into the latest frame, the byte that held the fifth one.
func (s *BitStuffer) Insertions() ([]int32, rtl.Bits) { return s.stuffed, 1 }

// Position returns the length of the stream.
func (s *BitStuffer) Position() rtl.Bits { return s.position }

func (s *BitStuffer) stuff(stream, frame []byte) []byte {
	stuffed := s.stuffed[:0]
	at, ones := 0, uint(0)
	if useKernels && len(frame) >= 4 {
		at = len(frame) &^ 3
		// There is room for a zero in every five bits, and for what the kernel writes ahead.
		stream, stuffed = slices.Grow(stream, at+at/5+16), slices.Grow(stuffed, 8*at/5+2)
		run, n := bitRun{pending: s.pending, held: uint(s.position) % 8}, len(stream)
		stuffBMI2(&run, &stream[:n+1][n], frame[:at], &stuffed[:1][0])
		stream, stuffed, ones = stream[:n+run.written], stuffed[:run.count], run.ones()
		s.pending, s.position = run.pending, s.position+rtl.Bits(8*at+run.count)
	}
	for ; at < len(frame); at += stuffChunk {
		chunk, length := loadChunk(frame[at:], stuffChunk)
		word := chunk<<ones | lowBits(ones)
		length += ones
		inserted := uint(0)
		for runs := fiveOnes(word); runs != 0; inserted++ {
			after := uint(bits.TrailingZeros64(runs)) + 5
			runs &^= lowBits(after)
			stuffed = append(stuffed, int32(at)+int32((after-1-ones)/8))
			// Adding the upper part to itself moves it up by one place.
			word += word &^ lowBits(after+inserted)
		}
		length += inserted
		stream = s.put(stream, word>>ones, length-ones)
		ones = lastOnes(word, length)
	}
	s.stuffed = stuffed
	return stream
}

func (s *BitStuffer) put(stream []byte, word uint64, length uint) []byte {
	held := uint(s.position) % 8
	word = s.pending | word<<held
	whole := (held + length) / 8
	n := len(stream)
	stream = slices.Grow(stream, 8)
	binary.LittleEndian.PutUint64(stream[n:n+8], word)
	s.pending = word >> (8 * whole % 64)
	s.position += rtl.Bits(length)
	return stream[:n+int(whole)]
}

// loadChunk returns up to size bytes from the start of data, and their length in bits.
func loadChunk(data []byte, size int) (word uint64, length uint) {
	if len(data) >= 8 {
		return binary.LittleEndian.Uint64(data) & lowBits(8*uint(size)), 8 * uint(size)
	}
	for _, b := range data[:min(size, len(data))] {
		word |= uint64(b) << (length % 64)
		length += 8
	}
	return word, length
}

func lowBits(n uint) uint64 { return 1<<(n%64) - 1 }

// fiveOnes marks each bit that starts five ones.
func fiveOnes(word uint64) uint64 {
	two := word & (word >> 1)
	return two & (two >> 2) & (word >> 4)
}

// lastOnes counts the ones that end a word of 1 to 63 bits.
func lastOnes(word uint64, length uint) uint {
	return uint(bits.LeadingZeros64(^(word << ((64 - length) % 64))))
}
