package motion

import (
	"cmp"
	"fmt"
)

// A Search is a way to find vectors.
type Search string

// The searches.
const (
	DCT      Search = "dct"      // pseudo-phases of a tapered 32 by 32 window, then a test of candidates
	Textbook Search = "textbook" // pseudo-phases of the bare macroblock, as Chen and Liu give them
	Full     Search = "full"     // block matching on pixels, at every position in range
)

// A Pel is the resolution of vectors.
type Pel string

// The resolutions.
const (
	HalfPel Pel = "half"
	FullPel Pel = "full"
)

// maxCandidates bounds the vectors that the DCT search tests for one macroblock.
const maxCandidates = 8

// integerBits holds any coefficient of 8-bit pixels or of their differences, with its sign.
const integerBits = 12

// Words are the word lengths, in bits with the sign.
type Words struct {
	Data     int `json:"data"`     // coefficients, with 12 bits before the point
	Constant int `json:"constant"` // matrix constants, with 2 bits before the point
	Phase    int `json:"phase"`    // pseudo-phases, with 2 bits before the point
}

// Fraction returns the number of bits after the point in a [Block].
func (w Words) Fraction() int { return w.Data - integerBits }

func (w Words) constantFraction() int { return w.Constant - 2 }
func (w Words) phaseFraction() int    { return w.Phase - 2 }

// Resources are the hardware that each stage has to itself. Each piece is
// pipelined, and gives one result a clock.
type Resources struct {
	Multipliers  int `json:"multipliers"`  // multiply and accumulate
	Dividers     int `json:"dividers"`     // divide, or take a square root
	Differencers int `json:"differencers"` // accumulate an absolute difference
	Ports        int `json:"ports"`        // read or write one word of frame memory
	FIFO         int `json:"fifo"`         // macroblocks that can wait before the stage
}

// A Config is the fixed design of a unit.
type Config struct {
	Search    Search    `json:"search"`
	Range     int       `json:"range"` // no component of a vector exceeds this many pels
	Pel       Pel       `json:"pel"`
	Words     Words     `json:"word_bits"`
	Resources Resources `json:"resources"`
}

// DefaultConfig returns the robust search over ±8 pels, on 18-bit multipliers.
func DefaultConfig() Config {
	return Config{
		Search: DCT, Range: 8, Pel: HalfPel,
		Words:     Words{Data: 18, Constant: 18, Phase: 12},
		Resources: Resources{Multipliers: 32, Dividers: 1, Differencers: 32, Ports: 2, FIFO: 1},
	}
}

// Validate names the first setting that is out of range.
func (c Config) Validate() error {
	maxRange, known := map[Search]int{DCT: 31, Textbook: 15, Full: 64}[c.Search]
	if !known {
		return fmt.Errorf("the search is %q, and must be dct, textbook or full", c.Search)
	}
	if c.Pel != HalfPel && c.Pel != FullPel {
		return fmt.Errorf("the pel is %q, and must be half or full", c.Pel)
	}
	within := func(name string, value, low, high int) error {
		if value < low || value > high {
			return fmt.Errorf("the %s is %d, and must be from %d to %d", name, value, low, high)
		}
		return nil
	}
	const plenty = 1 << 20
	return cmp.Or(
		within("range of the "+string(c.Search)+" search", c.Range, 0, maxRange),
		within("data word length", c.Words.Data, integerBits, 24),
		within("constant word length", c.Words.Constant, 6, 24),
		within("phase word length", c.Words.Phase, 3, 16),
		within("number of multipliers", c.Resources.Multipliers, 1, plenty),
		within("number of dividers", c.Resources.Dividers, 1, plenty),
		within("number of differencers", c.Resources.Differencers, 1, plenty),
		within("number of memory ports", c.Resources.Ports, 1, plenty),
		within("FIFO depth", c.Resources.FIFO, 1, 1024),
	)
}

// step returns the distance between neighbouring vectors, in half pels.
func (c Config) step() int {
	if c.Pel == HalfPel {
		return 1
	}
	return 2
}

func (c Config) inRange(v Vector) bool { return max(v.X, -v.X, v.Y, -v.Y) <= 2*c.Range }
