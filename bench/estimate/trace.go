package estimate

import (
	"io"

	"github.com/ocsim/ocsim/codec/motion"
	"github.com/ocsim/ocsim/rtl"
	"github.com/ocsim/ocsim/rtl/vcd"
)

// newTrace declares a scope for each stage, and one for the result.
func newTrace(w io.Writer, clock rtl.Hertz, stages []motion.Usage) *vcd.Writer {
	scope := func(name string, bits int, first, second string) vcd.Scope {
		return vcd.Scope{Name: name, Wires: []vcd.Wire{
			{Name: first, Bits: bits}, {Name: second, Bits: bits}, {Name: "mb_x", Bits: 8}, {Name: "mb_y", Bits: 8},
		}}
	}
	var scopes []vcd.Scope
	for _, s := range stages {
		scopes = append(scopes, scope(s.Name, 1, "busy", "stalled"))
	}
	return vcd.NewWriter(w, clock, "motion", append(scopes, scope("result", 9, "dx_half_pels", "dy_half_pels")))
}

func traceMacroblock(w *vcd.Writer, mb *motion.Macroblock) error {
	x, y, result := int64(mb.X), int64(mb.Y), len(mb.Spans)
	for i, s := range mb.Spans {
		w.Set(s.Start, i, 1, 0, x, y)
		w.Set(s.Done, i, 0, 1)
		w.Set(s.Leave, i, 0, 0)
	}
	w.Set(mb.Spans[result-1].Leave, result, int64(mb.Vector.X), int64(mb.Vector.Y), x, y)
	return w.Flush(mb.Spans[0].Start)
}
