package replay

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/ocsim/ocsim/pipeline"
	"github.com/ocsim/ocsim/rtl"
	"github.com/ocsim/ocsim/rtl/vcd"
	"github.com/ocsim/ocsim/sonet/adapter"
)

// DefaultWindow is the first SONET frame time of the traffic.
const DefaultWindow = "0s:125us"

// maxWindow bounds the memory of a waveform, which is kept until the run ends.
const maxWindow rtl.Clocks = 200_000

// A Waveform asks for a value change dump of the words that leave the stages.
type Waveform struct {
	Path   string   // none for no waveform
	Stages []string // of StageNames; none for all
	Window string   // START:LENGTH from the first packet's time, as in "1.5ms:20us"; none for DefaultWindow
}

// A waveform is a checked Waveform.
type waveform struct {
	link     adapter.Config
	blocks   []block
	from, to rtl.Clocks
	probe    pipeline.Probe
}

func newWaveform(asked Waveform, link adapter.Config) (*waveform, error) {
	w := &waveform{link: link, blocks: activeBlocks(&link)}
	if err := w.setWindow(cmp.Or(asked.Window, DefaultWindow)); err != nil {
		return nil, fmt.Errorf("vcd-window %q: %w", asked.Window, err)
	}
	var names, chosen []string
	for _, b := range w.blocks {
		names = append(names, b.name)
	}
	for _, text := range asked.Stages {
		name := stageSpelling.Replace(strings.ToLower(text))
		if !slices.Contains(names, name) {
			return nil, fmt.Errorf("vcd-stages: %q is none of this link's stages: %s", text, strings.Join(names, ", "))
		}
		chosen = append(chosen, name)
	}
	if chosen == nil {
		chosen = names
	}
	w.blocks = slices.DeleteFunc(w.blocks, func(b block) bool { return !slices.Contains(chosen, b.name) })
	w.probe = pipeline.NewProbe(w.from, w.to, chosen...)
	return w, nil
}

func (w *waveform) setWindow(text string) error {
	startText, lengthText, _ := strings.Cut(strings.ToLower(strings.ReplaceAll(text, " ", "")), ":")
	start, badStart := time.ParseDuration(startText)
	length, badLength := time.ParseDuration(lengthText)
	switch clock := w.link.Clock(); {
	case badStart != nil || badLength != nil || start < 0 || length <= 0:
		return fmt.Errorf("it is written START:LENGTH, as in %s", DefaultWindow)
	case start > adapter.MaxFaultTime:
		return fmt.Errorf("it must start within the first %v", adapter.MaxFaultTime)
	case clock.Clocks(length) > maxWindow:
		return fmt.Errorf("it may last %d clocks, which are %v on this link", maxWindow, clock.Duration(maxWindow).Truncate(time.Microsecond))
	default:
		w.from = w.link.Origin() + clock.Clocks(start)
		w.to = w.from + clock.Clocks(length)
		return nil
	}
}

// wires has AXI4-Stream's names and lane order. A stream of line words needs only the first two.
func (w *waveform) wires(f flow) []vcd.Wire {
	width := w.link.Width()
	wires := []vcd.Wire{
		{Name: "tvalid", Bits: 1}, {Name: "tdata", Bits: 8 * width}, {Name: "tkeep", Bits: width},
		{Name: "first", Bits: 1}, {Name: "tlast", Bits: 1}, {Name: "header", Bits: 64}, {Name: "fcs", Bits: 32}, {Name: "status", Bits: 2},
	}
	if f == txLine || f == rxLine {
		return wires[:2]
	}
	return wires
}

func wireValues(b pipeline.Beat) [8]int64 {
	level := func(high bool) int64 {
		if high {
			return 1
		}
		return 0
	}
	return [...]int64{1, int64(b.Data), 1<<b.Bytes - 1, level(b.First), level(b.Last), int64(b.Header), int64(b.Trailer), int64(b.Status)}
}

// write dumps what the probe saw, and returns how many words that is. Time 0 is the first packet's.
func (w *waveform) write(out io.Writer) (words int, err error) {
	scopes := []vcd.Scope{{Name: "clock", Wires: []vcd.Wire{{Name: "clk", Bits: 1}, {Name: "count", Bits: 48}}}}
	var beats [][]pipeline.Beat
	for _, b := range w.blocks {
		scopes = append(scopes, vcd.Scope{Name: b.name, Wires: w.wires(b.flow)})
		beats = append(beats, w.probe[b.name].Beats)
		words += len(w.probe[b.name].Beats)
	}
	// The dump counts half clocks, so that clk can fall.
	dump := vcd.NewWriter(out, 2*w.link.Clock(), "adapter", scopes)
	for at := w.from; at < w.to; at++ {
		count := at - w.link.Origin()
		dump.Set(2*count, 0, 1, int64(count))
		dump.Set(2*count+1, 0, 0)
		for i, rest := range beats {
			var values [8]int64
			if len(rest) > 0 && rest[0].At == at {
				values, beats[i] = wireValues(rest[0]), rest[1:]
			}
			dump.Set(2*count, i+1, values[:len(scopes[i+1].Wires)]...)
		}
		if count%64 == 0 {
			if err := dump.Flush(2 * count); err != nil {
				return 0, err
			}
		}
	}
	return words, dump.Close()
}
