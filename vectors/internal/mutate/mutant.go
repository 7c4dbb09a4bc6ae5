package mutate

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"
)

// A Mutant is one fault.
type Mutant struct {
	Number int
	// Name is the module, the expression and the change. It has no line, so it outlasts edits elsewhere.
	Name string
	Line int

	site     site
	change   string
	settings []setting
}

// A knob is a register by which mutants change a cell. It is zero in the design as it was.
type knob struct {
	cell       *cell
	port, kind string
}

func (k knob) register() string { return k.cell.wire() + "_" + k.port + k.kind }

func (k knob) bits() int {
	const operatorBits = 2
	return cmp.Or(len(k.cell.Connections[k.port]), operatorBits)
}

// A setting gives a value to a knob.
type setting struct {
	knob
	value *big.Int
}

// Each input port has two knobs, and reads (port & ~clear) ^ flip. A third picks another operator, and a fourth the
// bits of a multiplexer that never switch.
const clearKnob, flipKnob, operatorKnob, bypassKnob = "clear", "flip", "operator", "bypass"

// An operator is a kind of cell, with the Verilog for it and for what a slip of the pen would make of it.
type operator struct {
	form  string // with A and B for the operands
	slips []string
}

var operators = map[string]operator{
	"$add": {"A + B", []string{"A - B"}},
	"$sub": {"A - B", []string{"A + B"}},
	"$mul": {"A * B", []string{"A + B"}},
	"$div": {"A / B", []string{"A % B"}},
	"$mod": {"A % B", []string{"A / B"}},
	"$neg": {"-A", []string{"A"}},
	"$pos": {"A", nil},

	"$and":  {"A & B", []string{"A | B"}},
	"$or":   {"A | B", []string{"A & B"}},
	"$xor":  {"A ^ B", []string{"A | B"}},
	"$xnor": {"A ~^ B", []string{"A ^ B"}},
	"$not":  {"~A", []string{"A"}},

	"$logic_and": {"A && B", []string{"A || B", "|A", "|B"}},
	"$logic_or":  {"A || B", []string{"A && B", "|A", "|B"}},
	"$logic_not": {"!A", []string{"|A"}},

	"$reduce_bool": {"|A", []string{"!A"}},
	"$reduce_or":   {"|A", []string{"&A"}},
	"$reduce_and":  {"&A", []string{"|A"}},
	"$reduce_xor":  {"^A", []string{"~^A"}},
	"$reduce_xnor": {"~^A", []string{"^A"}},

	"$eq": {"A == B", []string{"A != B"}},
	"$ne": {"A != B", []string{"A == B"}},
	"$lt": {"A < B", []string{"A <= B", "A >= B"}},
	"$le": {"A <= B", []string{"A < B", "A > B"}},
	"$gt": {"A > B", []string{"A >= B", "A <= B"}},
	"$ge": {"A >= B", []string{"A > B", "A < B"}},

	"$shl":  {"A << B", []string{"A >> B"}},
	"$shr":  {"A >> B", []string{"A << B"}},
	"$sshl": {"A <<< B", []string{"A >>> B"}},
	"$sshr": {"A >>> B", []string{"A >> B"}},
}

var (
	equalities = []string{"$eq", "$ne", "$logic_not", "$reduce_bool", "$reduce_or", "$reduce_and"}
	orderings  = []string{"$lt", "$le", "$gt", "$ge"}
	arithmetic = []string{"$add", "$sub", "$mul", "$div", "$mod", "$shl", "$shr", "$sshl", "$sshr"}
)

// A finder gathers the settings of each mutant from the cells of its site.
type finder struct {
	*Design
	found     map[fault]*Mutant
	registers map[net]*cell // by the bits of their input
	cell      *cell
	site      site
}

type fault struct {
	site   site
	change string
}

func (d *Design) findMutants() {
	f := finder{Design: d, found: map[fault]*Mutant{}, registers: map[net]*cell{}}
	for _, c := range d.cells {
		for _, n := range c.Connections["D"] {
			f.registers[n] = c
		}
	}
	for _, c := range d.cells {
		var known bool
		f.cell = c
		f.site, known = d.siteOf(c)
		live := slices.ContainsFunc(c.output(), func(n net) bool { return d.live[n] })
		if known && live && !c.isMemory() && !f.spoilReset() {
			f.changeOperator()
			f.forceCondition()
			f.changeConstants()
			f.narrowComparison()
			f.narrowRegister()
		}
	}
	for _, m := range f.found {
		d.Mutants = append(d.Mutants, *m)
	}
	slices.SortFunc(d.Mutants, func(a, b Mutant) int {
		return cmp.Or(a.site.line-b.site.line, a.site.column-b.site.column,
			cmp.Compare(a.site.text, b.site.text), cmp.Compare(a.change, b.change))
	})
	seen := map[string]int{}
	for n := range d.Mutants {
		m := &d.Mutants[n]
		m.Number, m.Line, m.Name = n+1, m.site.line, fmt.Sprintf("%s `%s` %s", m.site.module, m.site.text, m.change)
		seen[m.Name]++
		if seen[m.Name] > 1 {
			m.Name += fmt.Sprintf(" (%d)", seen[m.Name])
		}
	}
}

// set makes the value of a knob of the cell in hand part of a mutant.
func (f *finder) set(change, port, kind string, value *big.Int) {
	key := fault{f.site, change}
	if f.found[key] == nil {
		f.found[key] = &Mutant{site: f.site, change: change}
	}
	f.found[key].settings = append(f.found[key].settings, setting{knob{f.cell, port, kind}, value})
}

func onlyBit(n int) *big.Int { return new(big.Int).Lsh(big.NewInt(1), uint(n)) }

// valueOf returns the constant bits of a port, with zeros for the others.
func valueOf(nets []net) *big.Int {
	value := new(big.Int)
	for bit, n := range nets {
		if n == one {
			value.SetBit(value, bit, 1)
		}
	}
	return value
}

func allConstant(nets []net) bool {
	return len(nets) > 0 && !slices.ContainsFunc(nets, func(n net) bool { return n != zero && n != one })
}

// against names the constant that the cell compares with, which tells apart the items of a case or a list.
func (f *finder) against() string {
	for _, port := range []string{"A", "B"} {
		if nets := f.cell.Connections[port]; allConstant(nets) && slices.Contains(equalities, f.cell.Type) {
			return fmt.Sprintf("against %x, ", valueOf(nets))
		}
	}
	return ""
}

func (f *finder) changeOperator() {
	op := operators[f.cell.Type]
	for n, slip := range op.slips {
		f.set(fmt.Sprintf("%s%s becomes %s", f.against(), op.form, slip), "", operatorKnob, big.NewInt(int64(n+1)))
	}
}

// spoilReset reports whether the cell in hand resets registers. If so, each of them in turn is left out, or is reset
// with its lowest or its highest bit inverted.
func (f *finder) spoilReset() bool {
	c := f.cell
	if c.Type != "$mux" || !slices.Equal(c.Connections["S"], f.Ports["rst"].Bits) {
		return false
	}
	places := map[*cell][]int{}
	for bit, n := range c.output() {
		if f.registers[n] != nil && f.live[n] {
			places[f.registers[n]] = append(places[f.registers[n]], bit)
		}
	}
	for register, bits := range places {
		name, all := f.registerName(register), new(big.Int)
		for _, bit := range bits {
			all.SetBit(all, bit, 1)
		}
		f.set(name+" is not reset", "Y", bypassKnob, all)
		f.set(name+" is reset with its lowest bit inverted", "B", flipKnob, onlyBit(bits[0]))
		if len(bits) > 1 {
			f.set(name+" is reset with its highest bit inverted", "B", flipKnob, onlyBit(bits[len(bits)-1]))
		}
	}
	return len(places) > 0
}

// forceCondition makes an if or a ?: always go one way.
func (f *finder) forceCondition() {
	if f.cell.Type == "$mux" {
		f.set("is never true", "S", clearKnob, onlyBit(0))
		f.set("is always true", "S", clearKnob, onlyBit(0))
		f.set("is always true", "S", flipKnob, onlyBit(0))
	}
}

// changeConstants makes a number in a sum or an ordering one more and one less, and inverts bits of any other.
func (f *finder) changeConstants() {
	c := f.cell
	for _, port := range []string{"A", "B", "D"} {
		nets := c.Connections[port]
		value := valueOf(nets)
		if !allConstant(nets) || !slices.Contains(arithmetic, c.Type) && !slices.Contains(orderings, c.Type) {
			f.invertBits(port)
			continue
		}
		for _, step := range []int64{-1, 1} {
			changed := new(big.Int).Add(value, big.NewInt(step))
			if changed.Sign() >= 0 && changed.BitLen() <= len(nets) {
				f.set(fmt.Sprintf("%x becomes %x", value, changed), port, flipKnob, new(big.Int).Xor(value, changed))
			}
		}
	}
}

// invertBits changes each constant bit of a port, or of more than an octet's the lowest, the middle and the highest.
// Zeros that only pad a signal are no constant.
func (f *finder) invertBits(port string) {
	c := f.cell
	nets := c.Connections[port]
	value := valueOf(nets)
	if !allConstant(nets) && value.Sign() == 0 {
		return
	}
	var places []int
	for bit, n := range nets {
		if (n == zero || n == one) && f.matters(bit) {
			places = append(places, bit)
		}
	}
	if len(places) > 8 {
		places = []int{places[0], places[len(places)/2], places[len(places)-1]}
	}
	subject := fmt.Sprintf("%x", value)
	if value.BitLen() > 64 {
		subject = "the constant"
	}
	for _, bit := range places {
		f.set(fmt.Sprintf("%s has bit %d inverted", subject, bit), port, flipKnob, onlyBit(bit))
	}
}

// matters reports whether a bit of a constant can reach the output, or is compared with a bit that can change.
func (f *finder) matters(bit int) bool {
	c := f.cell
	if slices.Contains(bitwise, c.Type) {
		return f.live[c.output()[bit%len(c.output())]]
	}
	return !slices.Contains(equalities, c.Type) || f.varies(bit)
}

func (f *finder) varies(bit int) bool {
	return slices.ContainsFunc([]string{"A", "B"}, func(port string) bool {
		nets := f.cell.Connections[port]
		return bit < len(nets) && !nets[bit].constant()
	})
}

// narrowComparison leaves out each bit of an equality in turn, and the top bit of an ordering.
func (f *finder) narrowComparison() {
	c := f.cell
	var places []int
	for bit := range max(len(c.Connections["A"]), len(c.Connections["B"])) {
		if f.varies(bit) {
			places = append(places, bit)
		}
	}
	switch {
	case len(places) < 2:
		return
	case slices.Contains(orderings, c.Type):
		places = places[len(places)-1:]
	case !slices.Contains(equalities, c.Type):
		return
	}
	for _, bit := range places {
		change := fmt.Sprintf("%signores bit %d", f.against(), bit)
		for _, port := range []string{"A", "B"} {
			if bit < len(c.Connections[port]) {
				f.set(change, port, clearKnob, onlyBit(bit))
			}
		}
		if c.Type == "$reduce_and" {
			f.set(change, "A", flipKnob, onlyBit(bit))
		}
	}
}

// narrowRegister takes the top bit off a register.
func (f *finder) narrowRegister() {
	if !f.cell.isRegister() || len(f.cell.output()) < 2 {
		return
	}
	top := len(f.cell.output()) - 1
	for !f.live[f.cell.output()[top]] {
		top--
	}
	f.site.text = f.registerName(f.cell)
	f.set("loses its top bit", "D", clearKnob, onlyBit(top))
}
