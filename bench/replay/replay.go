// Package replay runs the adapter on files, and reports what happened.
//
// [Loop], [Transmit] and [Receive] are the commands replay, tx and rx. [Configure]
// makes their link from settings in text form. A program with packets of its own
// can call package adapter directly.
package replay

import (
	"context"
	"io"
	"time"

	"github.com/ocsim/ocsim/bench/capture"
	"github.com/ocsim/ocsim/bench/outfile"
	"github.com/ocsim/ocsim/bench/traffic"
	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/payload/ppp"
	"github.com/ocsim/ocsim/sonet/adapter"
)

const progressInterval = 100 * time.Millisecond

// Options describe a run. A path of "-" names standard input or output.
type Options struct {
	Link   adapter.Config
	Input  string // a capture, or none for the built-in traffic; for Receive, a line file
	Output string // a pcap of what arrived, or none; for Transmit, a line file
	Loop   int    // passes over the input, at least 1; not for Receive
	Pace   string // "capture", "line" or a load such as "80%" or "1 Gb/s"; not for Receive

	Generate traffic.Spec     // without an Input; with no Sizes, the built-in traffic
	Poisson  bool             // a load comes with exponential gaps
	On, Off  time.Duration    // packets come in bursts; 0 for none
	Observe  adapter.Observer // optional; it sees each packet

	Detect bool   // for Receive: work out the link from the signal
	Frames string // for Receive: a pcap of the descrambled SONET frames, or none

	otherInputs []string // that Output must not replace

	Progress func(done, total int64) // optional; total is 0 if unknown
	Warn     func(string)            // optional
}

// Loop sends the input through the transmitter, the fibre and the receiver.
func Loop(ctx context.Context, o Options) (*Report, error) {
	return send(o, disturbed(o.Link), func(link adapter.Config, in *input, out io.Writer, t *tally) (adapter.Totals, error) {
		observe, err := recording(t, out, in.began)
		if err != nil {
			return adapter.Totals{}, err
		}
		t.receives = true
		return adapter.Loop(ctx, link, in, observe)
	})
}

// Transmit writes the line signal that carries the input.
func Transmit(ctx context.Context, o Options) (*Report, error) {
	return send(o, 1, func(link adapter.Config, in *input, out io.Writer, t *tally) (adapter.Totals, error) {
		if out == nil {
			out = io.Discard
		}
		return adapter.Transmit(ctx, link, in, out, t.observe)
	})
}

func send(o Options, busy float64, simulate func(adapter.Config, *input, io.Writer, *tally) (adapter.Totals, error)) (*Report, error) {
	if err := o.prepare(); err != nil {
		return nil, err
	}
	in, err := openInput(&o, busy)
	if err != nil {
		return nil, err
	}
	defer in.close()
	t := &tally{link: o.Link, also: o.Observe, sends: true, origin: o.Link.Origin(), faults: newFaultLedger(o.Link)}
	totals, err := o.run(in.progress, func(out io.Writer) (adapter.Totals, error) { return simulate(o.Link, in, out, t) })
	if err != nil {
		return nil, err
	}
	summary := in.summary()
	for _, warning := range summary.Warnings {
		o.Warn(warning)
	}
	return t.report(totals, summary), nil
}

func (o *Options) prepare() error {
	if o.Warn == nil {
		o.Warn = func(string) {}
	}
	return o.Link.Validate()
}

// run simulates while it shows progress. The output, nil if none is wanted, replaces a file only on success.
func (o *Options) run(progress func() (done, total int64), simulate func(io.Writer) (adapter.Totals, error)) (totals adapter.Totals, err error) {
	finished := make(chan struct{})
	go func() {
		defer close(finished)
		if o.Output == "" {
			totals, err = simulate(nil)
			return
		}
		err = outfile.Write(o.Output, func(out io.Writer) (err error) {
			totals, err = simulate(out)
			return err
		}, append(o.otherInputs, o.Input)...)
	}()
	for ticks := time.Tick(progressInterval); ; {
		select {
		case <-finished:
			return totals, err
		case <-ticks:
			if o.Progress != nil {
				o.Progress(progress())
			}
		}
	}
}

// recording returns an observer that tallies, and writes each packet handed on to
// out, stamped with the time when its last byte left the receiver.
func recording(t *tally, out io.Writer, start func() time.Time) (adapter.Observer, error) {
	if out == nil {
		return t.observe, nil
	}
	writer, err := capture.NewWriter(out)
	clock := t.link.Clock()
	return func(sent *payload.Sent, r *payload.Received) error {
		if err := t.observe(sent, r); err != nil || r == nil || r.Packet == nil {
			return err
		}
		return writer.Write(start(), ppp.Packet{Time: clock.Duration(max(r.LastOut-t.origin, 0)), Protocol: r.Protocol, Data: r.Packet})
	}, err
}
