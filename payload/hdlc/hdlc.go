// Package hdlc delimits frames as RFC 1662, "PPP in HDLC-like Framing", does.
//
// Octet stuffing needs a line with octet boundaries, such as SONET's:
//
//	data  .. 7E .. 7D ..       line  7E .. 7D 5E .. 7D 5D .. 7E
//
// Bit stuffing needs none. Each octet goes low bit first, and a zero follows five ones:
//
//	data  1111 1111            line  01111110 11111 0 111 01111110
//
// One flag both closes a frame and opens the next, so a stream has to begin with
// fill. The stuffers are [frame.Encoder] values and the destuffers [frame.Decoder] values.
package hdlc

import (
	"github.com/ocsim/ocsim/payload/frame"
	"github.com/ocsim/ocsim/rtl"
)

// The octets with a meaning on the line.
const (
	Flag   = 0x7E
	Escape = 0x7D
)

const escapeMask = 0x20

// appendRepeated appends n copies of b, by doubling.
func appendRepeated(dst []byte, b byte, n int) []byte {
	start := len(dst)
	if n > 0 {
		dst = append(dst, b)
	}
	for done := 1; done < n; done = len(dst) - start {
		dst = append(dst, dst[start:start+min(done, n-done)]...)
	}
	return dst
}

// An assembly is the frame that a destuffer has in progress. It grows at the end
// of the caller's batch, and is carried over to the next batch between calls.
type assembly struct {
	limits  frame.Limits
	open    bool     // a flag has been seen; otherwise the destuffer hunts for one
	giant   bool     // past the limit, so its bytes are not kept
	start   rtl.Bits // of the frame
	from    int      // of the frame in the batch
	carried []byte
}

func (a *assembly) resume(out *frame.Batch) {
	a.from = len(out.Data)
	out.Data = append(out.Data, a.carried...)
}

func (a *assembly) suspend(out *frame.Batch) {
	// One byte of grace, since the start of a flag looks like data to a bit destuffer.
	if len(out.Data)-a.from > a.limits.MaxBytes+1 {
		a.giant, out.Data = true, out.Data[:a.from]
	}
	a.carried = append(a.carried[:0], out.Data[a.from:]...)
	out.Data = out.Data[:a.from]
}

// finish reports the frame unless it is empty, and begins the next after bit end.
func (a *assembly) finish(out *frame.Batch, ending frame.Ending, ready, end rtl.Bits) {
	switch length := len(out.Data) - a.from; {
	case a.giant || length > a.limits.MaxBytes:
		out.Data = out.Data[:a.from]
		out.Frames = append(out.Frames, frame.Frame{Start: end, Ready: end, End: end, From: a.from, To: a.from, Ending: frame.Giant})
	case length > 0:
		if length <= a.limits.ReadyByte {
			ready = end
		}
		out.Frames = append(out.Frames, frame.Frame{})
		f := &out.Frames[len(out.Frames)-1] // filled in place, which spares a copy
		f.Start, f.Ready, f.End, f.From, f.To, f.Ending = a.start, min(ready, end), end, a.from, len(out.Data), ending
	}
	a.giant, a.start, a.from = false, end+1, len(out.Data)
}

func (a *assembly) oldest(position rtl.Bits) rtl.Bits {
	if a.open && !a.giant {
		position = min(position, a.start)
	}
	return max(position-1, 0)
}
