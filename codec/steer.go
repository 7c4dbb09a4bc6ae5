package codec

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/ocsim/ocsim/codec/internal/syntax"
	"github.com/ocsim/ocsim/codec/picture"
)

// A PacketTarget says how one video packet is coded.
type PacketTarget struct {
	QP      int
	Refresh bool // code every macroblock intra
	Hold    bool // skip every macroblock; it overrides Refresh, and an I picture ignores it
}

// Steer codes the next frame of an M4V stream packet by packet. Choose calls try
// as often as it likes, with a target for each packet, and learns their lengths in
// bytes, less the stream's headers. The last try is what is coded.
func (e *Encoder) Steer(ctx context.Context, f *picture.Frame, choose func(try func([]PacketTarget) []int)) (*Coded, error) {
	if e.config.Container == OCV {
		return nil, errors.New("only an M4V stream can be steered")
	}
	err := cmp.Or(ctx.Err(), e.begin(f))
	if err == nil {
		err = e.prepare(ctx, 0, e.lastQP)
	}
	if err != nil {
		return nil, fmt.Errorf("frame %d: %w", e.count, err)
	}
	c := e.active[0]
	var coded *Coded
	choose(func(targets []PacketTarget) []int {
		if coded = nil; !c.steer(targets) {
			return nil
		}
		coded = e.write()
		return packetLengths(coded)
	})
	if coded == nil {
		return nil, fmt.Errorf("frame %d: each packet needs a quantizer from 1 to %d", e.count, MaxQP)
	}
	e.show(coded)
	c.advance()
	c.started, e.lastQP = true, max(int(coded.Stats.QP), 1)
	e.count++
	return coded, nil
}

// steer reports whether the targets were valid.
func (c *layerCoder) steer(targets []PacketTarget) bool {
	for i := range c.Macroblocks {
		n := i / c.packetSize
		if n >= len(targets) || targets[n].QP < 1 || targets[n].QP > MaxQP {
			return false
		}
		t := targets[n]
		c.setQP(t.QP)
		c.load(i, 6)
		c.bestCost = math.MaxInt
		if t.Hold && !c.Intra {
			c.try(i, syntax.Skip, syntax.Vectors{})
		} else if c.Intra || t.Refresh || c.decideInter(i) {
			c.try(i, syntax.Intra, syntax.Vectors{})
		}
	}
	return true
}

func packetLengths(coded *Coded) (lengths []int) {
	from := bytes.Index(coded.Data, []byte{0, 0, 1, syntax.StartPicture})
	for _, to := range coded.Packets[1:] {
		lengths, from = append(lengths, to-from), to
	}
	return append(lengths, len(coded.Data)-from)
}
