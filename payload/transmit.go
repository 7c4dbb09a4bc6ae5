package payload

import (
	"errors"
	"hash/maphash"
	"io"
	"slices"
	"time"

	"github.com/ocsim/ocsim/payload/atm"
	"github.com/ocsim/ocsim/payload/ppp"
	"github.com/ocsim/ocsim/pipeline"
	"github.com/ocsim/ocsim/rtl"
	"github.com/ocsim/ocsim/scrambler"
)

const (
	// defaultBatch keeps the batches in flight within a core's second-level cache.
	defaultBatch = 64 << 10
	// batchPackets bounds a batch of very short or dropped packets.
	batchPackets = 2048
)

// Traffic is what one run of the transmit chain sends.
type Traffic struct {
	Source     ppp.Source
	Clock      rtl.Hertz
	Origin     rtl.Clocks // the clock of packet time 0
	Tail       rtl.Clocks // of fill after the last packet
	Until      rtl.Clocks // the fill lasts at least up to this clock
	Faults     []Fault    // in order of time
	BackToBack bool       // ignore packet times, and offer each packet once the interface can take it
	Digest     bool       // set Sent.Digest
	BatchBytes int        // 0 for the default; it changes no result
}

// A Fault strikes the first packet that the interface accepts at or after a clock.
type Fault struct {
	At    rtl.Clocks
	Kind  FaultKind
	Stall rtl.Clocks // of the interface, in an Underrun
}

// A FaultKind is a way to spoil a packet.
type FaultKind uint8

// The kinds of fault.
const (
	BadFCS      FaultKind = iota + 1 // the frame's last byte is inverted
	AbortPacket                      // the frame is aborted halfway
	Underrun                         // the same, since the packet's source stalls
)

// outcome returns the marker that ends a packet at the transmit interface.
func (k FaultKind) outcome() Outcome {
	if k == AbortPacket || k == Underrun {
		return Abort
	}
	return EOP
}

// TransmitStats are valid once the pipeline has ended.
type TransmitStats struct {
	TooLong, Empty, BadProtocol int64 // packets that the interface refused
	Sent, Dropped               int64

	Words     int64      // that passed the interface
	Stalled   rtl.Clocks // in which the interface had a word but the FIFO no room
	FIFOPeak  int        // words
	QueuePeak int64      // bytes
	LineWords int64      // that held part of a frame
	LineWait  rtl.Clocks // in which the line took no word although a frame was under way
}

// Transmit starts the transmit chain for a valid Config. Its batches come from streams.
func Transmit(p *pipeline.Pipeline, c Config, t Traffic, line Line, streams *Streams) (pipeline.Link[*Stream], *TransmitStats) {
	if t.BatchBytes == 0 {
		t.BatchBytes = defaultBatch
	}
	stats := pipeline.Apart(TransmitStats{})
	pool := new(pipeline.Pool[packets])
	stuffer := newStuffer(c, t, line, streams, pool, stats)

	link := pipeline.Source(p, pipeline.Apart(ingress{c, t, pool, stats}).run)
	link = pipeline.Apply(p, link, c.attach)
	link = pipeline.Apply(p, link, (&checker{Config: c}).appendAll)
	stream := pipeline.Stage(p, link, stuffer.step, stuffer.flush)
	stream = c.tapSlots(p, stream, StageStuffer, c.Depths.PostScrambler)
	if c.scramblesStream() {
		var state scrambler.X43
		stream = pipeline.Apply(p, stream, func(b *Stream) { state.Scramble(b.Data) })
	}
	return c.tapSlots(p, stream, StagePostScrambler, 0), stats
}

var digestSeed = maphash.MakeSeed()

// Digest returns a hash that tells packets apart within one process.
func Digest(protocol ppp.Protocol, packet []byte) uint64 {
	return maphash.Bytes(digestSeed, packet) + uint64(protocol)
}

// packets is a batch ahead of the stuffer. Each packet lies in data with room
// for a header before it and an FCS after it.
type packets struct {
	data []byte
	list []packet
}

type packet struct {
	arrival  rtl.Clocks
	digest   uint64
	from, to int32 // of the frame so far
	length   int32
	header   uint8
	protocol ppp.Protocol
}

type ingress struct {
	config  Config
	traffic Traffic
	pool    *pipeline.Pool[packets]
	stats   *TransmitStats
}

func (in *ingress) run(emit pipeline.Emit[*packets]) error {
	for {
		batch := in.pool.Get()
		filled := in.fill(batch)
		if filled != nil && !errors.Is(filled, io.EOF) {
			return filled
		}
		if err := emit(batch); err != nil || filled != nil {
			return err
		}
	}
}

func (in *ingress) fill(b *packets) error {
	b.data, b.list = claim(b.data, len(b.data)), claim(b.list, len(b.list))
	for range batchPackets {
		p, err := in.traffic.Source.Next()
		switch {
		case err != nil:
			return err
		case len(p.Data) == 0:
			in.stats.Empty++
		case len(p.Data) > in.config.maxPacket():
			in.stats.TooLong++
		case !in.config.carries(p.Protocol):
			in.stats.BadProtocol++
		default:
			in.add(b, p.Time, p.Protocol, p.Data)
		}
		if len(b.data) >= in.traffic.BatchBytes {
			break
		}
	}
	return nil
}

func (in *ingress) add(b *packets, at time.Duration, protocol ppp.Protocol, data []byte) {
	from := len(b.data) + atm.MaxHeader
	end := from + len(data) + in.config.maxTrailer()
	if end > cap(b.data) {
		b.data = slices.Grow(b.data, end-len(b.data))
	}
	b.data = b.data[:end]
	length := int32(copy(b.data[from:], data))
	entry := extend(&b.list)
	entry.arrival, entry.protocol = in.traffic.Origin, protocol
	entry.from, entry.to, entry.length = int32(from), int32(from)+length, length
	if !in.traffic.BackToBack {
		entry.arrival += in.traffic.Clock.Clocks(at)
	}
	if in.traffic.Digest {
		entry.digest = Digest(protocol, data)
	}
}

func (c *Config) attach(b *packets) {
	var room [atm.MaxHeader]byte // ends with the latest header
	var length int
	var protocol ppp.Protocol
	for i := range b.list {
		p := &b.list[i]
		// Only whether a packet goes bare depends on more than its protocol.
		if p.protocol != protocol || c.Header == ppp.Bare {
			header := c.appendHeader(room[:0], ppp.Packet{Protocol: p.protocol, Data: b.data[p.from:p.to]})
			protocol, length = p.protocol, copy(room[len(room)-len(header):], header)
		}
		*(*[atm.MaxHeader]byte)(b.data[p.from-atm.MaxHeader:]) = room
		p.header = uint8(length)
		p.from -= int32(length)
	}
}
