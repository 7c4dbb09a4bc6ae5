// Package mutate plants faults in a Verilog design, mechanically, to measure how many a test finds.
//
// Yosys elaborates the design into cells of whole words, each of which knows the expression that it came from. A
// [Mutant] changes one expression, in all the cells that a loop or several instances have made of it. [Design.Verilog]
// writes one module that holds many mutants, so a simulator compiles once, and +mutant=N picks one as it starts.
package mutate

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// A net is one bit: a wire's number, or a constant.
type net int

const (
	zero net = iota
	one
	unknown net = -1
)

func (n net) constant() bool { return n <= one }

// UnmarshalJSON reads a number, or a constant as a string.
func (n *net) UnmarshalJSON(text []byte) error {
	switch string(text) {
	case `"0"`:
		*n = zero
	case `"1"`:
		*n = one
	case `"x"`, `"z"`:
		*n = unknown
	default:
		return json.Unmarshal(text, (*int)(n))
	}
	return nil
}

// A netlist is a module as Yosys writes it in JSON.
type netlist struct {
	Ports map[string]struct {
		Direction string
		Bits      []net
	}
	Cells    map[string]*cell
	Memories map[string]struct {
		Width, Size int
		Offset      int `json:"start_offset"`
	}
	Netnames map[string]struct {
		Hidden     int `json:"hide_name"`
		Bits       []net
		Attributes struct{ Init string }
	}
}

type cell struct {
	Type        string
	Parameters  map[string]string
	Attributes  struct{ Src string }
	Connections map[string][]net

	number int
}

// parameter returns one that is a number.
func (c *cell) parameter(name string) int {
	value, _ := strconv.ParseInt(c.Parameters[name], 2, 64)
	return int(value)
}

func (c *cell) isRegister() bool { return c.Type == "$dff" }
func (c *cell) isMemory() bool   { return strings.HasPrefix(c.Type, "$mem") }

// outputPort names the port that the cell drives, if any.
func (c *cell) outputPort() string {
	switch {
	case c.isRegister():
		return "Q"
	case c.Type == "$memrd":
		return "DATA"
	}
	return "Y"
}

func (c *cell) output() []net { return c.Connections[c.outputPort()] }

// A Design is an elaborated module with its mutants.
type Design struct {
	// Mutants are in the order of the source. The first has the number 1, since 0 is the design as it was.
	Mutants []Mutant

	netlist
	top   string
	lines []string
	cells []*cell // in order of name
	live  map[net]bool
}

// Only what parameters have made dead is optimized away, so that the cells stay those of the source.
const elaborate = "read_verilog -sv -defer design.v; hierarchy -check -top %s; proc -norom; flatten; " +
	"opt_expr -keepdc; opt_clean; opt_reduce; opt_expr -keepdc; opt_clean; write_json design.json"

// Read elaborates the module top of a source with the program yosys. It has one clock, the rising edge of
// the port clk, and its synchronous reset is the port rst.
func Read(yosys string, source []byte, top string) (*Design, error) {
	dir, err := os.MkdirTemp("", "mutate")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	if err := os.WriteFile(filepath.Join(dir, "design.v"), source, 0o666); err != nil {
		return nil, err
	}
	cmd := exec.Command(yosys, "-q", "-p", fmt.Sprintf(elaborate, top))
	cmd.Dir = dir
	if log, err := cmd.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("yosys: %w\n%s", err, log)
	}
	text, err := os.ReadFile(filepath.Join(dir, "design.json"))
	if err != nil {
		return nil, err
	}
	var file struct{ Modules map[string]netlist }
	if err := json.Unmarshal(text, &file); err != nil {
		return nil, err
	}
	d := &Design{netlist: file.Modules[top], top: top, lines: strings.Split(string(source), "\n")}
	for n, name := range slices.Sorted(maps.Keys(d.Cells)) {
		c := d.Cells[name]
		c.number = n
		d.cells = append(d.cells, c)
	}
	d.findLive()
	d.findMutants()
	return d, nil
}

// bitwise cells make each bit of their output from the same bit of their data inputs.
var bitwise = []string{"$mux", "$pmux", "$and", "$or", "$xor", "$xnor", "$not", "$dff"}

// findLive marks the bits that can reach an output. Verilog widens much to 32 bits and cuts it again, and a mutant of
// the bits that are cut would change nothing.
func (d *Design) findLive() {
	type driver struct {
		*cell
		bit int
	}
	drivers := map[net]driver{}
	var pending []net
	for _, c := range d.cells {
		for bit, n := range c.output() {
			drivers[n] = driver{c, bit}
		}
		if c.Type == "$memwr_v2" {
			pending = slices.Concat(pending, c.Connections["ADDR"], c.Connections["DATA"], c.Connections["EN"])
		}
	}
	for _, port := range d.Ports {
		if port.Direction == "output" {
			pending = append(pending, port.Bits...)
		}
	}
	d.live = map[net]bool{}
	for len(pending) > 0 {
		n := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		from, driven := drivers[n]
		if d.live[n] || !driven {
			continue
		}
		d.live[n] = true
		for port, nets := range from.Connections {
			switch {
			case port == from.outputPort():
			case !slices.Contains(bitwise, from.Type) || !slices.Contains([]string{"A", "B", "D"}, port):
				pending = append(pending, nets...)
			default:
				// A narrower input may be extended by its top bit, and a $pmux has many words in one port.
				for bit := min(from.bit, len(nets)-1); bit < len(nets); bit += len(from.output()) {
					pending = append(pending, nets[bit])
				}
			}
		}
	}
}
