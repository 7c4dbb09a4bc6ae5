package vectors

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ocsim/ocsim/rtl/testenv"
	"github.com/ocsim/ocsim/sonet"
)

// A recorded is a set's two files as words, to be changed and then scored.
type recorded struct {
	*testing.T
	manifest
	block   Block
	options Options
	in, out []word
}

func record(t *testing.T, spec string) recorded {
	block, r := start(t, spec)
	set := filesOf(must(block.generate(r)))
	return recorded{t, must(readManifest(set)), block, r.Options, wordsOf(set[stimulusFile].Data), wordsOf(set[expectedFile].Data)}
}

func listOf(s stream, words []word) File {
	var text []byte
	for _, w := range words {
		text = append(s.hex(text, w), '\n')
	}
	return File{"list.hex", bytes.NewReader(text)}
}

func (r recorded) score(in, out []word, window bool) Score {
	r.options.Stimulus = Mixed
	files := []File{listOf(r.Stimulus, in), listOf(r.Expected, out)}
	return must(r.block.Score(r.Context(), r.options, Recording{Files: files, Window: window}))
}

// windowedBlocks leaves out those that cannot resynchronise.
func windowedBlocks() []Block {
	return slices.DeleteFunc(Blocks(), func(b Block) bool { return b.module == motionModule })
}

// scoredSpecs has each of them, and the settings that change how one is scored.
func scoredSpecs() (specs []string) {
	for _, b := range windowedBlocks() {
		if slices.Contains(b.Settings, "rate") {
			b.Name += " oc3"
		}
		specs = append(specs, b.Name+" random")
	}
	for _, spec := range []string{
		"bit-stuffer 32", "bit-destuffer 16", "octet-stuffer 128", "ppp-detach 32 posphy", "x43-scrambler 64 state",
		"tx-processor pre fcs16", "tx-processor bit compressed", "tx-processor atm", "rx-processor atm",
		"rx-processor bit pre", "rx-processor posphy", "transmitter oc3 sdh atm", "framer oc12 32",
	} {
		specs = append(specs, spec+" random")
	}
	return specs
}

func TestScoreFollowsEveryBlock(t *testing.T) {
	for _, spec := range some(scoredSpecs(), 13) {
		t.Run(spec, func(t *testing.T) {
			r := record(t, spec)
			if s := r.score(r.in, r.out, false); !s.Match || s.Transfers != len(r.out) {
				t.Fatal(s)
			}
			// The two sides of a window are cut in other places, and within packets.
			in, out := r.in[len(r.in)/9:len(r.in)*9/10], r.out[len(r.out)/7:len(r.out)*8/9]
			if s := r.score(in, out, true); !s.Match {
				t.Errorf("window: %v", s)
			}
			// A deframer may lock late in any run.
			if s := r.score(in, out, false); s.Match && r.block.Name != "deframer" {
				t.Errorf("a window passes as a whole run: %v", s)
			}
			if s := r.score(r.in, r.out[:len(r.out)/10], false); s.Match {
				t.Errorf("a tenth of the output passes: %v", s)
			}
			if s := r.score(r.in, nil, true); s.Match {
				t.Errorf("no output passes: %v", s)
			}
			// Some of the transfers are in damaged packets, whose content is free.
			for n := range 16 {
				out[len(out)*(n+8)/32][0] ^= 1
			}
			if s := r.score(in, out, true); s.Match || s.Unproven {
				t.Errorf("wrong bits pass in a window: %v", s)
			}
			if s := r.score(r.in, r.out, false); s.Match || s.Unproven {
				t.Errorf("wrong bits pass: %v", s)
			}
		})
	}
}

func TestScoreAgreesWithTheHostileSets(t *testing.T) {
	for _, spec := range some(scoredSpecs()[:len(windowedBlocks())], 13) {
		r := record(t, strings.TrimSuffix(spec, " random"))
		if s := r.score(r.in, r.out, false); !s.Match {
			t.Errorf("%s: %v", spec, s)
		}
	}
}

func TestScoreLooksAtTheEndOfTheOutput(t *testing.T) {
	for _, spec := range []string{"fcs32-append random few", "octet-stuffer random few", "octet-destuffer random few"} {
		r := record(t, spec)
		last := len(r.out) - 1
		unmarked := slices.Clone(r.out)
		unmarked[last].put(r.Expected.lastBit(), 1, 0)
		faults := map[string][]word{"cut short": r.out[:last]}
		if spec == "fcs32-append random few" {
			faults["unmarked"], faults["with octets after it"] = unmarked, slices.Concat(r.out, []word{{0x11}, {0x22}})
		}
		for name, out := range faults {
			if s := r.score(r.in, out, false); s.Match || s.Unproven {
				t.Errorf("%s, a last packet %s: %v", spec, name, s)
			}
			if s := r.score(r.in, out, true); !s.Match {
				t.Errorf("%s, a last packet %s in a window: %v", spec, name, s)
			}
		}
	}
}

func TestACheckerThatRefusesAllShowsNoMistake(t *testing.T) {
	r := record(t, "aal5-check")
	for n := range r.out {
		r.out[n].put(0, 1, 0)
	}
	if s := r.score(r.in, r.out, false); s.Match || !strings.Contains(fmt.Sprint(s), "a good packet was refused") {
		t.Error(s)
	}
}

func TestScoreLetsADeframerLockAgainButNotStayBlind(t *testing.T) {
	spec := "deframer oc3 few"
	if testenv.Long() {
		spec = "deframer oc3 corners"
	}
	r := record(t, spec)
	if s := r.score(r.in, r.out, false); !s.Match || s.Compared < len(r.out)/2 {
		t.Error(s)
	}
	// The line slips in its 24th frame.
	for n := 23 * sonet.OC3.PayloadBytes(); n < len(r.out); n++ {
		r.out[n][0] ^= 0x10
	}
	if s := r.score(r.in, r.out, false); s.Difference == "" {
		t.Error(s)
	}
}

func TestAWindowOfThreeFramesIsEnough(t *testing.T) {
	r := record(t, "receiver oc3 imix")
	const frame = 2430
	whole := r.score(r.in, r.out, false).Compared
	for from := 0; from+3*frame < len(r.in); from += 2*frame + 77 {
		s := r.score(r.in[from:from+3*frame], r.out, true)
		if s.Difference != "" {
			t.Errorf("from %d: %v", from, s)
		}
		whole -= s.Compared
	}
	if whole > 8 {
		t.Errorf("%d packets were in no window", whole)
	}
}

// ila writes a capture of a scrambler with one clock of latency, which pauses in every third clock.
func ila(r recorded, names string, windows ...[2]int) File {
	text := "Sample in Buffer,Sample in Window,TRIGGER," + names + "\n"
	for _, window := range windows {
		n, previous := window[0], "0,00"
		for sample := 0; n < window[1]; sample++ {
			in, out := "0,ff", "0,ff"
			if sample%3 != 0 {
				in, out = fmt.Sprintf("1,%02x", uint8(r.in[n][0])), fmt.Sprintf("1,%02x", uint8(r.out[n][0]))
				n++
			}
			text += fmt.Sprintf("0,%d,0,%s,%s\n", sample, in, previous)
			previous = out
		}
	}
	return File{"ila.csv", strings.NewReader(text)}
}

func TestScoreFindsTheSignalsOfABoard(t *testing.T) {
	r := record(t, "x43-scrambler random")
	const usual, unusual = "u/din_vld,u/din[7:0],u/dout_vld,u/dout[7:0]", "go,plain[7:0],done,cipher[7:0]"
	named := Signals{"in.data": "plain", "in.valid": "go", "OUT.Data": "cipher[7:0]", "out.valid": "done"}
	for _, c := range []struct {
		names   string
		signals Signals
		want    string
	}{
		{usual, nil, "PASS: 386 octets match the model, in 2 runs"},
		{usual, nil, "in.data=u/din in.valid=u/din_vld out.data=u/dout out.valid=u/dout_vld"},
		{usual, Signals{"out.valid": "none"}, "FAIL: transfer"},
		{"din_vld,din[7:0],dout_vld,o[7:0]", nil, "out.data=o "},
		{"din_vld,i[7:0],dout_vld,din[7:0]", Signals{"out.data": "i"}, "in.data=din "},
		{unusual, named, "PASS: 386 octets"},
		{unusual, nil, "ila.csv: in.data may be any of plain, cipher; name it with --signal in.data=NAME"},
		{unusual, Signals{"in.data": "plain[9:8]"}, "plain has 8 bits, and no [9:8]"},
		{unusual, Signals{"data": "plain"}, `"data" is no job of a signal`},
	} {
		files := []File{ila(r, c.names, [2]int{100, 300}, [2]int{500, 700})}
		s, err := r.block.Score(t.Context(), DefaultOptions(), Recording{Files: files, Signals: c.signals})
		if got := fmt.Sprint(s, err); !strings.Contains(got, c.want) {
			t.Errorf("%v: %s, want %s", c.signals, got, c.want)
		}
	}
}

func TestScoreReadsListsOfDataAlone(t *testing.T) {
	// From a state of 0, flags give the octets that RFC 2615's scrambler is known to.
	const flags, scrambled = "7E7E7E7E 7E7E7E7E 7E7E7E7E 7E7E7E7E", "7E7E7E7E 7E71B1B1 B1B1B048 48484848"
	for _, c := range []struct {
		in, out   string
		bigEndian bool
		want      string
	}{
		{flags, scrambled, true, "PASS: 16 octets"},
		{flags, scrambled, false, "FAIL: transfer 1: octet 4 is 0xb1, expected 0x7e"},
		{flags, scrambled + " 0", true, "4 octets come out after all that the input gives"},
		{flags, "7E7E7E7E 7E71B1xx", true, "transfer 1: 0fxxb1717e has unknown bits"},
		{"7E7E7E7E\n7E7E7Exx", scrambled, true, "in: line 2: the input"},
		{flags, "7E7E7E7E\n7E71B1B2\n\nend", true, `out: line 4: "end" is not a word`},
		{"", "", true, "UNPROVEN"},
		{"00000000 00000000", "00000000 00000000", true, "UNPROVEN: only 8 octets could be compared\nNeither side ever changes"},
	} {
		files := []File{{"in", strings.NewReader(c.in)}, {"out", strings.NewReader(c.out)}}
		s, err := must(Find("x43-scrambler")).Score(t.Context(), DefaultOptions(), Recording{Files: files, BigEndian: c.bigEndian})
		if got := fmt.Sprint(s, err); !strings.Contains(got, c.want) {
			t.Errorf("%s: %s, want %s", c.out, got, c.want)
		}
	}
}

func TestCheckReadsEveryExport(t *testing.T) {
	for _, spec := range some([]string{"rx-processor posphy few", "peak-search few", "bit-stuffer few", "fcs16-append 128 few"}, 2) {
		block, r := start(t, spec)
		r.Formats = []string{"coe", "mif", "txt", "jsonl"}
		set := filesOf(must(block.generate(r)))
		for _, format := range r.Formats {
			text := set["expected."+format].Data
			if v, err := Check(set, bytes.NewReader(bytes.ToUpper(text)), false); err != nil || !v.Match {
				t.Errorf("%s as %s: %s, %v", spec, format, v.Difference, err)
			}
			if v, _ := Check(set, bytes.NewReader(set["stimulus."+format].Data), false); v.Match {
				t.Errorf("%s as %s: the stimulus passes", spec, format)
			}
		}
	}
}

func TestADumpThatCannotBeReadIsNoFailure(t *testing.T) {
	set := generate(t, "x43-scrambler few")
	// The first word is wrong, and the fault in the text comes later.
	for dump, want := range map[string]string{
		"000\n000\nPASS\n":                "line 3",
		"000\n" + strings.Repeat("f", 70): "line 2",
		"126\n125\n255\n":                 "line 3: a value has more than the 9 bits",
		`{"last":false,"octet":"126"}`:    "line 1: a value has more than the 8 bits",
	} {
		if v, err := Check(set, strings.NewReader(dump), false); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %+v, %v", dump, v, err)
		}
	}
	memory := "// 0x00000000\n" + string(set[expectedFile].Data) + "xxx\n// 0x00000100\nxxx\n"
	if v := must(Check(set, strings.NewReader(memory), false)); !v.Match || !strings.Contains(v.Note, "last 2 words") {
		t.Errorf("%+v", v)
	}
	if v := must(Check(set, strings.NewReader("xxx\n"+memory), false)); v.Match {
		t.Errorf("an unknown word passes: %+v", v)
	}
}

func TestWaveformsOfTheTwinsAreCheckedAndScored(t *testing.T) {
	for _, spec := range some([]string{"octet-stuffer few", "ppp-detach 32 posphy random few"}, 2) {
		set := generate(t, spec)
		f := unpack(t, set)
		f.wantPass("WAVES=1")
		waves := f.read("waves.vcd")
		if v, err := Check(set, bytes.NewReader(waves), false); err != nil || !v.Match {
			t.Errorf("%s: %+v, %v", spec, v, err)
		}
		block, r := start(t, spec)
		s, err := block.Score(t.Context(), r.Options, Recording{Files: []File{{"waves", bytes.NewReader(waves)}}})
		if err != nil || !s.Match || s.Runs < 2 {
			t.Errorf("%s: %v, %v", spec, s, err)
		}
	}
}

func FuzzScore(f *testing.F) {
	blocks := Blocks()
	for n := range blocks {
		f.Add(uint8(n), n%2 == 0, []byte("\x7e\x00\xff\x00\x7d\x01\x7e\x01"), []byte("\x7e\x01\x01\x01"))
	}
	finders := map[string]*portFinder{}
	f.Fuzz(func(t *testing.T, n uint8, window bool, in, out []byte) {
		block := blocks[int(n)%len(blocks)]
		if finders[block.Name] == nil {
			o := DefaultOptions()
			o.Motion.Width, o.Motion.Height = 16, 16
			choices["oc3"](&o)
			finders[block.Name] = must(block.newPortFinder(context.Background(), o))
		}
		s := must(finders[block.Name].newLiveScoreboard(window && block.module != motionModule, nil))
		for _, side := range []struct {
			data []byte
			take func(Transfer)
		}{{in, s.Input}, {out, s.Output}} {
			for pair := range slices.Chunk(side.data, 2) {
				flags := pair[len(pair)-1]
				side.take(Transfer{bytes.Repeat(pair[:1], 6), 0xF >> (flags >> 6), uint32(flags >> 1), flags&1 != 0})
			}
		}
		if result := s.Finish(false); result.Match == (result.Difference != "" || result.Unproven) {
			t.Errorf("%+v", result)
		}
	})
}
