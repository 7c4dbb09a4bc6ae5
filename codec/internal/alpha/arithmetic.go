package alpha

import (
	"bytes"
	"math"
)

// A model is the adaptive probability that a bit is one.
type model struct {
	offset int16  // from one half, in 65536ths
	seen   uint16 // bits that it has learnt from
}

const (
	priorWeight = 3   // the starting probability counts as this many bits
	memory      = 250 // bits, after which a model starts to forget
	costUnit    = 256 // costs count this fraction of a bit
)

func (m *model) one() uint32 { return uint32(int(m.offset) + 1<<15) }

func (m *model) learn(bit int) {
	goal := (2*bit - 1) * math.MaxInt16
	m.offset += int16((goal - int(m.offset)) / (int(m.seen) + priorWeight))
	m.seen = min(m.seen+1, memory)
}

// costs is the information in an event, by its probability in 4096ths.
var costs = func() (t [4096]int) {
	for i := range t {
		t[i] = int(math.Round(-math.Log2((float64(i)+0.5)/4096) * costUnit))
	}
	return t
}()

// A channel passes one bit. Writing, reading and pricing share the syntax through it.
type channel interface {
	pass(m *model, bit int) int
}

// A meter prices bits, and leaves the models as they are.
type meter struct{ cost int }

func (c *meter) pass(m *model, bit int) int {
	p := m.one() >> 4
	if bit == 0 {
		p = 4095 - p
	}
	c.cost += costs[p]
	return bit
}

// An interval is the state of a binary arithmetic coder that needs no carry.
type interval struct{ low, high uint32 }

func (v *interval) split(m *model) uint32 {
	return v.low + uint32(uint64(v.high-v.low)*uint64(m.one())>>16)
}

// narrow keeps the part for bit, and hands over each top byte that is settled.
func (v *interval) narrow(m *model, bit int, settled func(byte)) {
	if middle := v.split(m); bit == 1 {
		v.high = middle
	} else {
		v.low = middle + 1
	}
	for m.learn(bit); (v.low^v.high)>>24 == 0; v.low, v.high = v.low<<8, v.high<<8|0xff {
		settled(byte(v.low >> 24))
	}
}

type writer struct {
	interval
	data []byte
}

func (w *writer) pass(m *model, bit int) int {
	w.narrow(m, bit, func(b byte) { w.data = append(w.data, b) })
	return bit
}

// finish relies on the reader, which takes zeros past the end.
func (w *writer) finish() []byte { return bytes.TrimRight(append(w.data, byte(w.high>>24)), "\x00") }

type reader struct {
	interval
	value uint32
	data  []byte
}

func (r *reader) shift(byte) {
	if r.value <<= 8; len(r.data) > 0 {
		r.value, r.data = r.value|uint32(r.data[0]), r.data[1:]
	}
}

func (r *reader) pass(m *model, _ int) (bit int) {
	if r.value <= r.split(m) {
		bit = 1
	}
	r.narrow(m, bit, r.shift)
	return bit
}

func flag(c channel, m *model, value bool) bool {
	if value {
		return c.pass(m, 1) == 1
	}
	return c.pass(m, 0) == 1
}

// unary passes a number from 0 to len(models).
func unary(c channel, models []model, value int) (n int) {
	for n < len(models) && flag(c, &models[n], value > n) {
		n++
	}
	return n
}
