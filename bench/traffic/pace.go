package traffic

import (
	"math/rand/v2"
	"time"

	"github.com/ocsim/ocsim/payload/ppp"
)

// A Load is a rate at which to offer packets.
type Load struct {
	BitsPerSecond float64
	// Overhead returns the bytes that a packet counts for beyond its own. Nil means none.
	Overhead func(ppp.Packet) int
}

// Steady gives packets new times: each comes when the load has served the one before.
func Steady(source ppp.Source, load Load) ppp.Source { return &paced{source: source, load: load} }

// Poisson is Steady with each gap drawn from an exponential distribution of that mean.
func Poisson(source ppp.Source, load Load, seed uint64) ppp.Source {
	return &paced{source: source, load: load, random: rand.New(rand.NewPCG(seed, 0x9ACE))}
}

// Bursts lets packets come at their times for on, and then holds them back for off, again and again.
func Bursts(source ppp.Source, on, off time.Duration) ppp.Source { return bursts{source, on, off} }

type bursts struct {
	source  ppp.Source
	on, off time.Duration
}

func (b bursts) Next() (ppp.Packet, error) {
	p, err := b.source.Next()
	p.Time += min(p.Time/b.on, (latest-p.Time)/b.off) * b.off
	return p, err
}

// latest is past any limit on time, and still a Duration.
const latest = 1 << 62

type paced struct {
	source ppp.Source
	load   Load
	random *rand.Rand
	bits   float64 // served so far; rounding them only once keeps the rate exact
}

func (s *paced) Next() (ppp.Packet, error) {
	p, err := s.source.Next()
	if err != nil {
		return p, err
	}
	p.Time = time.Duration(min(s.bits*1e9/s.load.BitsPerSecond, latest))
	bits := 8 * float64(len(p.Data))
	if s.load.Overhead != nil {
		bits += 8 * float64(s.load.Overhead(p))
	}
	if s.random != nil {
		// The conversion forbids a fused multiply-add, which only some processors have.
		bits = float64(bits * s.random.ExpFloat64())
	}
	s.bits += bits
	return p, nil
}
