package payload

import (
	"github.com/ocsim/ocsim/payload/atm"
	"github.com/ocsim/ocsim/payload/fcs"
	"github.com/ocsim/ocsim/payload/frame"
	"github.com/ocsim/ocsim/payload/hdlc"
	"github.com/ocsim/ocsim/payload/ppp"
	"github.com/ocsim/ocsim/pipeline"
)

// This file has all that differs between PPP and ATM. Under ATM the attach stage
// adds LLC/SNAP, the FCS stage the AAL5 trailer, and the stuffer makes cells.

// minContent is the least that an HDLC frame holds besides its FCS (RFC 1662, section 4.3).
const minContent = 2

// Overhead returns the line bytes that a packet takes beyond its own, before stuffing.
func (c *Config) Overhead(p ppp.Packet) int {
	var room [atm.MaxHeader]byte
	switch header := len(c.appendHeader(room[:0], p)); {
	case c.Mapping == ATM:
		return atm.Cells(header+len(p.Data))*atm.CellBytes - len(p.Data)
	case header > 0:
		return header + c.FCS.Bytes() + 1
	}
	return 1
}

func (c *Config) carries(p ppp.Protocol) bool {
	if c.Mapping == PPP {
		return p.Valid()
	}
	var room [atm.MaxHeader]byte
	return len(atm.AppendHeader(room[:0], p)) > 0
}

func (c *Config) maxPacket() int {
	if c.Mapping == ATM {
		return min(c.MaxPacket, atm.MaxPacket)
	}
	return c.MaxPacket
}

func (c *Config) maxTrailer() int {
	if c.Mapping == ATM {
		return atm.MaxTrailer
	}
	return c.FCS.Bytes()
}

// scramblesStream is false under ATM, whose mapping scrambles the cell payloads itself.
func (c *Config) scramblesStream() bool { return c.Mapping == PPP && c.Scrambling == PostScrambler }

func (c *Config) appendHeader(dst []byte, p ppp.Packet) []byte {
	if c.Mapping == ATM {
		return atm.AppendHeader(dst, p.Protocol)
	}
	return c.Header.AppendHeader(dst, p)
}

func (c *Config) newEncoder() frame.Encoder {
	switch {
	case c.Mapping == ATM:
		return pipeline.Apart(atm.Segmenter{Channel: c.Channel, Scrambled: c.Scrambling == PostScrambler})
	case c.Stuffing == BitStuffing:
		return pipeline.Apart(hdlc.BitStuffer{})
	}
	return pipeline.Apart(hdlc.OctetStuffer{})
}

func (c *Config) newDecoder() frame.Decoder {
	if c.Mapping == ATM {
		return &atm.Reassembler{
			Channel: c.Channel, Scrambled: c.Scrambling == PostScrambler, Unaligned: c.Unaligned,
			MaxBytes: atm.MaxHeader + c.maxPacket() + atm.MaxTrailer,
		}
	}
	// The first word waits for the byte that proves it is neither header, FCS nor the last.
	limits := frame.Limits{MaxBytes: ppp.MaxHeader + c.MaxPacket + c.FCS.Bytes(), ReadyByte: ppp.MaxHeader + c.Width + c.FCS.Bytes()}
	if c.Stuffing == BitStuffing {
		return hdlc.NewBitDestuffer(limits)
	}
	return hdlc.NewOctetDestuffer(limits)
}

// A checker is the FCS stage of either direction.
type checker struct {
	Config
	aal5 atm.AAL5
}

func (c *checker) appendAll(b *packets) {
	for i := range b.list {
		if p := &b.list[i]; c.Mapping == ATM {
			p.to = p.from + int32(len(c.aal5.Append(b.data[p.from:p.to])))
		} else if p.header > 0 {
			p.to = p.from + int32(len(c.FCS.Append(b.data[p.from:p.to])))
		}
	}
}

func (c *checker) checkAll(b *Stream) {
	for i := range b.Received {
		b.Received[i].Outcome = c.judge(b.frames.Frames[i].Ending, b.content(i))
	}
}

func (c *checker) judge(ending frame.Ending, content []byte) Outcome {
	bare := c.Header.IsBare(content)
	switch {
	case ending == frame.Giant:
		return Giant
	case ending == frame.Aborted:
		return Abort
	case c.Mapping == ATM:
		if !c.aal5.Check(content) {
			return Bad
		}
	case !bare && len(content) < minContent+c.FCS.Bytes():
		return Runt
	case ending == frame.Ragged || !bare && !c.FCS.Check(content):
		return Bad
	}
	return EOP
}

// fcsOf returns the kind of FCS that an HDLC frame carries.
func (c *Config) fcsOf(content []byte) fcs.Kind {
	if c.Header.IsBare(content) {
		return fcs.None
	}
	return c.FCS
}

// unwrap returns the packet in a frame that is good, bad or aborted, if its header has the right form.
func (c *Config) unwrap(content []byte, outcome Outcome) (protocol ppp.Protocol, packet []byte, ok bool) {
	var header int
	if c.Mapping == ATM {
		if outcome != Abort {
			content = content[:min(atm.Length(content), len(content))]
		}
		protocol, header, ok = atm.ParseHeader(content)
	} else {
		if outcome != Abort {
			content = content[:len(content)-c.fcsOf(content).Bytes()]
		}
		protocol, header, ok = c.Header.ParseHeader(content)
	}
	return protocol, content[header:], ok
}
