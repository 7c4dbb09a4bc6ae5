package uep

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/ocsim/ocsim/codec/channel"
)

// A link returns what arrives of packet i of a frame: nil, its data, or other data that passed the CRC.
type link func(i int, p *Packet) []byte

func erasing(lost func(i int, p *Packet) bool) link {
	return func(i int, p *Packet) []byte {
		if lost(i, p) {
			return nil
		}
		return p.Data
	}
}

// random gives each use of a seed its own stream.
func (c TrialConfig) random(use int) *rand.Rand {
	return rand.New(rand.NewPCG(c.Seed, uint64(use)*0x9E3779B97F4A7C15+1))
}

func (c TrialConfig) link(config *Config, lottery *lottery, trial int) (link, error) {
	random := c.random(trial)
	switch {
	case lottery != nil:
		return erasing(func(i int, _ *Packet) bool { return lottery.lost[i*c.Count+trial] }), nil
	case c.Trace != nil:
		trace := c.Trace.From(random.Uint64() * uint64(min(trial, 1)))
		return erasing(func(int, *Packet) bool { return trace.Lost() }), nil
	case c.Burst != 0:
		chains := make([]*channel.GilbertElliott, len(config.Channel.grades))
		for i, g := range config.Channel.grades {
			var err error
			if chains[i], err = channel.NewGilbertElliott(g.quote(1).Loss, c.Burst, random.Uint64()); err != nil {
				return nil, fmt.Errorf("class %q: %w", g.name, err)
			}
		}
		return erasing(func(_ int, p *Packet) bool { return chains[p.grade].Lost() }), nil
	}
	return newRadio(config, random), nil
}

// A lottery is stratified sampling: each packet is lost in its due share of the trials, and
// which those are is random. Any one trial still loses every packet independently, with its
// probability, but the mean over the trials varies far less.
type lottery struct {
	random *rand.Rand
	trials []int
	lost   []bool // by packet, then by trial
}

func newLottery(c TrialConfig) *lottery {
	random := c.random(-1)
	return &lottery{random: random, trials: random.Perm(c.Count)}
}

func (l *lottery) draw(packets []Packet) {
	n := len(l.trials)
	l.lost = append(l.lost[:0], make([]bool, len(packets)*n)...)
	for i, p := range packets {
		for k := range min(int(p.Loss*float64(n)+l.random.Float64()), n) {
			j := k + l.random.IntN(n-k)
			l.trials[k], l.trials[j] = l.trials[j], l.trials[k]
			l.lost[i*n+l.trials[k]] = true
		}
	}
}

// A modem is the working memory of one packet in flight.
type modem struct {
	coder   channel.Coder
	payload []byte
	soft    []float32
}

var modems = sync.Pool{New: func() any { return new(modem) }}

// newRadio sends every bit through the code, the fading and the Viterbi decoder.
// The receiver is told each packet's length and code rate.
func newRadio(c *Config, random *rand.Rand) link {
	links := make([]*channel.Rayleigh, len(c.Channel.grades))
	for i, g := range c.Channel.grades {
		links[i] = channel.NewRayleigh(g.code.SymbolSNR(c.Channel.ebN0), random.Uint64())
	}
	return func(_ int, p *Packet) []byte {
		m, code := modems.Get().(*modem), c.Channel.grades[p.grade].code
		defer modems.Put(m)
		m.payload = append(append(m.payload[:0], make([]byte, c.HeaderBytes)...), p.Data...)
		m.soft = links[p.grade].Send(m.soft[:0], m.coder.Encode(m.payload, code), 0)
		if decoded, ok := m.coder.Decode(m.soft, code, len(m.payload)); ok {
			return slices.Clone(decoded[c.HeaderBytes:])
		}
		return nil
	}
}
