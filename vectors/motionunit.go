package vectors

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/ocsim/ocsim/codec/motion"
	"github.com/ocsim/ocsim/codec/picture"
)

const (
	motionModule = "motion_unit"
	motionPrefix = "motion-" // of the blocks' names
	// usualFrames of a clip are in a set whose size is left to the block.
	usualFrames = 4

	macroblockBlocks = 6
	blockWords       = blockSide * blockSide
)

// A motionStage is what a set shows of the unit. Its value is the twin's parameter STAGE.
type motionStage int

const (
	wholeUnit motionStage = iota
	fetchStage
	predictorStage
	phaseStage
	diamondStage
	selectionStage
	refinementStage
	blockStage
)

// motionStages has the name of each stage in the unit and of its set, and what the set holds.
var motionStages = [...]struct{ inUnit, name, summary string }{
	wholeUnit:       {"", "unit", "the pruned motion unit: coefficients in, vectors and residuals out"},
	fetchStage:      {"fetch", "fetch", "the DCT blocks that the pruned unit reads into its cache"},
	predictorStage:  {"predictors", "predictors", "its tests of the neighbours' vectors"},
	phaseStage:      {"phases", "phases", "its tests of the pseudo-phases' peaks"},
	diamondStage:    {"diamond", "diamond", "its coarse tests around the best vector"},
	selectionStage:  {"selection", "selection", "its fine tests of the best two"},
	refinementStage: {"refinement", "refinement", "its fine tests of the offsets that the gradient suggests"},
	blockStage:      {"block vectors", "block-vectors", "its refinement of each luma block"},
}

// stagesOf returns a unit's stages in its own order, with wholeUnit for one that has no set.
func stagesOf(unit *motion.Unit) []motionStage {
	usages := unit.Usage()
	stages := make([]motionStage, len(usages))
	for n, usage := range usages {
		for stage, s := range motionStages {
			if s.inUnit == usage.Name {
				stages[n] = motionStage(stage)
			}
		}
	}
	return stages
}

func motionUnitBlocks() (blocks []Block) {
	for i, s := range motionStages {
		stage := motionStage(i)
		settings := []string{
			"clip", "size", "pixels", "range", "pel", "qp", "data-bits", "constant-bits", "multipliers", "memory-ports",
		}
		if stage != phaseStage {
			settings = append(settings, "no-phases")
		}
		if stage == wholeUnit {
			settings = append(settings, "block-vectors")
		}
		blocks = append(blocks, Block{
			Name: motionPrefix + s.name, Summary: s.summary, Twin: true, Settings: settings, module: motionModule,
			model: stage.model, calculation: stage.calculation,
		})
	}
	return append(blocks, Block{
		Name: motionPrefix + "compensation", Summary: "its residual of one DCT block, at every half-pel phase",
		Settings: []string{"data-bits", "constant-bits", "tolerance"},
		module:   "motion_compensation", model: compensationModel, calculation: compensationCalculation,
	})
}

// A motionRun sends frames through the unit, and writes down what passes the ports.
type motionRun struct {
	*trace
	options       MotionOptions
	config        motion.Config
	stage         motionStage
	unit          *motion.Unit
	stages        []motionStage // by the Stage of a test
	columns, rows int
	sent          int // transfers
}

func (stage motionStage) newRun(r *run) (*motionRun, error) {
	m := &motionRun{options: r.Motion, config: r.Motion.design(), stage: stage}
	m.config.BlockVectors = stage == blockStage || stage == wholeUnit && m.config.BlockVectors
	var err error
	m.unit, err = motion.New(m.config)
	if err != nil {
		return nil, err
	}
	m.unit.SetQuantizer(m.options.Quantizer)
	m.stages = stagesOf(m.unit)
	return m, nil
}

func (stage motionStage) model(r *run) (*trace, error) {
	m, err := stage.newRun(r)
	if err != nil {
		return nil, err
	}
	frames, err := r.motionFrames()
	if err != nil {
		return nil, err
	}
	r.Motion.Width, r.Motion.Height = frames[0].Y.Width, frames[0].Y.Height // for the manifest
	m.start(r, r.Motion.Width, r.Motion.Height)
	var pictures [2]motion.Picture
	for n, frame := range frames {
		current, reference := &pictures[n%2], &pictures[1-n%2]
		m.unit.Transform(current, frame)
		if m.options.Clip == nil && !m.options.Pixels {
			pushToLimits(r.random, current, n, m.config.Words)
		}
		m.load(current, frame)
		if n == 0 {
			continue
		}
		_, err = m.unit.Estimate(r.ctx, current, reference, m.record)
		if err != nil {
			return nil, err
		}
	}
	r.sent = len(frames) * m.columns * m.rows
	// A stage can be silent for a whole frame.
	m.silence = int(m.unit.WorstCase(m.columns*motion.Size, m.rows*motion.Size, false).Frame)
	if r.sized && m.options.Clip == nil {
		m.rehearseSearch(len(frames))
	}
	return m.trace, nil
}

// rehearseSearch makes two rehearsals outlast the input of two frames, before which nothing comes out. The probe goes
// on until the third frame is taken, and the other until the middle macroblock of the second is coming out.
func (m *motionRun) rehearseSearch(frames int) {
	words := 2 * m.sent / frames
	m.reach = words + 1
	m.settling = 2*words + m.silence
}

func macroblocksAcross(pixels int) int { return (pixels + motion.Size - 1) / motion.Size }

// motionFrames returns as many whole frames as fit the set's packets, and at least two.
func (r *run) motionFrames() (frames []*picture.Frame, err error) {
	clip, width, height := r.Motion.Clip, sceneWidth, sceneHeight
	usual := sceneFrames
	if clip != nil {
		width, height = clip.Format().Width, clip.Format().Height
		usual = usualFrames
	}
	macroblocks := macroblocksAcross(width) * macroblocksAcross(height)
	if macroblocks > maxPackets {
		return nil, fmt.Errorf("a frame has %d macroblocks, and a set takes at most %d", macroblocks, maxPackets)
	}
	count := max(r.Packets/macroblocks, 2)
	if r.sized {
		count = max(min(usual, maxPackets/macroblocks), 2)
	}
	if clip == nil {
		return motionScene(r.random, count), nil
	}
	for len(frames) < count {
		frame, err := clip.Next()
		if err == io.EOF {
			break
		}
		if err != nil {
			return nil, err
		}
		frame.Mask = picture.Plane{}
		frames = append(frames, frame)
	}
	if len(frames) < 2 {
		return nil, errors.New("the clip needs at least 2 frames")
	}
	return frames, nil
}

func (m *motionRun) start(r *run, width, height int) {
	m.columns, m.rows = macroblocksAcross(width), macroblocksAcross(height)
	c := m.config.Built()
	in := []field{{"coefficient", c.Words.Data}}
	if m.options.Pixels {
		in = []field{{"pixel", 8}}
	}
	out := []field{{"cost", 31}, {"fine", 1}, {"dx", 8}, {"dy", 8}, {"mb_x", 8}, {"mb_y", 8}}
	switch m.stage {
	case wholeUnit:
		out = []field{{"coefficient", c.Words.Data}}
	case fetchStage:
		out = []field{{"x", 12}, {"y", 12}, {"plane", 4}, {"reference", 4}}
	}
	m.trace = r.valueTrace(in, out)
	m.parameters = []parameter{
		number("COLUMNS", m.columns), number("ROWS", m.rows), number("RANGE", c.Range),
		number("HALF_PEL", bit(c.Pel == motion.HalfPel)), number("PHASES", bit(!c.NoPhases)),
		number("BLOCK_VECTORS", bit(c.BlockVectors)), number("QUANTIZER", m.options.Quantizer),
		number("PIXELS", bit(m.options.Pixels)), number("DATA_BITS", c.Words.Data),
		number("CONSTANT_BITS", c.Words.Constant), number("MULTIPLIERS", c.Resources.Multipliers),
		number("PORTS", c.Resources.Ports), number("STAGE", m.stage),
	}
}

// blocksOf returns the blocks of a macroblock, in the order of an input packet.
func blocksOf(x, y int) []motion.Address {
	return []motion.Address{
		{X: 2 * x, Y: 2 * y}, {X: 2*x + 1, Y: 2 * y}, {X: 2 * x, Y: 2*y + 1}, {X: 2*x + 1, Y: 2*y + 1},
		{Plane: 1, X: x, Y: y}, {Plane: 2, X: x, Y: y},
	}
}

// load adds a packet for each macroblock of a frame.
func (m *motionRun) load(p *motion.Picture, f *picture.Frame) {
	for n := range m.columns * m.rows {
		var words []uint64
		for _, a := range blocksOf(n%m.columns, n/m.columns) {
			block := p.Block(a.Plane, a.X, a.Y)
			if m.options.Pixels {
				for i := range block {
					block[i] = int32(f.Planes()[a.Plane].At(blockSide*a.X+i%blockSide, blockSide*a.Y+i/blockSide))
				}
			}
			words = appendWords(words, &block)
		}
		m.in.addValues(words)
		m.sent += len(words)
	}
}
func appendWords(words []uint64, block *motion.Block) []uint64 {
	for _, word := range block {
		words = append(words, uint64(word))
	}
	return words
}

// record adds what the stage gives for a macroblock.
func (m *motionRun) record(mb *motion.Macroblock) error {
	m.noteMacroblock(mb)
	if m.settledAfter == 0 && mb.X == 1 && mb.Y == 1 {
		// A reset here finds every counter in mid-count, and the whole unit within a block of residual.
		m.settledAfter = m.out.starts()[len(m.out.packets)] + 1 + blockWords/2*int(bit(m.stage == wholeUnit))
	}
	switch m.stage {
	case wholeUnit:
		m.give(m.result(mb)...)
	case fetchStage:
		for _, a := range mb.Fetched {
			m.give(m.pack(a.X, a.Y, a.Plane, int(bit(a.Reference))))
		}
	default:
		for _, test := range mb.Tests {
			if m.stages[test.Stage] == m.stage {
				m.give(m.pack(int(test.Cost), int(bit(test.Fine)), test.Vector.X, test.Vector.Y, mb.X, mb.Y))
			}
		}
	}
	return nil
}

func (m *motionRun) result(mb *motion.Macroblock) (words []uint64) {
	vectors := []motion.Vector{mb.Vector}
	if m.config.BlockVectors {
		vectors = append(vectors, mb.Blocks[:]...)
	}
	for _, v := range vectors {
		words = append(words, uint64(v.X), uint64(v.Y))
	}
	for i := range mb.Residual {
		words = appendWords(words, &mb.Residual[i])
	}
	return words
}

// pack puts values into the output's fields.
func (m *motionRun) pack(values ...int) (word uint64) {
	for i, f := range slices.Backward(m.out.value) {
		word = word<<f.Bits | uint64(values[i])&lowBits(f.Bits)
	}
	return word
}

// give adds an output packet. Its latency counts from the frame's last word.
func (m *motionRun) give(words ...uint64) {
	m.out.addValues(words)
	m.out.packets[len(m.out.packets)-1].origin = m.sent - 1
}

func (m *motionRun) noteMacroblock(mb *motion.Macroblock) {
	v := mb.Vector
	left, top := 2*motion.Size*mb.X+v.X, 2*motion.Size*mb.Y+v.Y
	m.note("vector past the left edge", left < 0)
	m.note("vector past the top edge", top < 0)
	m.note("vector past the right edge", left > 2*motion.Size*(m.columns-1))
	m.note("vector past the bottom edge", top > 2*motion.Size*(m.rows-1))
	m.note("whole-pel vector", (v.X|v.Y)&1 == 0)
	if m.config.Pel == motion.HalfPel {
		m.note("half pels on both axes", v.X&v.Y&1 != 0)
	}
	m.note("test at the limit of the range", slices.ContainsFunc(mb.Tests, func(t motion.Test) bool {
		return max(t.Vector.X, -t.Vector.X, t.Vector.Y, -t.Vector.Y) == 2*m.config.Range
	}))
	wide := slices.ContainsFunc(mb.Tests, func(t motion.Test) bool { return m.stages[t.Stage] == diamondStage })
	m.note("a fine test ties with the best", tiesWithBest(mb.Tests))
	m.note("a predictor fits", !wide)
	m.note("no predictor fits", wide)
}

func tiesWithBest(tests []motion.Test) bool {
	best := int64(math.MaxInt64)
	for _, t := range tests {
		if t.Fine && t.Cost == best {
			return true
		}
		if t.Fine {
			best = min(best, t.Cost)
		}
	}
	return false
}
