package motion

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ocsim/ocsim/codec/picture"
	"github.com/ocsim/ocsim/rtl"
	"github.com/ocsim/ocsim/rtl/testenv"
	"github.com/ocsim/ocsim/rtl/verilog"
)

// A twinRun sends frames through the model and the twin.
type twinRun struct {
	Config
	quantizer int
	pixels    bool // or else coefficients go in
	stalls    bool
	frames    []*picture.Frame
	// change, if set, alters each block of coefficients.
	change func(*Block)
}

// A record holds the lines that the testbench prints, by their first word.
type record map[string][]string

func (r record) add(kind string, values ...any) {
	r[kind] = append(r[kind], strings.TrimSpace(fmt.Sprintln(values...)))
}

func bit(set bool) int {
	if set {
		return 1
	}
	return 0
}

func (r twinRun) grid() (columns, rows int) {
	return (r.frames[0].Y.Width + Size - 1) / Size, (r.frames[0].Y.Height + Size - 1) / Size
}

// load puts a frame in a picture, and appends the words that the twin takes for it.
func (r twinRun) load(stimulus []byte, u *Unit, dst *Picture, f *picture.Frame) []byte {
	u.Transform(dst, f)
	columns, rows := r.grid()
	for i := range columns * rows * macroblockBlocks {
		macroblock := i / macroblockBlocks
		plane, x, y := locate(macroblock%columns, macroblock/columns, i%macroblockBlocks)
		block := dst.Block(plane, x, y)
		if r.change != nil {
			r.change(&block)
		}
		if r.pixels {
			var pixels tile
			pixels.cut(f.Planes()[plane], x, y)
			for n, pixel := range pixels {
				block[n] = int32(pixel)
			}
		} else {
			dst.SetBlock(plane, x, y, &block)
		}
		for _, word := range block {
			stimulus = append(strconv.AppendInt(stimulus, int64(word)&(1<<r.Words.Data-1), 16), '\n')
		}
	}
	return stimulus
}

// model returns the stimulus, what the testbench should print, and the clocks of the whole run.
func (r twinRun) model(t *testing.T) (stimulus []byte, want record, clocks rtl.Clocks) {
	u, want := must(New(r.Config)), record{}
	u.SetQuantizer(r.quantizer)
	var pictures [2]Picture
	stimulus = r.load(stimulus, u, &pictures[0], r.frames[0])
	// The model's clock starts when the first frame is in.
	first := must(newInput())
	origin := first.load(&pictures[0], 0)
	for n := 1; n < len(r.frames); n++ {
		stimulus = r.load(stimulus, u, &pictures[n%2], r.frames[n])
		clocks += must(u.Estimate(t.Context(), &pictures[n%2], &pictures[1-n%2], func(mb *Macroblock) error {
			want.addMacroblock(mb, r.BlockVectors)
			want.add("end", origin+mb.Spans[len(mb.Spans)-1].Leave)
			return nil
		}))
	}
	return stimulus, want, origin + clocks
}

func (r record) addMacroblock(mb *Macroblock, blockVectors bool) {
	for _, a := range mb.Fetched {
		r.add("fetch", bit(a.Reference), a.Plane, a.X, a.Y)
	}
	for _, test := range mb.Tests {
		r.add("test", test.Vector.X, test.Vector.Y, bit(test.Fine), test.Cost)
	}
	for _, v := range append([]Vector{mb.Vector}, mb.Blocks[:lumaBlocks*bit(blockVectors)]...) {
		r.add("word", v.X)
		r.add("word", v.Y)
	}
	for _, block := range mb.Residual {
		for _, word := range block {
			r["word"] = append(r["word"], strconv.Itoa(int(word)))
		}
	}
}

func (r twinRun) parameters() string {
	columns, rows := r.grid()
	built := r.Built().Resources
	return fmt.Sprintf("-DPARAMETERS=.COLUMNS(%d),.ROWS(%d),.RANGE(%d),.HALF_PEL(%d),.PHASES(%d),.BLOCK_VECTORS(%d),"+
		".QUANTIZER(%d),.PIXELS(%d),.DATA_BITS(%d),.CONSTANT_BITS(%d),.MULTIPLIERS(%d),.PORTS(%d)",
		columns, rows, r.Range, bit(r.Pel == HalfPel), bit(!r.NoPhases), bit(r.BlockVectors),
		r.quantizer, bit(r.pixels), r.Words.Data, r.Words.Constant, built.Multipliers, built.Ports)
}

// A simulator returns the commands that build and run the testbench, with its parameters as NAME=VALUE.
type simulator func(t *testing.T, define string, parameters []string) (build, run []string)

func icarus(t *testing.T, define string, parameters []string) (build, run []string) {
	build = []string{testenv.Tool(t, "iverilog"), "-g2005", "-o", "run", define, "testbench.v", "twin.v"}
	for _, p := range parameters {
		build = append(build, "-Ptestbench."+p)
	}
	return build, []string{testenv.Tool(t, "vvp"), "-n", "run"}
}

func verilator(t *testing.T, define string, parameters []string) (build, run []string) {
	build = []string{testenv.Tool(t, "verilator"), "--binary", "--top-module", "testbench", define, "testbench.v", "twin.v"}
	for _, p := range parameters {
		build = append(build, "-G"+p)
	}
	// Registers and memories start with random contents.
	return build, []string{"obj_dir/Vtestbench", "+verilator+rand+reset+2"}
}

func runIn(t *testing.T, dir string, words ...string) string {
	t.Helper()
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", words[0], err, out)
	}
	return string(out)
}

func twinFolder(t *testing.T) string {
	dir := t.TempDir()
	must(0, os.WriteFile(filepath.Join(dir, "twin.v"), must(verilog.Source("motion_unit")), 0o644))
	must(0, os.WriteFile(filepath.Join(dir, "testbench.v"), must(os.ReadFile("testdata/testbench.v")), 0o644))
	return dir
}

// check wants every fetch, test and word to be equal, and without stalls the clock of every macroblock's end.
func (r twinRun) check(t *testing.T, commands simulator) {
	stimulus, want, clocks := r.model(t)
	dir, inBits := twinFolder(t), r.Words.Data
	if r.pixels {
		inBits = 8
	}
	must(0, os.WriteFile(filepath.Join(dir, "stimulus.hex"), stimulus, 0o644))
	build, run := commands(t, r.parameters(), []string{
		fmt.Sprint("WORDS=", strings.Count(string(stimulus), "\n")), fmt.Sprint("MACROBLOCKS=", len(want["end"])),
		fmt.Sprint("IN_BITS=", inBits), fmt.Sprint("DATA_BITS=", r.Words.Data), fmt.Sprint("STALLS=", bit(r.stalls)),
		fmt.Sprint("CLOCKS=", 3*clocks),
	})
	runIn(t, dir, build...)
	got := record{}
	for line := range strings.Lines(runIn(t, dir, run...)) {
		kind, values, _ := strings.Cut(strings.TrimSpace(line), " ")
		got[kind] = append(got[kind], values)
	}
	if r.stalls {
		delete(want, "end")
	}
	for kind, lines := range want {
		if !slices.Equal(got[kind], lines) {
			at := 0
			for at < min(len(lines), len(got[kind])) && lines[at] == got[kind][at] {
				at++
			}
			next := func(lines []string) []string { return lines[at:min(at+3, len(lines))] }
			t.Errorf("%s: from %s %d, the twin has %q and the model %q", r.parameters(), kind, at, next(got[kind]), next(lines))
		}
	}
	t.Logf("%d macroblocks in %d clocks", len(got["end"]), clocks)
}

func crop(frames []*picture.Frame, x, y, width, height int) (parts []*picture.Frame) {
	for _, f := range frames {
		part := picture.NewFrame(width, height)
		for i, plane := range part.Planes() {
			cut(plane, f.Planes()[i], x>>min(i, 1), y>>min(i, 1))
		}
		parts = append(parts, part)
	}
	return parts
}

// realFrames have fast motion, so that every step of the search is taken.
func realFrames(t *testing.T, count int) []*picture.Frame {
	return sharedFrames(t, "bmx-trees_qcif", count)
}

func TestTwinEqualsTheModelOnRealFrames(t *testing.T) {
	run := twinRun{Config: design(Pruned), pixels: true}
	if !testenv.Long() || testing.Short() {
		run.frames = crop(realFrames(t, 2), 64, 48, 32, 32)
		run.check(t, icarus)
		return
	}
	// A slow clip at CIF, and then a cut to the fast one.
	run.frames = sharedFrames(t, "foreman_cif", 3)
	run.frames = append(run.frames, crop(realFrames(t, 2), -88, -72, 352, 288)...)
	run.check(t, verilator)
}

// With the widest of everything, and words at their limits, which no picture gives.
func extremeRun(r *rand.Rand) twinRun {
	run := twinRun{Config: design(Pruned), quantizer: MaxQuantizer, frames: extremeFrames(16)[:2]}
	run.Words, run.Range, run.BlockVectors, run.Resources.Ports = Words{24, 24, 16}, 31, true, 8
	run.change = func(b *Block) {
		for i := range b {
			b[i] = run.Words.largest() ^ -r.Int32N(2)
		}
	}
	return run
}

func TestTwinSaturatesAsTheModelDoes(t *testing.T) {
	run := extremeRun(rand.New(rand.NewPCG(31, 32)))
	run.stalls = true
	run.check(t, icarus)
}

// OCSIM_DESIGNS sets the number of designs. Each is a build in Verilator.
func TestTwinEqualsTheModelInOtherDesigns(t *testing.T) {
	designs, _ := strconv.Atoi(os.Getenv("OCSIM_DESIGNS"))
	if testenv.Long() && !testing.Short() {
		designs = max(designs, 2)
	}
	r := rand.New(rand.NewPCG(33, 34))
	narrowest := twinRun{Config: design(Pruned), pixels: true, frames: extremeFrames(16)[:2]}
	narrowest.Words, narrowest.Range, narrowest.NoPhases, narrowest.Pel = Words{12, 6, 3}, 1, true, FullPel
	narrowest.Resources.Multipliers, narrowest.Resources.Ports = 8, 1
	narrowest.check(t, icarus)
	for n := range designs {
		run := twinRun{Config: randomDesign(r), quantizer: r.IntN(2) * r.IntN(32), pixels: n%2 == 0, stalls: n%3 == 1}
		run.Search, run.BlockVectors = Pruned, r.IntN(2) == 0
		run.Range, run.Resources.Multipliers = []int{31, 12, 4, 17, 0, 24, 8}[n%7], 2<<((n+2)%4)
		width, height := 16*(1+r.IntN(11)), 16*(1+r.IntN(9))
		clip := realFrames(t, 13)
		run.frames = crop(slices.Concat(clip[:3], clip[6:7], clip[12:], extremeFrames(176)[4:]), 0, 0, width, height)
		if !run.pixels {
			run.change = func(b *Block) { b[r.IntN(blockWords)] ^= -int32(bit(r.IntN(50) == 0)) << (run.Words.Data - 2) }
		}
		run.check(t, verilator)
	}
}

func TestTwinHasOnlyTheArraysMultipliers(t *testing.T) {
	for count, top := range map[int]string{
		16: "motion_unit -chparam PIXELS 1 -chparam BLOCK_VECTORS 1",
		4:  "motion_array -chparam MULTIPLIERS 4",
	} {
		script := fmt.Sprintf("read_verilog -defer twin.v; hierarchy -top %s; proc; flatten; opt_expr; opt_clean; check -assert; "+
			"select -assert-count %d t:$mul; select -assert-none t:$div t:$mod t:$pow t:$dlatch", top, count)
		runIn(t, twinFolder(t), testenv.Tool(t, "yosys"), "-q", "-p", script)
	}
}
