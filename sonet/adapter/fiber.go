package adapter

import (
	"math"
	"math/rand/v2"

	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/rtl"
)

const never = math.MaxInt64

// bitErrors draws the times of independent bit errors. They depend on the seed
// alone, so the sender can look ahead with a copy of its own.
type bitErrors struct {
	random  *rand.Rand
	logGood float64
	next    rtl.Bits
}

// newBitErrors starts the errors at a time. Each source on one line has a number of its own.
func newBitErrors(ber float64, from rtl.Bits, seed uint64, source int) bitErrors {
	if ber == 0 {
		return bitErrors{next: never}
	}
	e := bitErrors{random: rand.New(rand.NewPCG(seed, 0xB17E+uint64(source))), logGood: math.Log1p(-ber), next: from - 1}
	e.advance()
	return e
}

// advance draws the geometric gap to the next error.
func (e *bitErrors) advance() {
	gap := math.Floor(math.Log(1-e.random.Float64()) / e.logGood)
	if gap < (never-float64(e.next))/2 {
		e.next += 1 + rtl.Bits(gap)
	} else {
		e.next = never
	}
}

// A lineClock gives the time of each batch of the line signal.
type lineClock struct{ now, wordBits rtl.Bits }

func (l *lineClock) pass(b *payload.Stream) (start rtl.Bits) {
	start = l.now
	l.now += 8*rtl.Bits(len(b.Data)) + rtl.Bits(b.Idle)*l.wordBits
	return start
}

// A stretch is a time on the line, with the errors that strike it.
type stretch struct {
	from, to rtl.Bits
	errors   bitErrors
}

type fiber struct {
	clock   lineClock
	noisy   []stretch
	dark    []stretch
	slipper slipper
	flipped int64
}

func newFiber(c Config) *fiber {
	f := &fiber{clock: lineClock{wordBits: c.wordBits()}, slipper: slipper{slips: c.slips()}}
	noise := func(from, to rtl.Bits, ber float64) {
		f.noisy = append(f.noisy, stretch{from, to, newBitErrors(ber, from, c.Seed, len(f.noisy))})
	}
	noise(0, never, c.BER)
	for _, fault := range c.OrderedFaults() {
		first, last := c.Window(fault)
		from, to := rtl.Bits(first)*c.wordBits(), rtl.Bits(last)*c.wordBits()
		switch fault.Kind {
		case Errors:
			noise(from, to, fault.BER)
		case Burst:
			end := from + rtl.Bits(fault.Bits) - 1
			noise(from, from+1, 1)
			noise(from+1, end, 0.5)
			noise(max(end, from+1), end+1, 1)
		case Cut:
			f.dark = append(f.dark, stretch{from: from, to: to})
		}
	}
	return f
}

func (f *fiber) step(b *payload.Stream) {
	start := f.clock.pass(b)
	end := start + 8*rtl.Bits(len(b.Data))
	for i := range f.noisy {
		for s := &f.noisy[i]; s.errors.next < min(end, s.to); s.errors.advance() {
			bit := s.errors.next - start
			b.Data[bit/8] ^= 0x80 >> (bit % 8)
			f.flipped++
		}
	}
	for _, s := range f.dark {
		if from, to := max(s.from, start), min(s.to, end); from < to {
			clear(b.Data[(from-start)/8 : (to-start)/8])
		}
	}
	b.Data = f.slipper.pass(b.Data, start)
}
