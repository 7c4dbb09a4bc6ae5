package uep

import (
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/ocsim/ocsim/codec/channel"
)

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
	return func(p *Packet) []byte {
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
