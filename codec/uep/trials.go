package uep

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ocsim/ocsim/codec/channel"
	"github.com/ocsim/ocsim/codec/internal/object"
	"github.com/ocsim/ocsim/codec/picture"
)

// Every trial keeps a decoder, so their memory is limited.
const (
	trialMemory        = 256 << 20
	bytesPerMacroblock = 640
)

// A TrialConfig says how packets are lost. By default each is lost independently, as the
// sender expects. The sender knows of neither a trace nor bursts.
type TrialConfig struct {
	Count int
	Seed  uint64
	// Trace decides the fate of the packets in turn, whatever their class. The first
	// trial replays it from its start, and the others from random places.
	Trace *channel.Trace
	// Burst, if not 0, gives each class of a network a Gilbert-Elliott chain that loses so many packets in a row, on average.
	Burst float64
}

// Trials are receivers of one sender, each behind its own draw of the channel.
type Trials struct {
	layout     object.Layout
	background *picture.Frame
	receivers  []receiver
	lottery    *lottery // nil unless losses are drawn by their probability
	pixels     int64
}

type receiver struct {
	link
	decoder            *object.Decoder
	slices             []object.Slice
	squaredError       int64
	sent, lost, healed int64
}

// MaxTrials returns the most trials that the sender's picture size allows.
func (s *Sender) MaxTrials() int {
	return trialMemory / (bytesPerMacroblock * (s.layout.Cols() + 3) * (s.layout.Rows() + 3))
}

// NewTrials returns receivers for all the plans of a sender, from its first.
func NewTrials(s *Sender, c TrialConfig) (*Trials, error) {
	l := s.layout
	most := s.MaxTrials()
	switch {
	case c.Count < 1 || c.Count > most:
		return nil, fmt.Errorf("%d trials: at this picture size there can be 1 to %d", c.Count, most)
	case c.Burst != 0 && c.Trace != nil:
		return nil, errors.New("trials take their losses from a trace or in bursts, not both")
	case c.Burst != 0 && s.config.Channel.coded:
		return nil, errors.New("bursts of lost packets need a network: a channel of codes is interleaved")
	}
	t := &Trials{layout: l, background: s.config.Background, receivers: make([]receiver, c.Count)}
	if c.Trace == nil && c.Burst == 0 && !s.config.Channel.real {
		t.lottery = newLottery(c)
	}
	for i := range t.receivers {
		link, err := c.link(&s.config, t.lottery, i)
		if err != nil {
			return nil, err
		}
		t.receivers[i] = receiver{link: link, decoder: s.encoder.Another(), slices: make([]object.Slice, l.Slices())}
	}
	return t, nil
}

// Receive sends a plan to every receiver, on all cores.
func (t *Trials) Receive(ctx context.Context, p *Plan) error {
	sent := make([]object.Parts, t.layout.Slices())
	for i := range p.Packets {
		sent[p.Packets[i].Slice][p.Packets[i].place()] = p.Packets[i].Data
	}
	// The same bytes parse the same way, so the receivers share that step.
	intact := make([]outcomes, len(sent))
	for slice, parts := range sent {
		intact[slice] = parseOutcomes(t.layout, slice, parts)
	}
	if t.lottery != nil {
		t.lottery.draw(p.Packets)
	}
	t.pixels += int64(len(p.want.Pix))
	return parallel(ctx, len(t.receivers), func(i int) {
		r := &t.receivers[i]
		for slice, parts := range r.take(p) {
			r.slices[slice] = t.learn(slice, parts, sent[slice], &intact[slice])
			if r.slices[slice].Rebuilt != object.HideNothing {
				r.healed++
			}
		}
		r.decoder.Decode(r.slices)
		r.squaredError += squaredError(r.decoder, t.background.Y, p.want)
	})
}

func (p *Packet) place() int {
	if p.Content == Texture {
		return 1
	}
	return 0
}

// take returns what arrives of each slice.
func (r *receiver) take(p *Plan) []object.Parts {
	got := make([]object.Parts, len(r.slices))
	for i := range p.Packets {
		packet := &p.Packets[i]
		data := packet.Data
		if p.Frame > 0 {
			r.sent++
			if data = r.link(i, packet); data == nil {
				r.lost++
			}
		}
		got[packet.Slice][packet.place()] = data
	}
	return got
}

func (t *Trials) learn(slice int, got, sent object.Parts, intact *outcomes) object.Slice {
	var a arrival
	for place, data := range got {
		if data != nil && !bytes.Equal(data, sent[place]) {
			return t.layout.Parse(slice, got)
		} else if data != nil {
			a |= 1 << place
		}
	}
	return intact[a]
}

func squaredError(d *object.Decoder, background, want picture.Plane) (sum int64) {
	for y := range want.Height {
		luma, shape := d.Row(y)
		behind, row := background.Row(y)[:len(luma)], 0
		for x, f := range want.Row(y)[:len(luma)] {
			e := int(f) - int(behind[x]^(behind[x]^luma[x])&-shape[x])
			row += e * e
		}
		sum += int64(row)
	}
	return sum
}

// Picture returns what the first receiver shows.
func (t *Trials) Picture() *picture.Frame { return show(t.receivers[0].decoder, t.background) }

// A Measurement sums up the trials so far.
type Measurement struct {
	Trials     int
	MSE        float64 // over all frames and trials
	Margin     float64 // half the width of a confidence interval of at least 95%; 0 for one trial
	Sent, Lost int64   // packets, those of the first frame aside
	Rebuilt    int64   // slices decoded from their hidden data
}

// Measure returns what the receivers saw.
func (t *Trials) Measure() (m Measurement) {
	errors := make([]float64, len(t.receivers))
	for i, r := range t.receivers {
		errors[i] = float64(r.squaredError) / float64(max(t.pixels, 1))
		m.Sent, m.Lost, m.Rebuilt = m.Sent+r.sent, m.Lost+r.lost, m.Rebuilt+r.healed
	}
	m.Trials, m.MSE = len(errors), stat.Mean(errors, nil)
	if n := float64(len(errors)); n > 1 {
		m.Margin = distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * stat.StdDev(errors, nil) / math.Sqrt(n)
	}
	return m
}
