package payload

import (
	"slices"

	"github.com/ocsim/ocsim/payload/frame"
	"github.com/ocsim/ocsim/payload/hdlc"
	"github.com/ocsim/ocsim/pipeline"
	"github.com/ocsim/ocsim/rtl"
)

// The chains time a packet's first and last word only. This file gives the words
// between their clocks, by the same rules, for the packets that a probe can see.

// The names of the stages, in the order that data flows. A Config's Probe may have a tap for each.
const (
	StageQueue           = "queue"
	StageTxInterface     = "tx-interface"
	StageAttach          = "ppp-attach"
	StageTxFCS           = "fcs-append"
	StagePreScrambler    = "pre-scrambler"
	StageFIFO            = "tx-fifo"
	StageStuffer         = "stuffer"
	StagePostScrambler   = "post-scrambler"
	StagePostDescrambler = "post-descrambler"
	StageDestuffer       = "destuffer"
	StagePreDescrambler  = "pre-descrambler"
	StageRxFCS           = "fcs-check"
	StageDetach          = "ppp-detach"
	StageRxInterface     = "rx-interface"
)

// A view is a packet as it is at one stage's output.
type view struct {
	header, packet, trailer []byte
	outcome                 Outcome
}

func split(content []byte, header, length int, outcome Outcome) view {
	return view{content[:header], content[header : header+length], content[header+length:], outcome}
}

func (v view) withoutHeader() view  { v.header = nil; return v }
func (v view) withoutTrailer() view { v.trailer = nil; return v }

// show records word k of the packet at clocks[k] + delay. Of an AAL5 trailer it shows the CRC.
func (v view) show(tap *pipeline.Tap, clocks []rtl.Clocks, delay rtl.Clocks, width int) {
	for k, at := range clocks {
		b := pipeline.Word(at+delay, v.packet[k*width:min((k+1)*width, len(v.packet))])
		if b.First = k == 0; b.First {
			b.Header = inLineOrder(v.header)
		}
		if b.Last = k == len(clocks)-1; b.Last {
			b.Trailer, b.Status = uint32(inLineOrder(v.trailer)), uint8(v.outcome)
		}
		tap.Add(b)
	}
}

func inLineOrder(octets []byte) (value uint64) {
	for _, b := range octets {
		value = value<<8 | uint64(b)
	}
	return value
}

// show records the frame that was just encoded at start. Its first word is s.word.
func (s *stuffer) show(scrambled []byte, header, length int, start rtl.Bits, outcome Outcome) {
	c, d := &s.config, s.config.Depths
	if !c.Probe.Watches(s.credits.accepted(s.word, s.offered, &s.slots), s.slots.Clock(int64((s.encoder.Position()-1)>>s.shift))) {
		return
	}
	insertions, size := s.encoder.Insertions()
	var accepted, taken []rtl.Clocks
	for k := range wordsOf(length, s.shift) {
		accepted = append(accepted, s.credits.accepted(s.word+k, s.offered+rtl.Clocks(k), &s.slots))
		position := start
		if offset := int32(header) + int32(k)*int32(c.Width); k > 0 {
			before, _ := slices.BinarySearch(insertions, offset)
			position += 8*rtl.Bits(offset) + size*rtl.Bits(before)
		}
		slot := int64(position>>s.shift) - s.tail
		*s.credits.slot(s.word + k) = slot
		taken = append(taken, s.slots.Clock(slot))
	}
	plain, mixed := split(s.unscrambled, header, length, outcome), split(scrambled[:len(s.unscrambled)], header, length, outcome)
	bare := plain.withoutHeader().withoutTrailer()
	bare.show(c.Probe[StageQueue], accepted, 0, c.Width)
	bare.show(c.Probe[StageTxInterface], accepted, d.TxInterface, c.Width)
	plain.withoutTrailer().show(c.Probe[StageAttach], accepted, d.TxInterface+d.Attach, c.Width)
	plain.show(c.Probe[StageTxFCS], accepted, d.TxInterface+d.Attach+d.TxFCS, c.Width)
	mixed.show(c.Probe[StagePreScrambler], accepted, d.Front(), c.Width)
	mixed.show(c.Probe[StageFIFO], taken, 0, c.Width)
}

// tapSlots watches a transmit stage whose words leave some slots before they reach the line.
func (c *Config) tapSlots(p *pipeline.Pipeline, link pipeline.Link[*Stream], stage string, early rtl.Clocks) pipeline.Link[*Stream] {
	tap := c.Probe[stage]
	if tap == nil {
		return link
	}
	tap.Time(rtl.Run{Start: -early, Words: int64(early)})
	return pipeline.Apply(p, link, func(b *Stream) {
		for _, run := range b.slots {
			tap.Time(run)
		}
		tap.Stream(b.Data, c.Width)
	})
}

// A watchedFrame has what the destuffer knew of a frame that a probe can see.
type watchedFrame struct {
	content []byte       // before the pre-descrambler
	known   []rtl.Clocks // when each of its bytes was known
}

func (d *destuffer) watch(b *Stream, f *frame.Frame, r *Received) {
	c, content := &d.config, b.frames.Bytes(*f)
	// Earlier packets can hold this one back, but by no more than the longest takes.
	if !c.Probe.Watches(r.FirstIn, r.LastIn+c.Depths.Receive()+2*rtl.Clocks(c.MaxPacket+c.maxTrailer()+8)) {
		return
	}
	w := watchedFrame{content: slices.Clone(content)}
	for _, position := range d.arrivals(f, content) {
		w.known = append(w.known, d.timeline.Clock(int64(min(position, f.End)>>d.shift)))
	}
	if b.watched == nil {
		b.watched = map[int]watchedFrame{}
	}
	b.watched[len(b.Received)-1] = w
}

// arrivals returns the bit that made each byte of a frame known. Cells give none, since a PDU waits for its end.
func (d *destuffer) arrivals(f *frame.Frame, content []byte) (positions []rtl.Bits) {
	switch {
	case d.config.Mapping == ATM || len(content) == 0:
	case d.config.Stuffing == BitStuffing:
		d.scratch = d.again.Send(d.scratch[:0], content)
		for i := range content {
			positions = append(positions, d.knownAt(f, i))
		}
	default:
		// The line itself, since an error can escape any octet.
		for at, line := 0, d.line.From(f.Start); len(positions) < len(content); at++ {
			if line[at] == hdlc.Escape {
				at++
			}
			positions = append(positions, f.Start+rtl.Bits(8*at+7))
		}
	}
	return positions
}

// show records a frame whose packet starts after header bytes, and has its clocks.
func (d *detacher) show(w watchedFrame, r *Received, content []byte, header, length int) {
	c, depths := &d.config, d.config.Depths
	last := r.LastOut - depths.Receive()
	released := make([]rtl.Clocks, wordsOf(length, c.wordShift()))
	released[0] = r.FirstOut - depths.Receive()
	for k := 1; k < len(released); k++ {
		// A word waits for the byte past it and the FCS, or else for the frame's end.
		at, needed := r.LastIn, header+(k+1)*c.Width+c.fcsOf(content).Bytes()
		if needed < len(w.known) {
			at = w.known[needed]
		}
		released[k] = min(max(released[k-1]+1, at), last-rtl.Clocks(len(released)-1-k))
	}
	released[len(released)-1] = last

	// Only an abort is known ahead of the FCS check.
	early := EOP
	if r.Outcome == Abort {
		early = Abort
	}
	checked, delay := split(content, header, length, r.Outcome), depths.PostDescrambler
	out := checked
	if c.Strip && !r.Protocol.IsControl() {
		out = out.withoutHeader().withoutTrailer()
	}
	for _, stage := range []struct {
		name  string
		depth rtl.Clocks
		view  view
	}{
		{StageDestuffer, depths.Destuffer, split(w.content, header, length, early)},
		{StagePreDescrambler, depths.PreDescrambler, split(content, header, length, early)},
		{StageRxFCS, depths.RxFCS, checked}, {StageDetach, depths.Detach, out}, {StageRxInterface, depths.RxInterface, out},
	} {
		delay += stage.depth
		stage.view.show(c.Probe[stage.name], released, delay, c.Width)
	}
}
