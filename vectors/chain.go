package vectors

import (
	"slices"
	"time"

	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/payload/atm"
	"github.com/ocsim/ocsim/payload/fcs"
	"github.com/ocsim/ocsim/payload/ppp"
	"github.com/ocsim/ocsim/pipeline"
	"github.com/ocsim/ocsim/rtl"
)

const (
	// nanosecondClock makes a packet's time its clock.
	nanosecondClock rtl.Hertz = 1e9
	// leadClocks and tailClocks of fill surround the packets. The lead ends within a pace's steady start.
	leadClocks, tailClocks rtl.Clocks = 16, 128
)

// frameSum returns the FCS that the link gives a packet, if any.
func (r *run) frameSum(p ppp.Packet) []byte {
	c := r.Link.Payload
	frame := headed(c.Header, p)
	if c.Mapping == payload.ATM || len(frame) == len(p.Data) {
		return nil
	}
	return c.FCS.Append(frame)[len(frame):]
}

// bursts returns the traffic, with each packet's time in clocks. A burst arrives all at once and fills the
// FIFO. The next comes after one to four times the clocks that its octets take, so the line rests at times.
func (r *run) bursts() (packets []ppp.Packet) {
	if r.Link.Payload.Mapping == payload.ATM {
		packets = r.atmPackets()
	} else {
		packets = r.packets(r.frameSum)
	}
	const longestRest = 2000 // clocks; well within the testbench's patience
	now, octets := 0, 0
	for i := range packets {
		if words := octets / r.lanes; r.timing.IntN(8) == 0 {
			now, octets = now+words+r.timing.IntN(min(3*words, longestRest)+1), 0
		}
		packets[i].Time = time.Duration(now)
		octets += len(packets[i].Data) + r.Link.Payload.Overhead(packets[i])
	}
	return packets
}

// faults takes turns with the kinds. Each strikes the first packet to be accepted once a spoilt one has arrived.
func (r *run) faults(packets []ppp.Packet, withBadFCS bool) (faults []payload.Fault) {
	c := r.Link.Payload
	for n, p := range packets {
		if fault := (payload.Fault{At: rtl.Clocks(p.Time), Kind: payload.AbortPacket}); r.spoilt(n) {
			if withBadFCS && len(faults)%2 == 0 && c.FCS != fcs.None && c.Header != ppp.Bare {
				fault.Kind = payload.BadFCS
			}
			faults = append(faults, fault)
		}
	}
	return faults
}

// A transmission is what a transmit chain made of its packets.
type transmission struct {
	packets []ppp.Packet
	sent    []payload.Sent
	line    []byte
	stats   payload.TransmitStats
}

// transmit runs the transmit chain in the clocks in which one end of the pace is active.
func (r *run) transmit(end uint8, withBadFCS bool) (transmission, error) {
	tx := transmission{packets: r.bursts()}
	traffic := payload.Traffic{Source: new(packetList(tx.packets)), Clock: nanosecondClock, Origin: leadClocks, Tail: tailClocks, Faults: r.faults(tx.packets, withBadFCS)}
	if r.Link.Payload.Mapping == payload.ATM {
		traffic.Origin = 2 * syncCells * atm.CellBytes
	}
	for i := range traffic.Faults {
		traffic.Faults[i].At += traffic.Origin
	}
	p := pipeline.New(r.ctx)
	link, stats := payload.Transmit(p, r.Link.Payload, traffic, &slots{pace: r.pace, end: end}, new(payload.Streams))
	pipeline.Sink(p, link, func(b *payload.Stream) error {
		tx.line, tx.sent = append(tx.line, b.Data...), append(tx.sent, b.Sent...)
		return nil
	})
	err := p.Wait()
	tx.line, tx.stats = tx.line[:len(tx.line)/r.lanes*r.lanes], *stats
	return tx, err
}

// receive runs the receive chain on a line that comes in the clocks in which the pace's source is active.
func (r *run) receive(line []byte) ([]payload.Received, error) {
	b := &payload.Stream{Data: slices.Clone(line), Last: true}
	for _, run := range r.pace.runs(sourceOffers, len(line)/r.lanes) {
		b.Pieces = append(b.Pieces, payload.Piece{Start: run.Start, Bytes: int(run.Words) * r.lanes})
	}
	p := pipeline.New(r.ctx)
	link, _ := payload.Receive(p, r.Link.Payload, pipeline.Source(p, func(emit pipeline.Emit[*payload.Stream]) error { return emit(b) }))
	pipeline.Sink(p, link, func(*payload.Stream) error { return nil })
	err := p.Wait()
	return b.Received, err
}
