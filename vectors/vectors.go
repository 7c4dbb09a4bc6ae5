// Package vectors makes golden vectors from the models, for a hardware design to match.
//
// [Block.Generate] runs the stage code that the emulator runs, and returns a [Set]:
// stimulus.hex, expected.hex, a manifest, a self-checking testbench, the block's
// Verilog twin and a Makefile. Each line of those .hex files is one transfer: a digit
// that marks the end of a packet, then the fields that the manifest lists. [Check]
// compares a simulator's dump in that form with a set. [Bind] fits a design's own ports to
// the testbench, [Block.Score] judges a recording without a set, and [Calibrate] fits the
// model's depths to a design's clocks.
package vectors

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/sonet/adapter"
	"github.com/ocsim/ocsim/vectors/internal/score"
)

// A Block is a piece of hardware that has vectors.
type Block struct {
	Name    string `json:"name"`
	Summary string `json:"summary"`
	// Twin says that the block has a Verilog twin, at least with the default settings.
	Twin bool `json:"twin"`
	// Settings names the options and link settings that shape it, as the command's flags do.
	Settings []string `json:"settings"`

	module string
	width  int // the default in bits; 0 for 8
	model  func(*run) (*trace, error)
	// calculation is the model for a scoreboard, where package score has none of its own.
	calculation func(MotionOptions) *score.Calculation
}

// Blocks returns every block.
func Blocks() []Block {
	line := slices.Concat(pppBlocks(), fcsBlocks(), scramblerBlocks(), hdlcBlocks(), atmBlocks(), sonetBlocks(), processorBlocks(), adapterBlocks())
	for i := range line {
		line[i].Settings = slices.Concat([]string{"width", "bus", "stimulus", "capture", "max-packet"}, line[i].Settings)
	}
	return slices.Concat(line, motionBlocks(), motionUnitBlocks())
}

// Find returns the block of that name. The name of a stage, such as stuffer, gives that stage's block on the
// default link.
func Find(name string) (Block, error) {
	link := adapter.DefaultConfig()
	candidates := []string{strings.ReplaceAll(name, "_", "-")}
	// Either place of the scrambler has the same block.
	for _, link.Payload.Scrambling = range []payload.Scrambling{payload.PostScrambler, payload.PreScrambler} {
		if stage, _ := link.Stages().Find(name); strings.EqualFold(stage.Name, candidates[0]) {
			candidates = append(candidates, stage.Aliases...)
		}
	}
	blocks := Blocks()
	for _, candidate := range candidates {
		if i := slices.IndexFunc(blocks, func(b Block) bool { return strings.EqualFold(b.Name, candidate) }); i >= 0 {
			return blocks[i], nil
		}
	}
	var names []string
	for _, b := range blocks {
		names = append(names, b.Name)
	}
	return Block{}, fmt.Errorf("no block is named %q; choose from %s", name, strings.Join(names, ", "))
}
