package mutate

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A bit is a place in a wire of the written module.
type bit struct {
	wire  string
	index int
}

type writer struct {
	*Design
	bytes.Buffer
	bits  map[net]bit
	knobs map[knob]bool // that the module has
}

func (w *writer) printf(format string, operands ...any) { fmt.Fprintf(w, format+"\n", operands...) }

// Verilog returns a module with the design's name and ports, which is the one of these mutants that +mutant=N names.
// Each cell that a mutant changes slows the simulation of all.
func (d *Design) Verilog(mutants []Mutant) ([]byte, error) {
	w := &writer{Design: d, bits: map[net]bit{}, knobs: map[knob]bool{}}
	w.declare()
	w.selectMutant(mutants)
	for _, c := range d.cells {
		if err := w.writeCell(c); err != nil {
			return nil, err
		}
	}
	w.writeMemories()
	for _, name := range slices.Sorted(maps.Keys(d.Ports)) {
		if port := d.Ports[name]; port.Direction == "output" {
			w.printf("assign %s = %s;", name, w.join(port.Bits))
		}
	}
	w.printf("endmodule")
	return w.Bytes(), nil
}

func (c *cell) wire() string { return fmt.Sprintf("n%d", c.number) }

func (w *writer) declare() {
	var ports []string
	for _, name := range slices.Sorted(maps.Keys(w.Ports)) {
		port := w.Ports[name]
		ports = append(ports, fmt.Sprintf("%s wire [%d:0] %s", port.Direction, len(port.Bits)-1, name))
		if port.Direction == "input" {
			w.name(name, port.Bits)
		}
	}
	w.printf("/* verilator lint_off WIDTH */\nmodule %s (%s);", w.top, strings.Join(ports, ", "))
	for _, c := range w.cells {
		w.name(c.wire(), c.output())
		if c.isRegister() {
			w.printf("reg [%d:0] %s;", len(c.output())-1, c.wire())
		} else if len(c.output()) > 0 {
			w.printf("wire [%d:0] %s;", len(c.output())-1, c.wire())
		}
	}
	for _, name := range slices.Sorted(maps.Keys(w.Memories)) {
		m := w.Memories[name]
		w.printf("reg [%d:0] \\%s [%d:%d];", m.Width-1, name, m.Offset, m.Offset+m.Size-1)
	}
	for _, name := range slices.Sorted(maps.Keys(w.Netnames)) {
		if wire := w.Netnames[name]; wire.Attributes.Init != "" && !slices.ContainsFunc(wire.Bits, net.constant) {
			w.printf("initial %s = %d'b%s;", w.join(wire.Bits), len(wire.Bits), wire.Attributes.Init)
		}
	}
}

func (w *writer) name(wire string, nets []net) {
	for index, n := range nets {
		w.bits[n] = bit{wire, index}
	}
}

func (w *writer) selectMutant(mutants []Mutant) {
	var zeros []string
	for _, m := range mutants {
		for _, s := range m.settings {
			if !w.knobs[s.knob] {
				w.knobs[s.knob] = true
				w.printf("reg [%d:0] %s;", s.bits()-1, s.register())
				zeros = append(zeros, s.register()+" = 0;")
			}
		}
	}
	w.printf("integer mutant;\ninitial begin\n%s", strings.Join(zeros, "\n"))
	w.printf(`if (!$value$plusargs("mutant=%%d", mutant)) mutant = 0;`)
	for _, m := range mutants {
		w.printf("if (mutant == %d) begin", m.Number)
		for _, s := range m.settings {
			w.printf("    %s = %d'h%x;", s.register(), s.bits(), s.value)
		}
		w.printf("end")
	}
	w.printf("end")
}

// join returns the concatenation of some bits, in as few parts as it can.
func (w *writer) join(nets []net) string {
	var parts []string
	for len(nets) > 0 {
		first, named := w.bits[nets[0]]
		run := func(continues func(n int) bool) (n int) {
			for n = 1; n < len(nets) && continues(n); n++ {
			}
			return n
		}
		slice := run(func(n int) bool { return w.bits[nets[n]] == bit{first.wire, first.index + n} })
		length := run(func(n int) bool { return nets[n] == nets[0] })
		switch {
		case !named:
			length = run(func(n int) bool { return w.bits[nets[n]] == bit{} })
			parts = append(parts, fmt.Sprintf("%d'h%x", length, valueOf(nets[:length])))
		case length > 1:
			parts = append(parts, fmt.Sprintf("{%d{%s[%d]}}", length, first.wire, first.index))
		default:
			length = slice
			parts = append(parts, fmt.Sprintf("%s[%d:%d]", first.wire, first.index+length-1, first.index))
		}
		nets = nets[length:]
	}
	slices.Reverse(parts)
	return "{" + strings.Join(parts, ", ") + "}"
}

// input returns what a cell reads at a port.
func (w *writer) input(c *cell, port string) string {
	value := w.join(c.Connections[port])
	if k := (knob{c, port, clearKnob}); w.knobs[k] {
		value = fmt.Sprintf("{%s & ~%s}", value, k.register())
	}
	if k := (knob{c, port, flipKnob}); w.knobs[k] {
		value = fmt.Sprintf("{%s ^ %s}", value, k.register())
	}
	if c.parameter(port+"_SIGNED") != 0 {
		return "$signed(" + value + ")"
	}
	return value
}

func (c *cell) memory() string { return `\` + strings.TrimPrefix(c.Parameters["MEMID"], `\`) + " " }

func (w *writer) writeCell(c *cell) error {
	a, b := w.input(c, "A"), w.input(c, "B")
	assign := func(format string, operands ...any) {
		w.printf("assign %s = %s;", c.wire(), fmt.Sprintf(format, operands...))
	}
	switch c.Type {
	case "$dff":
		w.printf("always @(posedge clk) %s <= %s;", c.wire(), w.input(c, "D"))
	case "$mux":
		if k := (knob{c, "Y", bypassKnob}); w.knobs[k] {
			b = fmt.Sprintf("%[1]s & %[3]s | %[2]s & ~%[3]s", a, b, k.register())
		}
		assign("%s ? %s : %s", w.input(c, "S"), b, a)
	case "$pmux":
		width, value := len(c.output()), a
		w.printf("wire [%d:0] %s_cases = %s;", len(c.Connections["B"])-1, c.wire(), b)
		for n := range c.Connections["S"] {
			value = fmt.Sprintf("%s ? %s_cases[%d+:%d] : %s", w.join(c.Connections["S"][n:n+1]), c.wire(), n*width, width, value)
		}
		assign("%s", value)
	case "$shift", "$shiftx":
		if c.parameter("B_SIGNED") != 0 {
			assign("%[2]s < 0 ? %[1]s << -%[2]s : %[1]s >> %[2]s", a, b)
		} else {
			assign("%s >> %s", a, b)
		}
	case "$memrd":
		assign("%s[%s]", c.memory(), w.input(c, "ADDR"))
	case "$memwr_v2", "$meminit_v2":
	default:
		op, known := operators[c.Type]
		if !known {
			return fmt.Errorf("%s: mutation has no rule for a cell of type %s", c.Attributes.Src, c.Type)
		}
		spell := strings.NewReplacer("A", a, "B", b).Replace
		value := spell(op.form)
		if k := (knob{c, "", operatorKnob}); w.knobs[k] {
			for n, slip := range op.slips {
				value = fmt.Sprintf("%s == %d ? (%s) : (%s)", k.register(), n+1, spell(slip), value)
			}
		}
		assign("%s", value)
	}
	return nil
}

// writeMemories puts the ports that write in one block, in which the later ones win.
func (w *writer) writeMemories() {
	ports := slices.DeleteFunc(slices.Clone(w.cells), func(c *cell) bool { return !c.isMemory() || c.Type == "$memrd" })
	order := func(c *cell) int { return c.parameter("PORTID") + c.parameter("PRIORITY") }
	slices.SortStableFunc(ports, func(a, b *cell) int { return cmp.Compare(order(a), order(b)) })
	var writes []string
	for _, c := range ports {
		data, enables, address := c.Connections["DATA"], c.Connections["EN"], w.input(c, "ADDR")
		if c.Type == "$meminit_v2" {
			for n, word := range slices.Collect(slices.Chunk(data, len(enables))) {
				w.printf("initial %s[%s + %d] = %s;", c.memory(), address, n, w.join(word))
			}
			continue
		}
		for from, to := 0, 1; from < len(enables); to++ {
			if to == len(enables) || enables[to] != enables[from] {
				writes = append(writes, fmt.Sprintf("if (%s) %s[%s][%d:%d] <= %s;",
					w.join(enables[from:from+1]), c.memory(), address, to-1, from, w.join(data[from:to])))
				from = to
			}
		}
	}
	w.printf("always @(posedge clk) begin\n%s\nend", strings.Join(writes, "\n"))
}
