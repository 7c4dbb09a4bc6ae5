package score

import (
	"bytes"
	"context"

	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/payload/atm"
	"github.com/ocsim/ocsim/payload/frame"
	"github.com/ocsim/ocsim/payload/hdlc"
	"github.com/ocsim/ocsim/pipeline"
	"github.com/ocsim/ocsim/rtl"
)

const (
	// maxPacket is twice the longest packet that a link can be set to.
	maxPacket = 2 * payload.MaxPacketLimit
	// unsureOctets hold the first 43 bits out of a descrambler, which depend on the scrambler's seed.
	unsureOctets = 6
	// batchOctets of a line are decoded at a time.
	batchOctets = 256
	cellHeader  = 5
)

// wholePackets gathers packets. It leaves out the first of a window, which may lack its start.
// With keepPartial, it also gives the start of a packet that the run cuts off.
func (r *run) wholePackets(keepPartial bool) stage {
	return func(next sink) sink {
		var data []byte
		since, headless := 0, r.Window
		return func(p piece) {
			if len(data) == 0 {
				since = p.since
			}
			if len(data) <= maxPacket {
				data = append(data, p.data...)
			}
			if p.flushing && keepPartial && !headless && len(data) > 0 {
				next(piece{data: data, last: true, partial: true, since: since, at: p.at - 1})
			}
			if p.flushing {
				next(p)
			}
			if !p.last {
				return
			}
			p.data, p.since, data = data, since, nil
			if headless {
				r.result.Headless, headless = true, false
				return
			}
			next(p)
		}
	}
}

// each changes whole packets, whose data it may overwrite. It leaves out those that come out empty.
func each(change func(piece) piece) stage {
	return func(next sink) sink {
		return func(p piece) {
			if p.flushing {
				next(p)
				return
			}
			changed := change(p)
			changed.last, changed.since, changed.at = true, p.since, p.at
			if len(changed.data) > 0 {
				next(changed)
			}
		}
	}
}

// octetwise changes a copy of each piece's data.
func octetwise(change func(data []byte, last bool)) stage {
	return func(next sink) sink {
		return func(p piece) {
			p.data = bytes.Clone(p.data)
			change(p.data, p.last)
			next(p)
		}
	}
}

// endEvery makes packets of so many transfers.
func endEvery(transfers int) stage {
	return func(next sink) sink {
		return func(p piece) {
			p.last = (p.at+1)%transfers == 0 && !p.flushing
			next(p)
		}
	}
}

func skip(octets int) stage {
	return func(next sink) sink {
		left := octets
		return func(p piece) {
			n := min(left, len(p.data))
			p.data, left = p.data[n:], left-n
			next(p)
		}
	}
}

func prefix(data []byte) stage {
	return func(next sink) sink {
		next(piece{data: data})
		return next
	}
}

// wholeOctets packs the bits of a serial line, and closes the gaps that spare bits leave in a wide one.
func (r *run) wholeOctets(port Port) stage {
	return func(next sink) sink {
		var pending, held uint
		return func(p piece) {
			if !port.Serial && p.Spare == 0 && held == 0 {
				next(p)
				return
			}
			var packed []byte
			for i, octet := range p.data {
				bits := uint(8)
				if port.Serial {
					bits = 1
				} else if p.last && i == len(p.data)-1 {
					bits -= uint(p.Spare)
					octet >>= p.Spare
				}
				pending, held = pending<<bits|uint(octet), held+bits
				if held >= 8 {
					held -= 8
					packed = append(packed, byte(pending>>held))
				}
			}
			if p.flushing && held > 0 {
				packed = append(packed, byte(pending<<(8-held))|hdlc.Flag>>held)
			}
			p.data = packed
			next(p)
		}
	}
}

// A batch gathers a line's octets, and remembers the transfer of each.
type batch struct {
	data    []byte
	places  []int
	late    bool
	resumed bool
	passed  rtl.Bits // the line before it
}

// gather returns a sink that hands over full batches, and what it holds where the line is interrupted or ends.
func gather(handle func(b *batch, ends bool), next sink) sink {
	var b batch
	handOver := func(ends bool) {
		handle(&b, ends)
		b = batch{places: b.places[:0], passed: b.passed + 8*rtl.Bits(len(b.data))}
	}
	return func(p piece) {
		if p.resumed && len(b.data) > 0 {
			handOver(false)
		}
		b.data, b.late, b.resumed = append(b.data, p.data...), b.late || p.late, b.resumed || p.resumed
		for range p.data {
			b.places = append(b.places, p.at)
		}
		if p.flushing || len(b.data) >= batchOctets || p.last && len(b.data) > 0 {
			handOver(p.flushing)
		}
		if p.flushing {
			next(piece{flushing: true, since: p.since, at: p.at})
		}
	}
}

// frames finds the frames on a line.
func frames(decoder frame.Decoder) stage {
	return func(next sink) sink {
		since, latest := 0, 0
		return gather(func(b *batch, ends bool) {
			var found frame.Batch
			decoder.Decode(b.data, &found)
			whole := len(found.Frames)
			if ends {
				decoder.Restart(&found)
			}
			if len(b.places) > 0 {
				latest = b.places[len(b.places)-1]
			}
			for n, f := range found.Frames {
				p := piece{data: found.Bytes(f), last: true, since: since, at: latest, partial: n >= whole}
				if end := int((f.End - b.passed) / 8); end >= 0 && end < len(b.places) {
					p.at = b.places[end]
				}
				p.Abort, p.ragged = f.Ending != frame.Closed && !p.partial, f.Ending == frame.Ragged
				p.late = f.Start < 8*unsureOctets
				since = p.at
				next(p)
			}
		}, next)
	}
}

// dropScraps leaves out what a descrambler makes up before it has locked. After a reset, a real frame may start as early.
func (r *run) dropScraps(next sink) sink {
	return func(p piece) {
		if !p.late || !r.Window && len(p.data) > unsureOctets {
			next(p)
		}
	}
}

// markUnsure marks the first octets out of a descrambler that works on frames. In a window it leaves their frames out.
func (r *run) markUnsure(next sink) sink {
	left := unsureOctets
	return func(p piece) {
		p.unsure.to = min(left, len(p.data))
		left -= p.unsure.to
		if p.unsure.to == 0 || !r.Window {
			next(p)
		}
	}
}

// scrambling runs x^43+1 over the pieces.
func (r *run) scrambling(descrambles bool) stage {
	return octetwise(r.quirks.x43(r.State, descrambles))
}

// cells gathers a transmitter's cells into PDUs, descrambled and without idle cells. Unlike a receiver it does not wait
// for delineation, and corrects nothing.
func (r *run) cells(next sink) sink {
	const typeOctet, lastCellBit = 3, 0b10
	idle := new(atm.Segmenter).Fill(nil, 1)
	descramble := r.quirks.x43(0, true)
	scrambled := r.Link.Payload.Scrambling == payload.PostScrambler
	var line []byte
	var pdu piece
	found, first, headless := false, true, r.Window
	return func(p piece) {
		line = append(line, p.data...)
		if !found && (len(line) >= huntCells*atm.CellBytes || p.flushing) {
			line, found = line[firstCell(line):], true
		}
		for ; found && len(line) >= atm.CellBytes; line, first = line[atm.CellBytes:], false {
			cell := line[:atm.CellBytes]
			if scrambled {
				descramble(cell[cellHeader:], false)
			}
			if bytes.Equal(cell[:cellHeader], idle[:cellHeader]) {
				continue
			}
			if first && scrambled {
				pdu.unsure = span{cellHeader, cellHeader + unsureOctets}
			}
			if len(pdu.data) <= maxPacket {
				pdu.data = append(pdu.data, cell...)
			}
			if cell[typeOctet]&lastCellBit == 0 {
				continue
			}
			pdu.last, pdu.at, pdu.Abort = true, p.at, atm.Length(cell) == 0
			if !headless {
				next(pdu)
			}
			pdu, headless = piece{since: max(p.at-huntCells*atm.CellBytes, 0)}, false
		}
		if p.flushing && len(pdu.data) > 0 && !headless {
			pdu.last, pdu.partial, pdu.at = true, true, p.at
			next(pdu)
		}
		if p.flushing {
			next(piece{flushing: true, since: p.since, at: p.at})
		}
	}
}

// huntCells of a line hold two whole headers, wherever it starts.
const huntCells = 3

// firstCell returns where two good headers lie a cell apart, or 0 if they do nowhere.
func firstCell(line []byte) int {
	good := func(at int) bool {
		const polynomial, coset = 0x07, 0x55
		var remainder byte
		for _, octet := range line[at : at+cellHeader-1] {
			remainder ^= octet
			for range 8 {
				remainder = remainder<<1 ^ polynomial*(remainder>>7)
			}
		}
		return remainder^coset == line[at+cellHeader-1]
	}
	for at := 0; at < atm.CellBytes && at+atm.CellBytes+cellHeader <= len(line); at++ {
		if good(at) && good(at+atm.CellBytes) {
			return at
		}
	}
	return 0
}

// receive runs the emulator's own receive chain. A frame that it gives nothing for comes out as an empty bad packet.
func (r *run) receive(next sink) sink {
	link := r.Link.Payload
	link.Strip, link.KeepDamaged, link.Width = true, true, 1
	if !r.RefuseGiants {
		link.MaxPacket = payload.MaxPacketLimit
	}
	ctx, cancel := context.WithCancel(context.Background())
	p := pipeline.New(ctx)
	requests, answers := make(chan *payload.Stream), make(chan *payload.Stream, 1)
	received, _ := payload.Receive(p, link, pipeline.Source(p, func(emit pipeline.Emit[*payload.Stream]) error {
		for stream := range requests {
			if err := emit(stream); err != nil {
				return err
			}
		}
		return nil
	}))
	pipeline.Sink(p, received, func(stream *payload.Stream) error {
		answers <- stream
		return nil
	})
	r.closers = append(r.closers, func() {
		cancel()
		close(requests)
		p.Wait() // its only error is the cancellation
	})
	since := 0
	return gather(func(b *batch, _ bool) {
		if len(b.data) == 0 {
			return
		}
		// The chain's clocks are of no interest here, so a word is one octet and its clock its place.
		start := rtl.Clocks(b.passed / 8)
		requests <- &payload.Stream{Data: b.data, Pieces: []payload.Piece{{Start: start, Bytes: len(b.data), Break: b.resumed}}}
		if b.resumed {
			next(piece{resumed: true, since: since, at: since})
		}
		for _, got := range (<-answers).Received {
			at := b.places[min(max(int(got.LastIn-start), 0), len(b.places)-1)]
			side := Side{Protocol: got.Protocol, Abort: got.Outcome == payload.Abort}
			side.Bad = got.Outcome != payload.EOP && !side.Abort || len(got.Packet) == 0
			next(piece{data: got.Packet, last: true, Side: side, since: since, at: at, late: b.late})
			since = at
		}
	}, next)
}
