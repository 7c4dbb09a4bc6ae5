package vectors

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/payload/atm"
	"github.com/ocsim/ocsim/scrambler"
	"github.com/ocsim/ocsim/sonet"
)

// An idleFill says that the output is a line that never rests, so a design's latency shows as more or less fill.
type idleFill struct {
	StepBits  int      `json:"step_bits"` // between the places where fill can start: 1 or 8 for flags, 424 for cells
	Scrambled bool     `json:"scrambled"`
	Frames    *framing `json:"frames,omitempty"`
}

// A framing describes SONET frames whose pointer stays.
type framing struct {
	N       sonet.Rate `json:"n"`
	Pointer int        `json:"pointer"`
	SDH     bool       `json:"sdh"`
	Label   byte       `json:"label"`
}

func (f framing) config() sonet.Config {
	return sonet.Config{Rate: f.N, Pointer: f.Pointer, SDH: f.SDH, Label: f.Label}
}

const cellHeader = atm.CellBytes - cellPayload

var idleCell = new(atm.Segmenter).Fill(nil, cellBits)

func fillOf(c payload.Config) *idleFill {
	fill := &idleFill{StepBits: 8, Scrambled: c.Scrambling == payload.PostScrambler}
	if c.Mapping == payload.ATM {
		fill.StepBits = cellBits
	} else if c.Stuffing == payload.BitStuffing {
		fill.StepBits = 1
	}
	return fill
}

// Cells reports whether the fill is idle cells.
func (f idleFill) Cells() bool { return f.StepBits == cellBits }

// Idle returns a flag or an idle cell, in hexadecimal.
func (f idleFill) Idle() string {
	if f.Cells() {
		return fmt.Sprintf("%x", idleCell)
	}
	return "7e"
}

func (f idleFill) validate(s stream) error {
	switch {
	case f.StepBits != 1 && f.StepBits != 8 && !f.Cells():
		return fmt.Errorf("step_bits is %d, and must be 1, 8 or %d", f.StepBits, cellBits)
	case len(s.Fields) > 1 || s.lanes() == 0:
		return errors.New("only a line of whole words can have idle fill")
	case f.Frames != nil:
		return f.Frames.config().Validate()
	}
	return nil
}

// A lineReader takes a line apart: it checks and drops SONET's overhead, descrambles, and drops idle cells.
type lineReader struct {
	*hexReader
	idleFill
	state  scrambler.X43
	framer *sonet.Framer
	spans  *sonet.Layout

	raw    []byte // from the start of a frame
	rawAt  int    // its place on the line
	cell   []byte // so far
	octets []byte // that are ready, and then those of the cell
	places []int  // of each on the line

	fault   string // what ended the line early
	faultAt int
}

func newLineReader(r *hexReader, fill idleFill) *lineReader {
	l := &lineReader{hexReader: r, idleFill: fill}
	if fill.Frames != nil {
		l.framer, l.spans = sonet.NewFramer(fill.Frames.config()), sonet.NewLayout(fill.Frames.config())
	}
	return l
}

// has reads on until so many octets are ready, if it can.
func (l *lineReader) has(octets int) bool {
	for len(l.octets)-len(l.cell) < octets {
		if l.fault != "" || !l.readWord() {
			return false
		}
	}
	return true
}

func (l *lineReader) readWord() bool {
	t, ok := l.next()
	if t.junk || t.unknown != (word{}) {
		l.fault, l.faultAt = fmt.Sprintf("%.40q is not a word of known hexadecimal digits", t.text), l.rawAt+len(l.raw)
	}
	if !ok || l.fault != "" {
		return false
	}
	l.raw = append(l.raw, l.layout.octets([]word{t.word})...)
	used := len(l.raw)
	if l.Frames == nil {
		l.add(l.raw, l.rawAt)
	} else if used = l.Frames.N.FrameBytes(); len(l.raw) >= used {
		l.addFrame(l.raw[:used])
	} else {
		return true
	}
	l.raw, l.rawAt = slices.Delete(l.raw, 0, used), l.rawAt+used
	return true
}

// addFrame wants the overhead that the model's framer gives the same payload.
func (l *lineReader) addFrame(frame []byte) {
	columns := len(frame) / 9
	plain, spans := bytes.Clone(frame), l.spans.Next()
	scrambler.Frame(plain[3*int(l.Frames.N):])
	var right []byte
	for _, span := range spans {
		right = l.framer.Append(right, plain[span.Offset:][:span.Length])
	}
	for i := range frame {
		if frame[i] != right[i] {
			l.fault = fmt.Sprintf("the overhead in row %d, column %d is %#x, expected %#x, descrambled", i/columns+1, i%columns+1, plain[i], plain[i]^frame[i]^right[i])
			l.faultAt = l.rawAt + i
			return
		}
	}
	for _, span := range spans {
		l.add(plain[span.Offset:][:span.Length], l.rawAt+span.Offset)
	}
}

func (l *lineReader) add(octets []byte, at int) {
	for i := range octets {
		if l.Scrambled && (!l.Cells() || len(l.cell) >= cellHeader) {
			l.state.Descramble(octets[i : i+1])
		}
		l.octets, l.places = append(l.octets, octets[i]), append(l.places, at+i)
		if l.Cells() {
			l.cell = append(l.cell, octets[i])
		}
		if bytes.Equal(l.cell, idleCell) {
			l.octets, l.places = l.octets[:len(l.octets)-len(l.cell)], l.places[:len(l.places)-len(l.cell)]
		}
		if len(l.cell) == atm.CellBytes {
			l.cell = l.cell[:0]
		}
	}
}
