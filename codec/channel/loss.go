package channel

import (
	"errors"
	"fmt"
	"math/rand/v2"
)

// newRandom gives each kind of model its own stream from one seed.
func newRandom(seed uint64, model byte) *rand.Rand {
	return rand.New(rand.NewPCG(seed, 0x9E3779B97F4A7C15*uint64(model)))
}

// GilbertElliott is a chain of two states that loses every packet in the bad one.
type GilbertElliott struct {
	enter, leave float64
	bad          bool
	random       *rand.Rand
}

// NewGilbertElliott returns a chain, already in its steady state, that loses the
// given share of packets in bursts of the given mean length.
func NewGilbertElliott(loss, burst float64, seed uint64) (*GilbertElliott, error) {
	if !(loss >= 0 && loss < 1) {
		return nil, fmt.Errorf("loss %g is not a probability from 0 to below 1", loss)
	}
	if least := max(1, loss/(1-loss)); !(burst >= least && burst <= 1e9) {
		return nil, fmt.Errorf("at a loss of %g the mean burst is from %g to 1e9 packets, not %g", loss, least, burst)
	}
	random := newRandom(seed, 'g')
	return &GilbertElliott{loss / (1 - loss) / burst, 1 / burst, random.Float64() < loss, random}, nil
}

// Lost steps the chain by one packet.
func (g *GilbertElliott) Lost() bool {
	if u := g.random.Float64(); g.bad {
		g.bad = u >= g.leave
	} else {
		g.bad = u < g.enter
	}
	return g.bad
}

// A Trace replays recorded losses, and starts again at its end.
type Trace struct {
	lost []bool
	next int
}

// ReadTrace reads a text file that has 1 for each lost packet and 0 for each
// that arrived. Separators are optional, and # starts a comment.
func ReadTrace(path string) (*Trace, error) { return parseFile(path, parseTrace) }

func parseTrace(text string) (*Trace, error) {
	t := new(Trace)
	for n, line := range lines(text) {
		for _, r := range line {
			if r == '0' || r == '1' {
				t.lost = append(t.lost, r == '1')
			} else if !isSeparator(r) {
				return nil, fmt.Errorf("line %d: %q is neither 0 (arrived) nor 1 (lost)", n, r)
			}
		}
	}
	if len(t.lost) == 0 {
		return nil, errors.New("no packets: want 0 for each that arrived and 1 for each lost")
	}
	return t, nil
}

// From returns an independent replay that starts at the given packet.
func (t *Trace) From(packet uint64) *Trace {
	return &Trace{t.lost, int(packet % uint64(len(t.lost)))}
}

// Lost returns the next entry.
func (t *Trace) Lost() bool {
	lost := t.lost[t.next]
	t.next = (t.next + 1) % len(t.lost)
	return lost
}
