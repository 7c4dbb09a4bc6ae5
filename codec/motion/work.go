package motion

import "github.com/ocsim/ocsim/rtl"

// Work counts what a stage does.
type Work struct {
	Multiplies  int64 `json:"multiplies"`
	Divisions   int64 `json:"divisions"` // and square roots
	Differences int64 `json:"differences"`
	Comparisons int64 `json:"comparisons"`
	Reads       int64 `json:"reads"` // words of frame memory
	Writes      int64 `json:"writes"`
}

// Operations counts each arithmetic step as one, whatever its size in gates.
func (w Work) Operations() int64 { return w.Multiplies + w.Divisions + w.Differences + w.Comparisons }

func (w *Work) add(more Work) {
	w.Multiplies += more.Multiplies
	w.Divisions += more.Divisions
	w.Differences += more.Differences
	w.Comparisons += more.Comparisons
	w.Reads += more.Reads
	w.Writes += more.Writes
}

// clocks is the timing model. A stage's resources work side by side, so the
// scarcest sets its time. It has one comparator.
func (r Resources) clocks(w Work) rtl.Clocks {
	share := func(count int64, among int) int64 { return (count + int64(among) - 1) / int64(among) }
	return rtl.Clocks(max(1, w.Comparisons,
		share(w.Multiplies, r.Multipliers), share(w.Divisions, r.Dividers),
		share(w.Differences, r.Differencers), share(w.Reads+w.Writes, r.Ports)))
}
