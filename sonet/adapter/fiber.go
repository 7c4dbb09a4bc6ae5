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

func newBitErrors(c Config) bitErrors {
	if c.BER == 0 {
		return bitErrors{next: never}
	}
	e := bitErrors{random: rand.New(rand.NewPCG(c.Seed, 0xB17E)), logGood: math.Log1p(-c.BER), next: -1}
	e.advance()
	return e
}

// advance draws the geometric gap to the next error.
func (e *bitErrors) advance() {
	gap := math.Floor(math.Log(1-e.random.Float64()) / e.logGood)
	if gap < float64(never-e.next-1)/2 {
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

type fiber struct {
	clock   lineClock
	errors  bitErrors
	flipped int64
}

func (f *fiber) step(b *payload.Stream) {
	start := f.clock.pass(b)
	for ; f.errors.next < start+8*rtl.Bits(len(b.Data)); f.errors.advance() {
		bit := f.errors.next - start
		b.Data[bit/8] ^= 0x80 >> (bit % 8)
		f.flipped++
	}
}
