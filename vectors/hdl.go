package vectors

import (
	"bytes"
	"embed"
	"fmt"
	"slices"
	"strings"
	"text/template"

	"github.com/ocsim/ocsim/rtl/verilog"
)

//go:embed template
var templates embed.FS

// A pin is a port of the design, and where the testbench's word holds it.
type pin struct {
	Name      string
	Low, Bits int
}

// Range returns what goes before the name in a declaration.
func (p pin) Range() string {
	if p.Bits == 1 {
		return ""
	}
	return fmt.Sprintf("[%d:0] ", p.Bits-1)
}

// A side is the input or the output of a design, as the templates need it.
type side struct {
	Pins                      []pin // the last marks a packet's end
	POSPHY                    bool
	Keeps                     bool // the twin has tkeep
	Lanes, Data, Marks, Label int  // the last three are bits
	Bits, LastBit, Transfers  int
}

// newSide names the pins with one prefix under AXI4-Stream, and another under POS-PHY.
func newSide(p *port, axis, posphy string) side {
	s := p.stream()
	v := side{
		POSPHY: p.bus == POSPHY, Keeps: p.kind == packetPort || p.kind == stuffedPort, Lanes: p.lanes, Data: s.Fields[0].Bits,
		Marks: widthOf(p.marks), Label: widthOf(p.labels), Bits: widthOf(s.Fields), LastBit: s.lastBit(), Transfers: s.Transfers,
	}
	prefix, last, low := axis, "tlast", 0
	if v.POSPHY {
		prefix, last = posphy, "eop"
	}
	for _, signal := range p.signals() {
		v.Pins = append(v.Pins, pin{prefix + signal.name, low, widthOf(signal.fields)})
		low += widthOf(signal.fields)
	}
	v.Pins = append(v.Pins, pin{prefix + last, v.LastBit, 1})
	return v
}

// User returns the bits of the twin's tuser.
func (s side) User() int { return s.Marks + s.Label }

// Has reports whether the design has a pin.
func (s side) Has(name string) bool {
	return slices.ContainsFunc(s.Pins, func(p pin) bool { return p.Name == name })
}

// A design is all that the templates know of a set.
type design struct {
	manifest
	In, Out         side
	Parameters      []parameter
	Pace            int // clocks in its period
	Offers, Endless bool
}

// addHDL adds what a simulation needs.
func (s *Set) addHDL(t *trace) error {
	d := design{s.manifest, newSide(&t.in, "s_axis_", "t"), newSide(&t.out, "m_axis_", "r"), t.parameters, len(t.pace), t.offers != nil, t.endless}
	all, err := template.ParseFS(templates, "template/*")
	if err != nil {
		return err
	}
	for source, name := range map[string]string{"Makefile.tmpl": "Makefile", "testbench.v.tmpl": "testbench.v", "top.v.tmpl": d.File()} {
		var text bytes.Buffer
		if err := all.ExecuteTemplate(&text, source, d); err != nil {
			return err
		}
		s.addText(name, text.Bytes())
	}
	return nil
}

// File names the file that has the design's ports, and the twin if there is one.
func (d design) File() string {
	if d.Twin {
		return d.Module + ".v"
	}
	return d.Module + "_ports.v"
}

// Core returns the twin's source. It is renamed, since the module around it takes its name.
func (d design) Core() (string, error) {
	modules := []string{d.Module}
	if d.In.POSPHY {
		modules = append(modules, "posphy_in")
	}
	if d.Out.POSPHY {
		modules = append(modules, "posphy_out")
	}
	text, err := verilog.Source(modules...)
	return strings.Replace(string(text), "module "+d.Module+" ", "module "+d.Module+"_core ", 1), err
}
