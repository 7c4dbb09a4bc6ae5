package payload

import (
	"slices"

	"github.com/ocsim/ocsim/payload/atm"
	"github.com/ocsim/ocsim/payload/frame"
	"github.com/ocsim/ocsim/payload/ppp"
	"github.com/ocsim/ocsim/pipeline"
	"github.com/ocsim/ocsim/rtl"
	"github.com/ocsim/ocsim/scrambler"
)

// staleBits exceeds the longest frame. Only a PDU whose last cell was lost stays open for longer.
const staleBits = 1 << 25

// ReceiveStats are valid once the pipeline has ended.
type ReceiveStats struct {
	Outcomes       [Giant + 1]int64 // frames, by Outcome
	Cells          atm.Counts
	LineWords      int64 // that held part of a frame
	Words          int64 // that reached the interface
	InterfaceBytes int64 // that it handed on, headers and FCS included
}

// Receive starts the receive chain for a valid Config. It reads each batch's Data
// and Pieces, and fills in Received. Nothing in it can stall the line.
func Receive(p *pipeline.Pipeline, c Config, link pipeline.Link[*Stream]) (pipeline.Link[*Stream], *ReceiveStats) {
	stats := pipeline.Apart(ReceiveStats{})
	c.Protocols = slices.DeleteFunc(slices.Clone(c.Protocols), func(p ppp.Protocol) bool { return p == 0 })
	if c.scramblesStream() {
		var state scrambler.X43
		link = pipeline.Apply(p, link, func(b *Stream) { state.Descramble(b.Data) })
	}
	link = pipeline.Apply(p, link, newDestuffer(c, stats).step)
	if c.Scrambling == PreScrambler {
		var state scrambler.X43
		link = pipeline.Apply(p, link, func(b *Stream) {
			for i := range b.Received {
				state.Descramble(b.content(i))
			}
		})
	}
	link = pipeline.Apply(p, link, (&checker{Config: c}).checkAll)
	link = pipeline.Apply(p, link, pipeline.Apart(detacher{config: c, stats: stats}).step)
	return link, stats
}

type destuffer struct {
	config     Config
	shift      uint
	stats      *ReceiveStats
	decoder    frame.Decoder
	timeline   rtl.Timeline
	position   rtl.Bits
	locked     rtl.Bits // from here on the post-descrambler gives true bits
	nextWord   int64    // the line word after the latest frame
	stale      int64    // the first word of a stale frame
	staleClock rtl.Clocks
	expected   int           // frames in a batch
	again      frame.Encoder // stuffs a frame once more, to find where its bytes lay
	scratch    []byte
	line       rtl.Signal // for a probe
}

func newDestuffer(c Config, stats *ReceiveStats) *destuffer {
	d := pipeline.Apart(destuffer{config: c, shift: c.wordShift(), stats: stats, decoder: c.newDecoder(), again: c.newEncoder(), stale: -1})
	d.relock()
	return d
}

func (d *destuffer) step(b *Stream) {
	b.Received, b.frames.Frames = claim(b.Received, d.expected), claim(b.frames.Frames, d.expected)
	from, to, tap := 0, 0, d.config.Probe[StagePostDescrambler]
	if d.config.Probe != nil {
		d.line.Append(b.Data)
	}
	for _, piece := range b.Pieces {
		if piece.Break {
			d.decode(b, b.Data[from:to], true)
			from = to
		}
		words := wordsOf(piece.Bytes, d.shift)
		d.timeline.Add(rtl.Run{Start: piece.Start, Words: words})
		tap.Time(rtl.Run{Start: piece.Start + d.config.Depths.PostDescrambler, Words: words})
		to += piece.Bytes
	}
	d.decode(b, b.Data[from:to], b.Last)
	tap.Stream(b.Data, d.config.Width)
	if cells, ok := d.decoder.(*atm.Reassembler); ok {
		d.stats.Cells = cells.Counts
	}
	d.expected = len(b.Received)
	d.forget()
}

// forget frees the runs that no frame will ask for. Of a stale frame it keeps just the first clock.
func (d *destuffer) forget() {
	oldest, shift := d.decoder.Oldest(), d.shift
	if limit := d.position - staleBits; oldest < limit {
		if word := int64(oldest >> shift); word != d.stale {
			d.stale, d.staleClock = word, d.timeline.Clock(word)
		}
		oldest = limit
	}
	d.timeline.Forget(int64(oldest >> shift))
	d.line.Discard(oldest)
}

func (d *destuffer) decode(b *Stream, data []byte, interrupted bool) {
	known := len(b.frames.Frames)
	d.decoder.Decode(data, &b.frames)
	d.position += 8 * rtl.Bits(len(data))
	if interrupted {
		d.decoder.Restart(&b.frames)
	}
	frames, kept := b.frames.Frames, known
	for i := known; i < len(frames); i++ {
		f := &frames[i]
		// Until the descrambler locks, noise can look like a flag. That is no frame of the sender's.
		if f.Start < d.locked && (f.Ending != frame.Closed || f.To-f.From <= scrambler.X43Bits/8+1) {
			continue
		}
		r := extend(&b.Received)
		if d.stamp(r, f); f.Ending == frame.Aborted && d.config.Mapping == PPP {
			r.late = d.lateBytes(f, b.frames.Bytes(*f))
		}
		if d.config.Probe != nil {
			d.watch(b, f, r)
		}
		if kept < i {
			frames[kept] = *f
		}
		kept++
	}
	b.frames.Frames = frames[:kept]
	if interrupted {
		d.relock()
	}
}

func (d *destuffer) relock() {
	if d.config.scramblesStream() {
		d.locked = d.position + scrambler.X43Bits
	}
}

// stamp gives a frame its clocks. FirstOut holds the first word's release until the detacher adds the depths.
func (d *destuffer) stamp(r *Received, f *frame.Frame) {
	shift := d.shift % 64
	first, last := int64(f.Start>>shift), int64(f.End>>shift)
	d.stats.LineWords += last + 1 - max(first, d.nextWord)
	d.nextWord = last + 1
	if r.FirstIn = d.staleClock; first != d.stale {
		r.FirstIn = d.timeline.Clock(first)
	}
	r.FirstOut, r.LastIn = d.timeline.Clock(int64(f.Ready>>shift)), d.timeline.Clock(last)
	if f.Ready == f.End {
		r.FirstOut++
	}
}

// lateBytes counts the bytes of an HDLC frame that became known in the clock of its end.
func (d *destuffer) lateBytes(f *frame.Frame, content []byte) (n uint8) {
	d.scratch = d.again.Send(d.scratch[:0], content)
	for i := len(content) - 1; i >= 0 && d.knownAt(f, i)>>d.shift >= f.End>>d.shift; i-- {
		n++
	}
	return n
}

// knownAt returns the bit that made a byte known, of the frame that was last stuffed again.
func (d *destuffer) knownAt(f *frame.Frame, index int) rtl.Bits {
	insertions, size := d.again.Insertions()
	upTo, _ := slices.BinarySearch(insertions, int32(index+1))
	end := f.Start + 8*rtl.Bits(index) + size*rtl.Bits(upTo) + 7
	if d.config.Stuffing == BitStuffing {
		return end + 8
	}
	return end
}

// The detacher takes the header off, and times the interface: one word a clock,
// the last no earlier than the clock after the closing flag.
type detacher struct {
	config Config
	stats  *ReceiveStats
	free   rtl.Clocks // the first clock in which a word can be released
}

func (d *detacher) step(b *Stream) {
	depth, shift := d.config.Depths.Receive(), d.config.wordShift()
	for i := range b.Received {
		r, content := &b.Received[i], b.content(i)
		packet, headed := d.detach(r, content)
		d.stats.Outcomes[r.Outcome]++
		if !headed {
			r.FirstOut, r.LastOut = r.LastIn, r.LastIn
			continue
		}
		// A packet is on its way out before its FCS is known, so a damaged one takes its clocks too.
		words := wordsOf(len(packet), shift)
		first := max(r.FirstOut, d.free)
		if words == 1 {
			first = max(first, r.LastIn+1)
		}
		last := max(r.LastIn+1, first+rtl.Clocks(words)-1)
		if r.Outcome == Abort {
			// What was held back as a possible FCS is data after all, and has yet to leave.
			proven := len(packet) - int(r.late) - d.config.fcsOf(content).Bytes()
			last = max(last, r.LastIn+rtl.Clocks(words-wordsOf(proven, shift)))
		}
		d.free, r.FirstOut, r.LastOut = last+1, first+depth, last+depth
		d.stats.Words += words
		if d.config.Probe != nil {
			if w, watched := b.watched[i]; watched {
				d.show(w, r, content, cap(content)-cap(packet), len(packet))
			}
		}
		if r.Outcome == EOP || d.config.KeepDamaged {
			r.Packet, r.Interface = packet, content
			if d.config.Strip && !r.Protocol.IsControl() {
				r.Interface = packet
			}
			d.stats.InterfaceBytes += int64(len(r.Interface))
		}
	}
}

// detach returns the packet in a frame whose header lets it go to the interface.
func (d *detacher) detach(r *Received, content []byte) (packet []byte, ok bool) {
	c := &d.config
	if r.Outcome > Abort {
		return nil, false
	}
	protocol, packet, ok := c.unwrap(content, r.Outcome)
	ok = ok && (len(c.Protocols) == 0 || slices.Contains(c.Protocols, protocol))
	switch {
	case !ok && r.Outcome == EOP:
		r.Outcome = Malformed
	case ok && len(packet) > c.MaxPacket:
		r.Outcome, ok = Giant, false
	}
	r.Protocol = protocol
	return packet, ok
}
