package adapter

import (
	"github.com/ocsim/ocsim/rtl"
	"github.com/ocsim/ocsim/sonet"
)

// A returnPath is the clean fibre from the receiving end back to the sender. It
// carries REI and RDI in idle frames, which are built only while they say something.
type returnPath struct {
	framer   *sonet.Framer
	deframer *sonet.Deframer
	idle     []byte
	frame    []byte
	found    sonet.Payload
	busy     int // frames until a quiet line has nothing left to clear
}

func newReturnPath(c sonet.Config) *returnPath {
	c = sonet.Config{Rate: c.Rate, SDH: c.SDH, Label: c.Label}
	p := &returnPath{framer: sonet.NewFramer(c), deframer: sonet.NewDeframer(c), idle: make([]byte, c.Rate.PayloadBytes())}
	for range sonet.LeadFrames {
		p.send(0)
	}
	return p
}

// answer sends the frame that follows the one received at the given time.
func (p *returnPath) answer(at rtl.Bits, remote sonet.Remote) {
	if remote != (sonet.Remote{}) {
		p.busy = sonet.LeadFrames
	}
	if p.busy > 0 {
		p.busy--
		p.framer.Remote = remote
		p.send(at&^7 + 8*rtl.Bits(len(p.frame)))
	}
}

func (p *returnPath) send(at rtl.Bits) {
	p.frame = p.framer.Append(p.frame[:0], p.idle)
	p.found.Reset()
	p.deframer.Receive(p.frame, at, &p.found)
}
