package vectors

import (
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/ocsim/ocsim/codec/motion"
	"github.com/ocsim/ocsim/codec/picture"
	"github.com/ocsim/ocsim/rtl/testenv"
)

func motionSet(t *testing.T, name string, change func(*Options)) fstest.MapFS {
	o := DefaultOptions()
	o.Motion.Unit = motion.DefaultConfig()
	change(&o)
	return filesOf(must(must(Find(name)).Generate(t.Context(), o)))
}

// oneMacroblock is the shortest run in which every stage has work.
func oneMacroblock(o *Options) {
	o.Motion.Clip = &frameList{frames: movingTexture(rand.New(rand.NewPCG(1, 2)), 4)[2:]}
}

// A frameList is a clip of the top left macroblock of some frames.
type frameList struct{ frames []*picture.Frame }

func (l *frameList) Format() picture.Format {
	return picture.Format{Width: motion.Size, Height: motion.Size}
}
func (l *frameList) Close() error { return nil }

func (l *frameList) Next() (*picture.Frame, error) {
	if len(l.frames) == 0 {
		return nil, io.EOF
	}
	part := picture.NewFrame(motion.Size, motion.Size)
	for i, plane := range part.Planes() {
		for y := range plane.Height {
			copy(plane.Row(y), l.frames[0].Planes()[i].Row(y))
		}
	}
	l.frames = l.frames[1:]
	return part, nil
}

func TestTheMotionUnitsSetsPassOnItsTwin(t *testing.T) {
	for _, stage := range first(motionStages[:], 2) {
		t.Run(stage.name, func(t *testing.T) {
			t.Parallel()
			f := unpack(t, motionSet(t, "motion-"+stage.name, oneMacroblock))
			f.wantPass()
			if testenv.Long() && stage == motionStages[wholeUnit] {
				testenv.Tool(t, "verilator")
				f.wantPass("SIM=verilator") // with the Makefile's flags, which unroll few loops
			}
		})
	}
}

func TestTheStagesTestsAddUpToTheUnitsVector(t *testing.T) {
	vectors := map[[2]uint64][]uint64{} // by macroblock, in the only predicted frame: the cost and the vector
	twoFrames := func(o *Options) { o.Packets = 18 }
	for _, name := range []string{"motion-predictors", "motion-selection", "motion-refinement"} {
		for _, w := range wordsOf(motionSet(t, name, twoFrames)[expectedFile].Data) {
			cost, fine, at := w.get(0, 31), w.get(31, 1), [2]uint64{w.get(48, 8), w.get(56, 8)}
			if fine == 1 && (vectors[at] == nil || cost < vectors[at][0]) {
				vectors[at] = []uint64{cost, w.get(32, 8), w.get(40, 8)}
			}
		}
	}
	words := wordsOf(motionSet(t, "motion-unit", twoFrames)[expectedFile].Data)
	const packet = 2 + 384
	if len(words) != 9*packet {
		t.Fatalf("the unit gives %d words", len(words))
	}
	for n := range uint64(9) {
		got := []uint64{words[n*packet].get(0, 8), words[n*packet+1].get(0, 8)}
		if want := vectors[[2]uint64{n % 3, n / 3}][1:]; !slices.Equal(got, want) {
			t.Errorf("macroblock %d has the vector %v, and its best fine test %v", n, got, want)
		}
	}
}

func TestCompensationByNoShiftIsASubtraction(t *testing.T) {
	set := motionSet(t, "motion-compensation", func(o *Options) { o.Packets = 1 })
	in, out := wordsOf(set[stimulusFile].Data), wordsOf(set[expectedFile].Data)
	for i := range 64 {
		reference, current := in[2+i].get(0, 18), in[2+4*64+i].get(0, 18)
		if want := (current - reference) & lowBits(18); out[i].get(0, 18) != want {
			t.Errorf("word %d is %x, want %x", i, out[i].get(0, 18), want)
		}
	}
}

func TestBadMotionOptionsAreRefused(t *testing.T) {
	for want, change := range map[string]func(*MotionOptions){
		"from 0 to 31":      func(o *MotionOptions) { o.Unit.Range = 32 },
		"from 1 to 31":      func(o *MotionOptions) { o.Quantizer = -1 },
		"at least 2 frames": func(o *MotionOptions) { o.Clip = picture.Builtin(16, 16, 1) },
		"at most 10000":     func(o *MotionOptions) { o.Clip = picture.Builtin(4096, 4096, 2) },
	} {
		o := DefaultOptions()
		o.Motion.Unit = motion.DefaultConfig()
		change(&o.Motion)
		_, err := must(Find("motion-unit")).Generate(t.Context(), o)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestTheMotionBlocksAreScored(t *testing.T) {
	narrow := func(o *Options) { o.Motion.Unit.Words.Data, o.Motion.Quantizer = 14, 9 }
	wide := func(o *Options) { o.Motion.Unit.Words.Data, o.Motion.Unit.BlockVectors = 24, true }
	pixels := func(o *Options) { o.Motion.Pixels, o.Motion.Clip = true, picture.Builtin(40, 24, 3) }
	for _, block := range some(motionUnitBlocks(), 8) {
		for name, change := range map[string]func(*Options){"narrow": narrow, "wide": wide, "pixels": pixels} {
			t.Run(block.Name+" "+name, func(t *testing.T) {
				set := motionSet(t, block.Name, func(o *Options) {
					o.Packets = 27
					change(o)
				})
				m := must(readManifest(set))
				_, o, err := m.options()
				if err != nil {
					t.Fatal(err)
				}
				r := recorded{t, m, block, o, wordsOf(set[stimulusFile].Data), wordsOf(set[expectedFile].Data)}
				if s := r.score(r.in, r.out, false); !s.Match || s.Transfers != len(r.out) {
					t.Fatal(s)
				}
				if s := r.score(r.in, r.out[:len(r.out)-1], false); s.Match {
					t.Errorf("an output without its last word passes: %v", s)
				}
				for _, place := range []int{0, widthOf(m.Expected.Fields) - 1} {
					wrong := slices.Clone(r.out)
					wrong[len(wrong)-1].put(place, 1, 1^wrong[len(wrong)-1].get(place, 1))
					if s := r.score(r.in, wrong, false); s.Match || s.Unproven {
						t.Errorf("a wrong bit %d passes: %v", place, s)
					}
				}
			})
		}
	}
}

func TestTheMotionUnitIsScoredOnlyFromAResetAndWithASize(t *testing.T) {
	block, o := must(Find("motion-unit")), DefaultOptions()
	_, err := block.NewScoreboard(t.Context(), o, false, nil)
	if err == nil || !strings.Contains(err.Error(), "how large its frames are") {
		t.Errorf("without a size: %v", err)
	}
	o.Motion.Width, o.Motion.Height = 176, 144
	_, err = block.NewScoreboard(t.Context(), o, true, nil)
	if err == nil || !strings.Contains(err.Error(), "must start at a reset") {
		t.Errorf("in a window: %v", err)
	}
}
