package sonet

import (
	"slices"

	"github.com/ocsim/ocsim/rtl"
	"github.com/ocsim/ocsim/scrambler"
)

// Payload is what a Deframer has taken out of frames.
type Payload struct {
	Data   []byte
	Pieces []Piece // that Data consists of
}

// Reset empties the payload and keeps its storage.
func (p *Payload) Reset() { p.Data, p.Pieces = p.Data[:0], p.Pieces[:0] }

// A Piece is a stretch of payload that was contiguous on the line.
type Piece struct {
	At     rtl.Bits // the time of its first bit
	Length int
	Break  bool // payload was lost or withheld before it
}

// A Deframer finds frames in a signal, checks their overhead and extracts the
// payload. It gives none while it is out of frame or has no pointer.
type Deframer struct {
	// OnPeriod, if set, is called for each 125 µs of signal with its time, the
	// descrambled frame or nil if there was none, and what to tell the other end.
	OnPeriod func(at rtl.Bits, frame []byte, remote Remote)

	config   Config
	signal   aligner
	octets   rtl.Timeline // the time of each octet of the signal, in octets
	next     rtl.Bits     // the position of the next frame, or of the next stretch to hunt in
	inFrame  bool
	covered  bool // parity is that of the frame before
	flowing  bool
	frame    []byte
	parity   parity
	path     pathParity
	pointer  interpreter
	envelope envelope
	status   Status
	j0, j1   traceReader

	los, oof, lof, lop, aisL, aisP, rdiL, rdiP, unequipped, mismatch filter
}

// NewDeframer returns a receiver that hunts for the frame. Of a valid Config it uses Rate, SDH and Label.
func NewDeframer(c Config) *Deframer {
	overhead := func(d Defect) filter { return filter{defect: d, frames: framesToOverhead} }
	return &Deframer{
		config: c, signal: aligner{rate: c.Rate}, frame: make([]byte, c.Rate.FrameBytes()),
		parity: newParity(c.Rate), pointer: interpreter{sdh: c.SDH}, envelope: envelope{rate: c.Rate},
		status: Status{Pointer: -1}, los: filter{defect: LOS},
		oof: filter{defect: OOF, frames: framesToOOF}, lof: filter{defect: LOF, frames: framesToLOF},
		lop: filter{defect: LOP, frames: 1}, aisP: filter{defect: AISP, frames: 1},
		aisL: overhead(AISL), rdiL: overhead(RDIL), rdiP: overhead(RDIP),
		unequipped: overhead(Unequipped), mismatch: overhead(LabelMismatch),
	}
}

// Status returns what the receiver has seen so far.
func (d *Deframer) Status() Status {
	status := d.status
	status.Events, status.J0, status.J1 = slices.Clone(status.Events), d.j0.text, d.j1.text
	return status
}

// Receive takes more of the signal, cut anywhere, and appends to out the payload of
// each frame that is complete. The first bit came at time at, a multiple of 8,
// which jumps ahead where the sender skipped frames.
func (d *Deframer) Receive(line []byte, at rtl.Bits, out *Payload) {
	d.signal.Append(line)
	d.octets.Add(rtl.Run{Start: rtl.Clocks(at / 8), Words: int64(len(line))})
	length := d.frameBits()
	for {
		if d.inFrame && d.next+length <= d.signal.End() {
			d.receiveFrame(len(d.frame), out)
		} else if !d.inFrame && d.next+2*length+d.signal.wordOffset()+128 <= d.signal.End() {
			d.hunt()
		} else {
			break
		}
	}
	d.signal.Discard(d.next)
	d.octets.Forget(int64(d.next / 8))
}

// Flush ends the signal, and appends the payload of a last frame that is cut short.
func (d *Deframer) Flush(out *Payload) {
	if length := int((d.signal.End() - d.next) / 8); d.inFrame && length > d.config.Rate.at(0, overheadUnits) {
		d.receiveFrame(length, out)
	}
}

func (d *Deframer) frameBits() rtl.Bits { return 8 * rtl.Bits(len(d.frame)) }

func (d *Deframer) time() rtl.Bits { return 8*rtl.Bits(d.octets.Clock(int64(d.next/8))) + d.next%8 }

// hunt searches one frame time for two framing words a frame apart. The receiver
// is in frame from the second.
func (d *Deframer) hunt() {
	at := d.time()
	d.watchSignal(len(d.frame), false, at)
	d.status.observe(&d.lof, true, at)
	d.answer(at, nil, Remote{})
	end := d.next + d.frameBits()
	for from := d.next; ; {
		start, found := d.signal.hunt(from, end)
		if !found {
			d.next = end
			return
		}
		if from = start + 1; d.signal.confirms(start + d.frameBits()) {
			d.next, d.inFrame = start+d.frameBits(), true
			d.oof.against = d.oof.frames // the two words have already cleared it
			return
		}
	}
}

// receiveFrame takes the first length octets of a frame.
func (d *Deframer) receiveFrame(length int, out *Payload) {
	at, r := d.time(), d.config.Rate
	framed := d.signal.framed(d.next)
	d.status.observe(&d.oof, !framed, at)
	if d.oof.declared {
		d.inFrame, d.covered, d.flowing = false, false, false
		d.pointer = interpreter{sdh: d.config.SDH, state: d.pointer.state}
		if d.pointer.state == pointerNormal {
			d.pointer.state = pointerUnknown
		}
		return
	}
	d.watchSignal(length, framed, at)
	d.status.observe(&d.lof, false, at)
	b2Errors, b3Errors := d.status.B2Errors, d.status.B3Errors
	d.signal.Read(d.frame[:length], d.next)
	d.next += 8 * rtl.Bits(length)
	scrambler.Frame(d.frame[r.at(0, overheadUnits):length])
	if length == len(d.frame) {
		d.checkLine(at)
	}
	var move Move
	if length > r.h2() {
		move = d.followPointer(at)
	}
	if d.pointer.state != pointerNormal || d.aisL.declared || d.los.declared {
		d.flowing = false
	} else {
		d.extract(move, length, at, out)
	}
	if length == len(d.frame) {
		d.answer(at, d.frame, Remote{REIL: int(d.status.B2Errors - b2Errors), REIP: int(d.status.B3Errors - b3Errors)})
	}
}

// watchSignal declares LOS at once, and clears it after good framing words.
func (d *Deframer) watchSignal(length int, framed bool, at rtl.Bits) {
	if d.los.frames = 1; d.los.declared {
		d.los.frames = framesToSignal
	}
	d.status.observe(&d.los, d.signal.dark(d.next, length) || d.los.declared && !framed, at)
}

func (d *Deframer) answer(at rtl.Bits, frame []byte, remote Remote) {
	remote.RDIL = d.los.declared || d.lof.declared || d.aisL.declared
	remote.RDIP = remote.RDIL || d.lop.declared || d.aisP.declared
	if d.OnPeriod != nil {
		d.OnPeriod(at, frame, remote)
	}
}

func (d *Deframer) checkLine(at rtl.Bits) {
	r := d.config.Rate
	d.status.Frames++
	d.j0.add(d.frame[r.j0()])
	if count := int(d.frame[r.m1()]); count <= r.maxREIL() && !d.los.declared && d.frame[r.k2()]&k2AIS != k2AIS {
		d.status.REIL += int64(count)
	}
	if d.covered && !d.los.declared {
		d.status.B1Errors += differingBits(d.frame[r.b1()], d.parity.b1)
	}
	if d.covered && !d.los.declared && !d.aisL.declared {
		for i, want := range d.parity.b2 {
			d.status.B2Errors += differingBits(d.frame[r.b2()+i], want)
		}
	}
	d.parity.cover(d.frame)
	d.covered = !d.los.declared
	k2 := d.frame[r.k2()] & k2AIS
	d.status.observe(&d.aisL, k2 == k2AIS, at)
	d.status.observe(&d.rdiL, k2 == k2RDI, at)
}

func (d *Deframer) followPointer(at rtl.Bits) Move {
	r := d.config.Rate
	move, fresh := d.pointer.read(uint16(d.frame[r.h1()])<<8 | uint16(d.frame[r.h2()]))
	d.status.observe(&d.lop, d.pointer.state == pointerLost, at)
	d.status.observe(&d.aisP, d.pointer.state == pointerAIS, at)
	switch move.Kind {
	case Increment:
		d.status.Increments++
	case Decrement:
		d.status.Decrements++
	case NewData:
		d.status.NewData++
	}
	if d.pointer.state == pointerNormal {
		d.status.Pointer = d.pointer.value
		if fresh || !d.flowing {
			d.envelope.align(d.pointer.value)
			d.path, d.flowing, move = pathParity{}, false, Move{}
		}
	}
	return move
}

func (d *Deframer) extract(move Move, length int, at rtl.Bits, out *Payload) {
	for _, s := range d.envelope.walk(move) {
		if s.to = min(s.to, length); s.payload >= s.to {
			return
		}
		d.checkPath(s, at)
		out.Data = append(out.Data, d.frame[s.payload:s.to]...)
		out.Pieces = append(out.Pieces, Piece{At: at + 8*rtl.Bits(s.payload), Length: s.to - s.payload, Break: !d.flowing})
		d.flowing = true
	}
}

func (d *Deframer) checkPath(s segment, at rtl.Bits) {
	switch octet := d.frame[s.from]; s.pathRow {
	case j1:
		d.path.begin()
		d.j1.add(octet)
	case b3:
		if d.path.starts > 1 {
			d.status.B3Errors += differingBits(octet, d.path.b3)
		}
	case c2:
		d.status.Label = octet
		d.status.observe(&d.unequipped, octet == 0, at)
		d.status.observe(&d.mismatch, octet != 0 && octet != d.config.Label, at)
	case g1:
		d.status.observe(&d.rdiP, octet&g1RDI != 0, at)
		if count := octet >> 4; count <= 8 {
			d.status.REIP += int64(count)
		}
	}
	d.path.running ^= bip8(d.frame[s.from:s.to])
}
