package vectors

import (
	"bytes"
	"flag"
	"fmt"
	"math/bits"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"
	"time"

	"github.com/ocsim/ocsim/rtl/testenv"
)

func Example() {
	block, _ := Find("dct8x8")
	files, _ := block.Generate(1, 1)
	// A white block has a DC of 2040. Rounded constants make it 2039.92, with 6 bits after the point.
	fmt.Println(strings.Fields(string(files["expected.hex"]))[:2])
	// Output: [01fdfb 000000]
}

func generate(t testing.TB, name string, packets int) fstest.MapFS {
	block, _ := Find(name)
	files, err := block.Generate(1, packets)
	if err != nil {
		t.Fatal(err)
	}
	set := fstest.MapFS{}
	for name, data := range files {
		set[name] = &fstest.MapFile{Data: data}
	}
	return set
}

func simulate(t *testing.T, set fstest.MapFS, simulator string, library ...string) (dir, log string, err error) {
	testenv.Tool(t, map[string]string{"icarus": "iverilog", "verilator": "verilator"}[simulator])
	dir = t.TempDir()
	if err := os.CopyFS(dir, set); err != nil {
		t.Fatal(err)
	}
	// Verilator's own library takes most of a build. Copies dated ahead look up to date to make.
	objects, ahead := filepath.Join(dir, "obj_dir"), time.Now().Add(time.Hour)
	os.Mkdir(objects, 0o777)
	for _, from := range library {
		to := filepath.Join(objects, filepath.Base(from))
		os.Link(from, to)
		os.Chtimes(to, ahead, ahead)
	}
	out, err := exec.Command(testenv.Tool(t, "make"), "-C", dir, "SIM="+simulator).CombinedOutput()
	return dir, string(out), err
}

func TestTwinsPassAndSynthesize(t *testing.T) {
	simulators := []string{"icarus", "verilator"}
	if testing.Short() {
		simulators = simulators[:1]
	}
	var library []string
	for _, b := range Blocks() {
		set := generate(t, b.Name, 80)
		for _, simulator := range simulators {
			dir, log, err := simulate(t, set, simulator, library...)
			library, _ = filepath.Glob(filepath.Join(dir, "obj_dir", "verilated*.o"))
			if err != nil || !strings.Contains(log, "PASS") {
				t.Fatalf("%s in %s: %v\n%s", b.Name, simulator, err, log)
			}
			dump, _ := os.ReadFile(filepath.Join(dir, "dump.hex"))
			if v, err := Check(set, bytes.NewReader(dump)); err != nil || !v.Match {
				t.Errorf("%s in %s: %+v, %v", b.Name, simulator, v, err)
			}
		}
		yosys := exec.Command(testenv.Tool(t, "yosys"), "-q", "-p", "read_verilog "+b.module+".v; synth -run :fine; check -assert; select -assert-none t:$dlatch")
		yosys.Dir = filepath.Join(testenv.Root(t), "rtl", "verilog")
		if log, err := yosys.CombinedOutput(); err != nil {
			t.Errorf("%s in Yosys: %s", b.Name, log)
		}
	}
}

func TestPlantedFaultsAreCaught(t *testing.T) {
	for _, c := range []struct{ block, file, right, wrong, want string }{
		{"x43-scrambler", "x43_scrambler.v", "line_reg[42:35]", "line_reg[41:34]", "FAIL: transfer"},
		{"x43-descrambler", "x43_scrambler.v", "DESCRAMBLE = 1", "DESCRAMBLE = 0", "FAIL: transfer"},
		{"frame-scrambler", "frame_scrambler.v", "^ state_next[5]", "^ state_next[4]", "FAIL: transfer"},
		{"fcs16-append", "fcs_append.v", "8408", "8409", "FAIL: transfer"},
		{"fcs32-check", "fcs_check.v", "tdata = crc_next ==", "tdata = 1 || crc_next ==", "FAIL: transfer"},
		{"octet-stuffer", "octet_stuffer.v", " || octet == ESCAPE", "", "FAIL: transfer"},
		{"octet-destuffer", "octet_destuffer.v", "flag && escaped_reg", "1'b0", "FAIL: transfer"},
		{"bit-stuffer", "bit_stuffer.v", "ones_reg == 5", "ones_reg == 5 && !closing", "FAIL: transfer"},
		{"bit-destuffer", "bit_destuffer.v", "ones_reg < 5", "ones_reg < 6", "FAIL: transfer"},
		{"dct8x8", "dct8x8.v", "sum = 1 << (FRACTION - 1)", "sum = 0", "FAIL: transfer"},
		{"dct8x8", "dct8x8.v", "{N, column}", "{column, N}", "FAIL: transfer"},
		{"dct8x8", "dct8x8.v", "|| m_axis_tready", "|| 1", "FAIL: transfer"},
		{"dct8x8", "dct8x8.v", "m_axis_tvalid = state_reg == ROWS", "m_axis_tvalid = 0", "hang"},
		{"peak-search", "peak_search.v", ") > $signed", ") >= $signed", "FAIL: transfer"},
		{"peak-search", "peak_search.v", "$signed(s_axis_tdata)", "s_axis_tdata", "FAIL: transfer"},
		{"peak-search", "peak_search.v", "sending_reg <= 0;", "", "unknown"},
		{"peak-search", "testbench.v", "IN_COUNT = ", "IN_COUNT = 1 + ", "stimulus.hex is short"},
	} {
		set := generate(t, c.block, 40)
		set[c.file].Data = bytes.Replace(set[c.file].Data, []byte(c.right), []byte(c.wrong), 1)
		if _, log, err := simulate(t, set, "icarus"); err == nil || !strings.Contains(log, c.want) {
			t.Errorf("%q for %q: %v\n%s", c.wrong, c.right, err, log)
		}
	}
}

var update = flag.Bool("update", false, "rewrite the reference sets")

func TestReferenceSetsDoNotChange(t *testing.T) {
	for _, b := range Blocks() {
		set := generate(t, b.Name, 24)
		for _, name := range []string{manifestFile, stimulusFile, expectedFile} {
			path := filepath.Join("reference", b.Name, name)
			if *update {
				os.MkdirAll(filepath.Dir(path), 0o777)
				os.WriteFile(path, set[name].Data, 0o666)
			}
			if want, err := os.ReadFile(path); err != nil || !bytes.Equal(set[name].Data, want) {
				t.Errorf("%s has changed: %v", path, err)
			}
		}
	}
}

func TestFormats(t *testing.T) {
	block, _ := Find("octet-stuffer")
	files, err := block.Generate(1, 1, "coe", "MIF", "txt", "jsonl", "hex")
	for name, want := range map[string]string{
		"expected.hex":   "07d\n05e\n17e\n",
		"expected.coe":   "memory_initialization_radix=16;\nmemory_initialization_vector=\n07d,\n05e,\n17e;\n",
		"stimulus.mif":   "WIDTH=16;\nDEPTH=1;\nADDRESS_RADIX=UNS;\nDATA_RADIX=HEX;\nCONTENT BEGIN\n0 : 107e;\nEND;\n",
		"stimulus.txt":   "1 001111110\n",
		"stimulus.jsonl": `{"last":true,"octet":126,"abort":0}` + "\n",
	} {
		if got := string(files[name]); got != want {
			t.Errorf("%s is %q: %v", name, got, err)
		}
	}
}

func TestLikelyCauses(t *testing.T) {
	set := generate(t, "frame-scrambler", 40)
	for cause, damage := range map[string]func(words []uint64, i int) uint64{
		"reversed":                func(w []uint64, i int) uint64 { return w[i]&0x100 | uint64(bits.Reverse8(uint8(w[i]))) },
		"inverted":                func(w []uint64, i int) uint64 { return w[i] ^ 0xFF },
		"2 transfers are missing": func(w []uint64, i int) uint64 { return w[min(i+2, len(w)-1)] },
		"3 transfers are extra":   func(w []uint64, i int) uint64 { return w[max(i-3, 0)] },
	} {
		words, dump := parseWords(strings.Fields(string(set[expectedFile].Data))), new(bytes.Buffer)
		for i := range words {
			fmt.Fprintf(dump, "%X\n", damage(words, i))
		}
		if v, err := Check(set, dump); err != nil || !strings.Contains(v.Difference, cause) {
			t.Errorf("%s: %+v, %v", cause, v, err)
		}
	}
}

func TestCheck(t *testing.T) {
	set := generate(t, "peak-search", 2) // one height of 0 in each packet
	for dump, want := range map[string]string{
		"\ufeff1000000000000\r\n1000000000000": "",
		"1000000000000":                        "the dump ends",
		"1000000000000 1000100000000":          "packet 1, beat 0): index is 0x1",
		"0":                                    "tlast",
		"10000000000xx":                        "hexadecimal",
		"1000000000000 1000000000000 0":        "goes on",
	} {
		if v, err := Check(set, strings.NewReader(dump)); err != nil || v.Match != (want == "") || !strings.Contains(v.Difference, want) {
			t.Errorf("%q: %+v, %v", dump, v, err)
		}
	}
}

func FuzzCheck(f *testing.F) {
	set := generate(f, "peak-search", 2)
	f.Add(set[manifestFile].Data, set[expectedFile].Data)
	f.Fuzz(func(t *testing.T, manifest, dump []byte) {
		changed := fstest.MapFS{manifestFile: {Data: manifest}, expectedFile: set[expectedFile]}
		if v, err := Check(changed, bytes.NewReader(dump)); err == nil && v.Match && v.Transfers != 2 {
			t.Errorf("%+v", v)
		}
	})
}
