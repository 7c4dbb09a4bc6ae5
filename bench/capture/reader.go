// Package capture reads packet captures as the network-layer packets that a
// packet-over-SONET link would carry, and writes what a link delivered.
//
// A [Reader] takes pcap and pcapng, in either byte order, gzipped or not. It takes
// off Ethernet, VLAN, SLL, PPPoE and other link headers. A frame that holds nothing
// for PPP is skipped, and counted by reason in the [Summary].
package capture

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"sync/atomic"
	"time"

	"github.com/ocsim/ocsim/payload/ppp"
)

const (
	// Stdin is the path that names standard input.
	Stdin = "-"
	// MaxSpan keeps a count of line bits within 63 bits.
	MaxSpan = 100 * 365 * 24 * time.Hour
	// reordering is the most that a timestamp runs backwards because packets were
	// stamped out of order. Beyond it, the clock was set back.
	reordering = time.Second
)

// A Summary counts what a Reader has read, over all passes.
type Summary struct {
	Read      int64
	Skipped   map[string]int64 // by reason
	Padded    int64            // cut by the snap length, and filled with zeros to their length
	Backwards int64            // stamped earlier than the packet before, and sent right after it
	Start     time.Time        // of the first packet carried
	Warnings  []string
}

// A Reader is a ppp.Source. Its errors name the file.
type Reader struct {
	name    string
	file    *os.File
	spooled bool // file is a temporary copy of a pipe
	size    int64
	done    atomic.Int64
	passes  int
	pass    int
	records records
	padded  []byte
	summary Summary

	carried int64         // in this pass
	latest  time.Time     // the timestamp that now stands for
	now     time.Duration // the time of the latest packet
	began   time.Duration // the time of this pass
	overran bool
}

// Open opens a capture that is to be read the given number of times in a row.
func Open(path string, passes int) (*Reader, error) {
	r := &Reader{name: path, file: os.Stdin, passes: max(passes, 1), summary: Summary{Skipped: map[string]int64{}}}
	if err := r.open(); err != nil {
		r.Close()
		return nil, r.fail(err)
	}
	return r, nil
}

func (r *Reader) open() (err error) {
	if r.name == Stdin {
		r.name = "standard input"
	} else if r.file, err = os.Open(r.name); err != nil {
		return err
	}
	info, err := r.file.Stat()
	if err != nil {
		return err
	}
	if info.Mode().IsRegular() {
		r.size = info.Size()
	} else if r.passes > 1 {
		if err := r.spool(); err != nil {
			return err
		}
	}
	r.records, err = openRecords(countedReader{r.file, &r.done})
	return err
}

// spool copies a pipe to a file, which can be read again.
func (r *Reader) spool() error {
	copied, err := os.CreateTemp("", "ocsim-*.pcap")
	if err != nil {
		return err
	}
	// Where an open file can be removed, it then cannot outlive the process.
	os.Remove(copied.Name())
	r.size, err = io.Copy(copied, r.file)
	r.Close()
	r.file, r.spooled = copied, true
	if err == nil {
		_, err = copied.Seek(0, io.SeekStart)
	}
	return err
}

// Close releases the file.
func (r *Reader) Close() {
	if r.file != nil && r.file != os.Stdin {
		r.file.Close()
	}
	if r.spooled {
		os.Remove(r.file.Name())
	}
}

// Progress returns the bytes read and to read, the latter 0 if unknown. Any goroutine may call it.
func (r *Reader) Progress() (done, total int64) { return r.done.Load(), r.size * int64(r.passes) }

// Summary returns the counts so far.
func (r *Reader) Summary() Summary {
	s := r.summary
	s.Skipped = maps.Clone(s.Skipped)
	return s
}

// Next returns the next packet that PPP can carry. A capture that is cut short
// ends where it is cut, with a warning in the Summary.
func (r *Reader) Next() (ppp.Packet, error) {
	for {
		rec, err := r.records.next()
		if err != nil {
			if err := r.endPass(err); err != nil {
				return ppp.Packet{}, err
			}
			continue
		}
		r.summary.Read++
		p, reason := unwrap(rec)
		if reason != "" {
			r.summary.Skipped[reason]++
			continue
		}
		r.advance(rec.time)
		return ppp.Packet{Time: r.now, Protocol: p.protocol, Data: r.pad(p)}, nil
	}
}

func (r *Reader) endPass(cause error) (err error) {
	if cut, ok := errors.AsType[cutError](cause); ok {
		if r.pass == 0 {
			r.summary.Warnings = append(r.summary.Warnings, r.fail(cut).Error())
		}
	} else if cause != io.EOF {
		return r.fail(cause)
	}
	if r.carried == 0 && r.pass == 0 {
		r.skipAllPasses()
	}
	if r.pass++; r.pass >= r.passes {
		return io.EOF
	}
	// The next pass follows after the mean gap of this one.
	r.wait((r.now - r.began) / time.Duration(max(r.carried-1, 1)))
	r.began, r.carried = r.now, 0
	if _, err = r.file.Seek(0, io.SeekStart); err == nil {
		r.records, err = openRecords(countedReader{r.file, &r.done})
	}
	return r.fail(err)
}

// skipAllPasses counts the passes over a capture with nothing to carry. Reading
// them would never return to the caller, which then could not stop.
func (r *Reader) skipAllPasses() {
	r.pass = r.passes
	r.summary.Read *= int64(r.passes)
	for reason := range r.summary.Skipped {
		r.summary.Skipped[reason] *= int64(r.passes)
	}
}

func (r *Reader) advance(stamp time.Time) {
	gap := stamp.Sub(r.latest)
	if r.carried++; r.carried == 1 {
		gap = 0
		if r.pass == 0 {
			r.summary.Start = stamp
		}
	}
	if gap < 0 {
		r.summary.Backwards++
	}
	if gap >= 0 || gap < -reordering {
		r.latest = stamp
		r.wait(max(gap, 0))
	}
}

// wait lets a gap pass, unless it leads beyond MaxSpan, as a broken timestamp can.
func (r *Reader) wait(gap time.Duration) {
	if gap <= MaxSpan-r.now {
		r.now += gap
	} else if !r.overran {
		r.overran = true
		r.summary.Warnings = append(r.summary.Warnings, fmt.Sprintf(
			"%s: from packet %d on, gaps that lead more than 100 years past the first packet are closed", r.name, r.summary.Read))
	}
}

func (r *Reader) pad(p inner) []byte {
	if len(p.data) >= p.length {
		return p.data[:p.length]
	}
	r.summary.Padded++
	r.padded = append(append(r.padded[:0], p.data...), make([]byte, p.length-len(p.data))...)
	return r.padded
}

func (r *Reader) fail(err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == r.name {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", r.name, err)
}

type countedReader struct {
	reader io.Reader
	count  *atomic.Int64
}

func (c countedReader) Read(p []byte) (int, error) {
	n, err := c.reader.Read(p)
	c.count.Add(int64(n))
	return n, err
}
