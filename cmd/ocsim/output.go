package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/ocsim/ocsim/bench/outfile"
)

// A result prints as a short table, and marshals as one JSON object.
type result interface {
	WriteText(io.Writer) error
}

// show prints a command's result. When one of the command's outputs is
// standard output, the result moves to standard error and leaves the data clean.
func (g *globals) show(r result, outputs ...string) error {
	var text bytes.Buffer
	var err error
	if g.json {
		encoder := json.NewEncoder(&text)
		encoder.SetIndent("", "  ")
		err = encoder.Encode(r)
	} else {
		err = r.WriteText(&text)
	}
	if err != nil {
		return err
	}
	write := func(w io.Writer) error {
		_, err := text.WriteTo(w)
		return err
	}
	if slices.ContainsFunc(outputs, outfile.IsStdout) {
		return write(os.Stderr)
	}
	return outfile.Write(outfile.Stdout, write)
}

func warn(message string) { fmt.Fprintln(os.Stderr, "ocsim: warning:", message) }

// A progress is a bar on standard error. It draws only on a terminal.
type progress struct {
	label       string
	bar         *progressbar.ProgressBar
	done, total int64
}

// update moves the bar. A total of 0 or less means that it is unknown.
func (p *progress) update(done, total int64) {
	if total <= 0 {
		total = -1
	}
	// A search runs one trial after another, and each gets a new bar.
	if p.bar == nil || total != p.total || done < p.done {
		p.clear()
		p.bar = progressbar.NewOptions64(total,
			progressbar.OptionSetDescription(p.label),
			progressbar.OptionSetWriter(os.Stderr),
			progressbar.OptionSetVisibility(term.IsTerminal(int(os.Stderr.Fd()))),
			progressbar.OptionThrottle(100*time.Millisecond),
			progressbar.OptionClearOnFinish())
	}
	p.done, p.total = done, total
	p.bar.Set64(done)
}

func (p *progress) clear() {
	if p.bar != nil {
		p.bar.Finish()
		p.bar = nil
	}
}
