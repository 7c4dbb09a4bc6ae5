package vectors

import (
	"context"

	"github.com/ocsim/ocsim/codec/motion"
	"github.com/ocsim/ocsim/codec/picture"
	"github.com/ocsim/ocsim/vectors/internal/score"
)

// A scoreboard first takes its ports from a run of the block's model, so the options in this file are valid.

func (stage motionStage) calculation(o MotionOptions) *score.Calculation {
	start := func() *motionRun {
		r := newRun(context.Background(), Options{Motion: o})
		m, _ := stage.newRun(r)
		m.start(r, o.Width, o.Height)
		return m
	}
	m := start()
	c := &score.Calculation{
		In: macroblockBlocks * blockWords, Out: 1, OutBits: widthOf(m.out.value), FramePackets: m.columns * m.rows,
	}
	if stage == wholeUnit {
		c.Out = len(m.result(new(motion.Macroblock)))
	}
	c.Start = func() func([]byte) [][]byte {
		blank := picture.NewFrame(m.columns*motion.Size, m.rows*motion.Size)
		return (&motionReplay{motionRun: start(), frame: blank}).take
	}
	return c
}

// A motionReplay gives the unit the macroblocks that a design got.
type motionReplay struct {
	*motionRun
	frame    *picture.Frame
	pictures [2]motion.Picture
	taken    int
}

// take returns the packets for a frame, once it has its last macroblock.
func (m *motionReplay) take(macroblock []byte) (packets [][]byte) {
	count := m.columns * m.rows
	number, index := m.taken/count, m.taken%count
	current, reference := &m.pictures[number%2], &m.pictures[1-number%2]
	m.taken++
	if index == 0 && !m.options.Pixels {
		m.unit.Transform(current, m.frame) // which gives the picture its size
	}
	for n, a := range blocksOf(index%m.columns, index/m.columns) {
		words := macroblock[n*blockWords*m.in.stride():]
		if !m.options.Pixels {
			current.SetBlock(a.Plane, a.X, a.Y, new(m.in.readBlock(words)))
			continue
		}
		for row := range blockSide {
			copy(m.frame.Planes()[a.Plane].Row(blockSide*a.Y + row)[blockSide*a.X:], words[blockSide*row:][:blockSide])
		}
	}
	if index < count-1 {
		return nil
	}
	if m.options.Pixels {
		m.unit.Transform(current, m.frame)
	}
	if number == 0 {
		return nil
	}
	m.out.packets = nil
	m.unit.Estimate(context.Background(), current, reference, m.record) // only a cancellation would fail it
	for _, p := range m.out.packets {
		packets = append(packets, p.data)
	}
	return packets
}

// readBlock returns the first coefficients in a packet's data.
func (p *port) readBlock(data []byte) (block motion.Block) {
	for i := range block {
		block[i] = int32(score.Signed(data[i*p.stride():], widthOf(p.value)))
	}
	return block
}

func compensationCalculation(o MotionOptions) *score.Calculation {
	const words = 2 + 5*blockWords
	c, _ := newCompensator(o.design())
	in := &port{kind: valuePort, value: c.fields()}
	compensate := func(packet []byte) [][]byte {
		data := make([]byte, words*in.stride())
		copy(data, packet)
		var job compensation
		job.phase = motion.Vector{X: int(data[0] % halfPelPhases), Y: int(data[in.stride()] % halfPelPhases)}
		for n := range job.blocks {
			job.blocks[n] = in.readBlock(data[(2+n*blockWords)*in.stride():])
		}
		residual, _ := c.residual(&job)
		out := *in
		out.addValues(appendWords(nil, &residual))
		return [][]byte{out.packets[0].data}
	}
	return &score.Calculation{
		In: words, Out: blockWords, OutBits: c.words.Data, Coefficients: true,
		Start: func() func([]byte) [][]byte { return compensate },
	}
}
