// Package syntax reads and writes MPEG-4 Part 2 (ISO/IEC 14496-2) Simple
// Profile: headers, video packets, macroblocks and coefficients. It knows
// levels and vectors, and no pixels.
package syntax

import "encoding/binary"

// A Writer collects bits, the first in the top of each byte.
type Writer struct {
	data    []byte
	pending uint64
	count   int
}

// Reset empties the writer.
func (w *Writer) Reset() { *w = Writer{data: w.data[:0]} }

// Len returns the number of bits written.
func (w *Writer) Len() int { return 8*len(w.data) + w.count }

// Bytes returns the whole bytes written.
func (w *Writer) Bytes() []byte { return w.data }

func (w *Writer) put(value, n int) {
	w.pending = w.pending<<n | uint64(value)&(1<<n-1)
	for w.count += n; w.count >= 8; w.count -= 8 {
		w.data = append(w.data, byte(w.pending>>(w.count-8)))
	}
}

func (w *Writer) code(c code) { w.put(int(c.value), int(c.length)) }
func (w *Writer) flag(b bool) { w.put(bit(b), 1) }

// stuff aligns to a byte with a zero and up to seven ones.
func (w *Writer) stuff() {
	w.put(0, 1)
	w.put(0xff, -w.count&7)
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

// A reader gives zeros past its end. Faults stick, so callers check once per macroblock.
type reader struct {
	data []byte
	at   int
	bad  bool
}

func (r *reader) peek(n int) int {
	rest := r.data[min(r.at>>3, len(r.data)):]
	if len(rest) < 8 {
		var tail [8]byte
		copy(tail[:], rest)
		rest = tail[:]
	}
	return int(binary.BigEndian.Uint64(rest) << (r.at & 7) >> (64 - n))
}

func (r *reader) get(n int) int {
	v := r.peek(n)
	r.at += n
	return v
}

func (r *reader) flag() bool      { return r.get(1) == 1 }
func (r *reader) require(ok bool) { r.bad = r.bad || !ok }
func (r *reader) marker()         { r.require(r.flag()) }
func (r *reader) left() int       { return 8*len(r.data) - r.at }
func (r *reader) failed() bool    { return r.bad || r.left() < 0 }

// atStuffing reports whether only the closing alignment is left.
func (r *reader) atStuffing() bool {
	n := r.left()
	return n >= 1 && n <= 8 && r.peek(n) == 1<<(n-1)-1
}

type code struct{ value, length uint8 }

const longestCode = 12

// A codebook is a variable-length code, with its inverse.
type codebook struct {
	codes  []code
	lookup [1 << longestCode]uint8 // the symbol plus one
}

func newCodebook(codes []code) *codebook {
	book := &codebook{codes: codes}
	for symbol, c := range codes {
		free := longestCode - int(c.length)
		for i := range 1 << free {
			book.lookup[int(c.value)<<free+i] = uint8(symbol + 1)
		}
	}
	return book
}

func (r *reader) symbol(book *codebook) int {
	found := int(book.lookup[r.peek(longestCode)])
	r.require(found > 0)
	symbol := max(found-1, 0)
	r.at += int(book.codes[symbol].length)
	return symbol
}
