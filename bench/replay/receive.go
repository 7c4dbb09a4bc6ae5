package replay

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/ocsim/ocsim/bench/capture"
	"github.com/ocsim/ocsim/bench/detect"
	"github.com/ocsim/ocsim/bench/outfile"
	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/rtl"
	"github.com/ocsim/ocsim/sonet/adapter"
)

// Detected is what Options.Detect found.
type Detected struct {
	Flags string       `json:"flags"` // that give the same link
	Order detect.Order `json:"order"`
}

// Receive takes the packets out of a line file.
func Receive(ctx context.Context, o Options) (*Report, error) {
	if err := o.prepare(); err != nil {
		return nil, err
	}
	if o.Frames != "" && o.Frames == o.Output {
		return nil, fmt.Errorf("cannot write both packets and frames to %s", o.Frames)
	}
	line, err := openLine(o.Input)
	if err != nil {
		return nil, err
	}
	defer line.close()
	var signal io.Reader = line
	var found detect.Finding
	if o.Detect {
		if found, signal, err = detect.Settings(ctx, o.Link, line); err != nil {
			return nil, err
		}
		o.Link = found.Link
	}

	t := &tally{link: o.Link, also: o.Observe, receives: true}
	totals, err := o.run(line.progress, func(out io.Writer) (adapter.Totals, error) {
		observe, err := recording(t, out, func() time.Time { return time.Unix(0, 0) })
		if err != nil {
			return adapter.Totals{}, err
		}
		return o.receive(ctx, signal, observe)
	})
	if err != nil {
		return nil, err
	}
	report := t.report(totals, capture.Summary{Skipped: map[string]int64{}})
	framed := o.Link.Mode == adapter.SONET
	if o.Detect && (found.Packets > 0 || framed) {
		report.Detected = &Detected{describe(o.Link, found.Packets > 0), found.Order}
	}
	if o.Detect && report.Detected == nil {
		o.Warn(fmt.Sprintf("%s has neither SONET frames nor packets in its first %d MiB, in any bit or byte order", line.name, detect.HeadBytes>>20))
	} else if totals.Receive.Outcomes[payload.EOP] == 0 {
		o.Warn(fmt.Sprintf("%s gave no packets: %s", line.name, failedLayer(o.Link, totals)))
	}
	return report, nil
}

// receive runs the receiver, and exports its frames if that is wanted.
func (o *Options) receive(ctx context.Context, signal io.Reader, observe adapter.Observer) (totals adapter.Totals, err error) {
	if o.Frames == "" {
		return adapter.Receive(ctx, o.Link, signal, observe, nil)
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	err = outfile.Write(o.Frames, func(out io.Writer) (err error) {
		writer, failed := capture.NewFrameWriter(out)
		totals, err = adapter.Receive(ctx, o.Link, signal, observe, func(at rtl.Clocks, frame []byte) {
			if failed == nil {
				failed = writer.Write(o.Link.Clock().Duration(at), frame)
			} else {
				stop()
			}
		})
		if failed != nil {
			return failed
		}
		return err
	}, o.Input)
	return totals, err
}

// describe returns the flags of a detected link, with or without those of the payload.
func describe(link adapter.Config, withPayload bool) (flags string) {
	names := []string{"mode"}
	if link.Mode == adapter.SONET {
		names = append(names, "rate")
	}
	if withPayload && link.Payload.Mapping == payload.ATM {
		names = append(names, "payload", "scrambler", "vpi", "vci")
	} else if withPayload {
		names = append(names, "payload", "stuffing", "scrambler", "fcs", "header")
	}
	for _, name := range names {
		setting, _ := findSetting(name)
		flags += fmt.Sprintf(" --%s %s", name, setting.get(&link))
	}
	if link.Line.SDH {
		flags += " --sdh"
	}
	return flags[1:]
}
