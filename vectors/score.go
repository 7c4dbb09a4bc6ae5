package vectors

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strings"

	"github.com/ocsim/ocsim/internal/dump"
	"github.com/ocsim/ocsim/internal/pins"
	"github.com/ocsim/ocsim/vectors/internal/score"
)

// A Recording is what went into a design and what came out, in any form that [Check] reads.
type Recording struct {
	// Files are the input's and the output's, or one that has both.
	Files   []File
	Signals Signals
	// Window says that it may start and stop in mid-stream. That is assumed of a logic analyser's files, and of a
	// waveform whose reset is never active.
	Window bool
	// BigEndian says that the first octet of a word is in its top bits.
	BigEndian bool
}

// A File is text with a name for messages.
type File struct {
	Name string
	io.Reader
}

// A recordedFile is a file of a recording, opened.
type recordedFile struct {
	*recording
	name string
}

func (f recordedFile) wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", f.name, err)
}

// Score runs the block's model on a design's recorded input, and compares that with its recorded output.
// It needs no set. Of the options it uses those that [Block.ScoreSettings] names.
func (b Block) Score(ctx context.Context, o Options, rec Recording) (Score, error) {
	ports, err := b.newPortFinder(ctx, o)
	if err != nil {
		return Score{}, err
	}
	files, err := rec.open(ports)
	if err != nil {
		return Score{}, err
	}
	in, out := files[0], files[len(files)-1]
	s := ports.newScoreboard(in.taps[0], out.taps[len(out.taps)-1])
	s.suggestsWindow = !rec.Window
	cutOff := rec.Window || in.isAnalyser() || out.isAnalyser()
	for {
		s.setup.Window = false
		for _, f := range files {
			f.peek()
			s.setup.Window = s.setup.Window || !f.fromReset && (cutOff || f.reset != nil || s.score.Runs > 0)
		}
		err = s.begin()
		if errors.Is(err, score.ErrMidStream) {
			err = in.wrap(err)
			break
		}
		if err != nil {
			err = fmt.Errorf("%w; name it with --signal", err)
			break
		}
		err = s.feed(ctx, in, out)
		if err != nil || in.peek().kind == finished && out.peek().kind == finished {
			break
		}
		s.endRun(true)
		for _, f := range files {
			f.next()
		}
	}
	result := s.Finish(cutOff)
	notes := []string{result.Note}
	for _, f := range files {
		err = cmp.Or(f.wrap(f.err()), err)
		notes = append(notes, f.describe())
	}
	if _, bits := s.layouts[pins.In].find("protocol"); bits > 0 && !s.setup.In.Protocol {
		notes = append(notes, "The input has no protocol, so every packet was taken for IPv4.")
	}
	if own, _ := ports.port(pins.Out, ports.Width); result.Match && !s.setup.Out.Ended && own.kind != linePort {
		notes = append(notes, "The output has no last, so where its packets end was not tried.")
	}
	if rec.BigEndian && max(s.setup.In.Lanes, s.setup.Out.Lanes) <= 1 {
		notes = append(notes, "No word has several octets, so --big-endian had no effect.")
	}
	result.Note = strings.Join(slices.DeleteFunc(notes, func(note string) bool { return note == "" }), "\n")
	return result, err
}

func (rec Recording) open(ports *portFinder) (files []recordedFile, err error) {
	if len(rec.Files) != 1 && len(rec.Files) != 2 {
		return nil, fmt.Errorf("a recording is one file or two, not %d", len(rec.Files))
	}
	names, err := rec.Signals.resolve("")
	if err != nil {
		return nil, err
	}
	for _, file := range rec.Files {
		f := recordedFile{name: file.Name}
		f.recording, err = openRecording(file, names)
		if err != nil {
			return nil, f.wrap(err)
		}
		files = append(files, f)
	}
	if format := files[0].reader.Format(); len(files) == 1 && !format.Clocked() && names["in.data"] == "" {
		return nil, files[0].wrap(fmt.Errorf("it is %s of one side; give the input's file and the output's", format))
	}
	for n, side := range []pins.Side{pins.In, pins.Out} {
		f := files[min(n, len(files)-1)]
		t, err := f.addTap(side, ports.layouts(side))
		if err != nil {
			return nil, f.wrap(err)
		}
		t.turned = t.turned || rec.BigEndian && t.layout.Bus != POSPHY
	}
	return files, nil
}

// scoreUnended checks a dump that does not show where packets end. The set's leeway is by the packet, so the
// scoreboard, which can compare streams, takes over.
func (m manifest) scoreUnended(set fs.FS, got *hexReader) (Verdict, error) {
	block, o, err := m.options()
	if err != nil {
		return Verdict{}, fmt.Errorf("%s: %w", manifestFile, err)
	}
	ports, err := block.newPortFinder(context.Background(), o)
	if err != nil {
		return Verdict{}, fmt.Errorf("%s: %w", manifestFile, err)
	}
	if !ports.matches(m.Stimulus, m.Expected) {
		return Verdict{}, fmt.Errorf("%s: its fields are not those of %s", manifestFile, block.Name)
	}
	var result Score
	out := recordedFile{got.source, "the dump"}
	for more := true; more && err == nil; more = out.peek().kind == transferred {
		result, err = ports.scoreRun(set, m.Stimulus, out)
		out.next()
	}
	result.Note = got.note()
	if result.Unproven {
		result.Difference = "nothing in the dump could be compared"
	}
	return result.Verdict, cmp.Or(out.err(), err)
}

func (f *portFinder) scoreRun(set fs.FS, layout stream, out recordedFile) (Score, error) {
	stimulus, err := set.Open(stimulusFile)
	if err != nil {
		return Score{}, err
	}
	defer stimulus.Close()
	in := recordedFile{name: stimulusFile}
	in.recording, err = openRecording(stimulus, nil)
	if err == nil {
		_, err = in.addTap(pins.In, fixedLayout(layout))
	}
	if err != nil {
		return Score{}, in.wrap(err)
	}
	s := f.newScoreboard(in.taps[0], out.taps[0])
	if err := s.begin(); err != nil {
		return Score{}, err
	}
	err = s.feed(f.ctx, in, out)
	return s.Finish(false), cmp.Or(in.wrap(in.err()), err)
}

// feed gives the scoreboard one run. From two files it reads whichever is behind.
func (s *Scoreboard) feed(ctx context.Context, in, out recordedFile) error {
	const checkEvery = 1 << 16 // transfers
	for n := 0; ; n++ {
		from := out
		if in.peek().kind == transferred && (out.peek().kind != transferred || s.board.WantsInput()) {
			from = in
		}
		if from.peek().kind != transferred {
			return nil
		}
		e := from.next()
		if e.tap.side == pins.In && e.tap.layout.masked(e.token).unknown != (word{}) {
			cause := "the input " + e.tap.layout.spell(e.token) + " has unknown bits, which the model cannot take"
			return from.wrap(&dump.Error{Line: e.line, Cause: cause})
		}
		s.take(e.tap.side, e.token)
		if n%checkEvery == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
}
