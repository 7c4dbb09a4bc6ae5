package score

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/payload/atm"
	"github.com/ocsim/ocsim/payload/fcs"
	"github.com/ocsim/ocsim/payload/frame"
	"github.com/ocsim/ocsim/payload/hdlc"
	"github.com/ocsim/ocsim/payload/ppp"
)

// A model is a block's two chains, and the rules by which their ends are compared.
type model struct {
	in, out []stage
	// streamed outputs are compared octet by octet, without regard to packets.
	streamed bool
	// receives says that the design may give damaged packets of its own, as it makes sense of a bad line.
	receives bool
	// locks says that the design first has to find SONET's frames.
	locks bool
	// valueBytes is the length of a value, if the output is no octets.
	valueBytes int
	// coefficientBits is the width of the values, if they are coefficients.
	coefficientBits int
	// fcs is that of the output's frames, if they have one.
	fcs fcs.Kind
}

// length says how long a packet of the output is.
func (m model) length(p piece) string {
	if m.valueBytes > 0 {
		return count(len(p.data)/m.valueBytes, "value")
	}
	return count(len(p.data), "octet")
}

func (r *run) model() (m model, err error) {
	needsIn, needsOut := true, false // the mark of a last transfer
	link := &r.Link.Payload
	switch r.Block {
	case "ppp-attach":
		m = r.transform(r.attach)
	case "ppp-detach":
		m = r.transform(r.detach)
	case "fcs32-append", "fcs16-append":
		m = r.transform(func(p piece) piece { return piece{data: r.quirks.appendFCS(r.blockFCS(), p.data)} })
		m.fcs = r.blockFCS()
	case "fcs32-check", "fcs16-check":
		m = r.verdicts(r.blockFCS().Check)
	case "aal5-append":
		m = r.transform(func(p piece) piece { return piece{data: new(atm.AAL5).Append(p.data)} })
	case "aal5-check":
		m = r.verdicts(new(atm.AAL5).Check)
	case "frame-scrambler":
		m = r.transform(r.scrambleFrame)
	case "x43-scrambler", "x43-descrambler":
		m, needsIn = r.x43(), false
	case "octet-stuffer", "bit-stuffer":
		m = r.stuffer()
	case "octet-destuffer", "bit-destuffer":
		m = model{in: []stage{r.wholeOctets(r.In), frames(r.blockDecoder())}, out: r.packetsOut(), receives: true}
		needsIn, needsOut = false, true
	case "atm-segmenter":
		link.Mapping = payload.ATM
		m = model{in: append(r.packetsIn(), each(r.segment)), out: []stage{r.cells}}
	case "atm-reassembler":
		m = model{in: []stage{frames(r.reassembler())}, out: r.packetsOut(), receives: true}
		needsIn, needsOut = false, true
	case "framer":
		m = model{in: []stage{r.noteMoves}, out: []stage{r.checkFrames(r.Link.Line.Label)}, streamed: true}
		needsIn = false
	case "deframer":
		m = model{in: []stage{r.deframe}, streamed: true, locks: true}
		needsIn = false
	case "tx-processor":
		m, err = r.transmitter()
	case "transmitter":
		m, err = r.transmitter(r.checkFrames(cmp.Or(r.Link.Line.Label, link.Traits().Label)))
	case "rx-processor":
		m = model{in: []stage{r.receive}, out: r.packetsOut(), receives: true}
		needsIn, needsOut = false, true
	case "receiver":
		m = model{in: []stage{r.deframe, r.receive}, out: r.packetsOut(), receives: true, locks: true}
		needsIn, needsOut = false, true
	case "dct8x8":
		m, err = r.dct()
		needsIn, needsOut = r.Window, r.Window
	case "peak-search":
		m = r.transform(searchPeaks)
		m.valueBytes = peakBytes
	default:
		m, err = r.calculation(r.Calculation)
		needsIn, needsOut = r.Window, r.Window
	}
	switch {
	case err != nil:
	case needsIn && !r.In.Ended:
		err = fmt.Errorf("%s works on packets, so the input needs a signal that marks the last transfer of each", r.Block)
	case needsOut && !r.Out.Ended:
		err = fmt.Errorf("%s gives packets, so the output needs a signal that marks the last transfer of each", r.Block)
	}
	return m, err
}

func (s Setup) blockFCS() fcs.Kind {
	switch s.Block {
	case "fcs32-append", "fcs32-check":
		return fcs.FCS32
	case "fcs16-append", "fcs16-check":
		return fcs.FCS16
	}
	return s.Link.Payload.FCS
}

func (s Setup) stuffsBits() bool {
	switch s.Block {
	case "bit-stuffer", "bit-destuffer":
		return true
	case "octet-stuffer", "octet-destuffer":
		return false
	}
	return s.Link.Payload.Stuffing == payload.BitStuffing
}

func (s Setup) blockDecoder() frame.Decoder {
	limits := frame.Limits{MaxBytes: maxPacket}
	if s.stuffsBits() {
		return hdlc.NewBitDestuffer(limits)
	}
	return hdlc.NewOctetDestuffer(limits)
}

func (s Setup) reassembler() frame.Decoder {
	link := s.Link.Payload
	return &atm.Reassembler{Channel: link.Channel, Scrambled: link.Scrambling == payload.PostScrambler, MaxBytes: maxPacket}
}

func (r *run) packetsIn() []stage  { return []stage{r.wholePackets(false)} }
func (r *run) packetsOut() []stage { return []stage{r.wholePackets(true)} }

// transform is the model of a block that makes one packet of another. Without marks of the ends, the output is a stream.
func (r *run) transform(change func(piece) piece) model {
	m := model{in: append(r.packetsIn(), each(change)), streamed: !r.Out.Ended}
	if r.Out.Ended {
		m.out = r.packetsOut()
	}
	return m
}

func (r *run) verdicts(check func([]byte) bool) model {
	judge := func(p piece) piece {
		if check(p.data) {
			return piece{data: []byte{1}}
		}
		return piece{data: []byte{0}}
	}
	return model{in: append(r.packetsIn(), each(judge)), out: []stage{endEvery(verdictBytes)}, valueBytes: verdictBytes}
}

func (r *run) packetOf(p piece) ppp.Packet {
	if !r.In.Protocol {
		p.Protocol = ppp.IPv4
	}
	return ppp.Packet{Protocol: p.Protocol, Data: p.data}
}

func (r *run) attach(p piece) piece {
	return piece{data: append(r.Link.Payload.Header.AppendHeader(nil, r.packetOf(p)), p.data...)}
}

// detach gives an empty packet for a frame that must be dropped.
func (r *run) detach(p piece) piece {
	link := r.Link.Payload
	protocol, length, ok := link.Header.ParseHeader(p.data)
	if !ok || len(link.Protocols) > 0 && !slices.Contains(link.Protocols, protocol) {
		return piece{}
	}
	return piece{data: p.data[length:], Side: Side{Protocol: protocol}}
}

func (r *run) scrambleFrame(p piece) piece {
	r.quirks.scrambleFrame(p.data)
	return piece{data: p.data}
}

// x43 has no use for packets, but compares their ends if both sides have them. In a window the scrambler's state is
// unknown, so the scrambled side is descrambled, which locks on after 43 bits.
func (r *run) x43() model {
	descrambles := r.Block == "x43-descrambler"
	switch {
	case r.Window && descrambles:
		return model{in: []stage{r.scrambling(true), skip(unsureOctets)}, streamed: true}
	case r.Window:
		return model{out: []stage{r.scrambling(true), skip(unsureOctets)}, streamed: true}
	case r.In.Ended && r.Out.Ended:
		return model{in: []stage{r.scrambling(descrambles), r.wholePackets(true)}, out: r.packetsOut()}
	}
	return model{in: []stage{r.scrambling(descrambles)}, streamed: true}
}

func (r *run) stuffer() model {
	m := model{in: append(r.packetsIn(), r.restuff()...), out: []stage{r.wholeOctets(r.Out)}}
	if !r.Window {
		m.out = append(m.out, prefix([]byte{hdlc.Flag})) // a stuffer need not send an opening flag
	}
	m.out = append(m.out, frames(r.blockDecoder()))
	return m
}

// transmitter compares frames, so that fill, escapes and the scrambler's seed are the design's own choice.
func (r *run) transmitter(overhead ...stage) (model, error) {
	link := &r.Link.Payload
	m := model{in: append(r.packetsIn(), each(r.wrap)), out: overhead}
	traits := link.Traits()
	if traits.Cells {
		m.in, m.out = append(m.in, each(r.segment)), append(m.out, r.cells)
		return m, nil
	}
	if traits.FillBytes != 1 {
		return m, fmt.Errorf("a transmitter of payload %v cannot be scored", link.Mapping)
	}
	m.fcs, m.in = link.FCS, append(m.in, r.restuff()...)
	if link.Scrambling == payload.PostScrambler {
		m.out = append(m.out, r.scrambling(true))
	}
	m.out = append(m.out, frames(r.blockDecoder()))
	switch link.Scrambling {
	case payload.PostScrambler:
		m.out = append(m.out, r.dropScraps)
	case payload.PreScrambler:
		m.out = append(m.out, r.scrambling(true), r.markUnsure)
	}
	return m, nil
}

// wrap gives a packet its header and its trailer.
func (r *run) wrap(p piece) piece {
	link := &r.Link.Payload
	content, header := link.Frame(r.packetOf(p))
	if p.damaged() && !link.Traits().Cells {
		content = content[:header+len(p.data)]
	} else if r.quirks.crc != nil && header > 0 {
		content = r.quirks.appendFCS(link.FCS, content[:header+len(p.data)])
	}
	return piece{data: content, Side: Side{Abort: p.damaged()}}
}

// segment gives a PDU's cells, unscrambled.
func (r *run) segment(p piece) piece {
	const cellPayload = atm.CellBytes - cellHeader
	segmenter := atm.Segmenter{Channel: r.Link.Payload.Channel}
	pdu := append(p.data, make([]byte, (cellPayload-len(p.data)%cellPayload)%cellPayload)...)
	return piece{data: segmenter.Send(nil, pdu), Side: Side{Abort: p.damaged() || atm.Length(pdu) == 0}}
}
