package vectors

import (
	"bytes"
	"fmt"
	"hash/maphash"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/ocsim/ocsim/rtl/testenv"
	"github.com/ocsim/ocsim/vectors/internal/mutate"
)

// A specimen is a set with the mutants of its twin.
type specimen struct {
	*mutate.Design
	set    fstest.MapFS
	module string
}

func newSpecimen(t *testing.T, spec string) specimen {
	set := generate(t, spec)
	module := must(readManifest(set)).Module
	design, err := mutate.Read(testenv.Tool(t, "yosys"), set[module+".v"].Data, module)
	if err != nil {
		t.Fatal(err)
	}
	return specimen{design, set, module}
}

// A laboratory is a set's testbench, compiled with some mutants.
type laboratory struct {
	folder
	simulation []string
}

// laboratory compiles with Verilator, which takes seconds and then runs fast, or else with Icarus.
func (s specimen) laboratory(t *testing.T, mutants []mutate.Mutant, verilate bool) laboratory {
	text, err := s.Verilog(mutants)
	if err != nil {
		t.Fatal(err)
	}
	set := maps.Clone(s.set)
	set["mutants.v"] = &fstest.MapFile{Data: text}
	set["quick_files.h"] = &fstest.MapFile{Data: must(os.ReadFile("testdata/quick_files.h"))}
	lab := laboratory{unpack(t, set), []string{"vvp", "-n", "testbench.vvp"}}
	build := []string{"iverilog", "-g2012", "-s", "testbench", "-o", "testbench.vvp"}
	if verilate {
		lab.simulation = []string{filepath.Join(lab.path, "obj_dir/Vtestbench")}
		build = []string{
			"verilator", "--binary", "-Wno-fatal", "-Wno-lint", "--unroll-count", "4",
			"-MAKEFLAGS", "OPT_FAST='-O1 -include ../quick_files.h'", "--top-module", "testbench",
		}
	}
	lab.tool(build[0], append(build[1:], "-DTOP="+s.module, "testbench.v", "mutants.v")...)
	return lab
}

// What Verilator's registers start with. Icarus ignores these, and its registers start unknown.
const fromZeros, fromOnes = "+verilator+rand+reset+0", "+verilator+rand+reset+1"

// passes says whether a mutant survives. One that lacks a reset must do so from either start.
func (lab laboratory) passes(m mutate.Mutant) bool {
	unreset := strings.HasSuffix(m.Name, "is not reset")
	return lab.passesFrom(fromOnes, m.Number) && (!unreset || lab.passesFrom(fromZeros, m.Number))
}

// passesFrom runs a mutant up to its first fault. A simulation that gives no verdict does not count as a kill.
func (lab laboratory) passesFrom(start string, mutant int) bool {
	command := append(lab.simulation, start, "+hasty", fmt.Sprint("+mutant=", mutant))
	cmd := exec.CommandContext(lab.Context(), command[0], command[1:]...)
	cmd.Dir = lab.path
	log, _ := cmd.CombinedOutput()
	passed, failed := bytes.Contains(log, []byte("PASS: ")), bytes.Contains(log, []byte("FAIL: "))
	if passed == failed || failed && mutant == 0 {
		lab.Fatalf("mutant %d:\n%s", mutant, log)
	}
	return passed
}

// A footprint stands for what the last run gave, and when.
type footprint struct{ output, outputClocks, inputClocks uint64 }

var footprintSeed = maphash.MakeSeed()

func (lab laboratory) footprint() footprint {
	hash := func(name string) uint64 { return maphash.Bytes(footprintSeed, lab.read(name)) }
	return footprint{hash("dump.hex"), hash("dump_clocks.hex"), hash("dump_input_clocks.hex")}
}

const noChange = "no change seen"

// differenceFrom is a hint for the one who reads a survivor.
func (f footprint) differenceFrom(twin footprint) string {
	switch {
	case f.output != twin.output:
		return "other output"
	case f != twin:
		return "other clocks"
	}
	return noChange
}
