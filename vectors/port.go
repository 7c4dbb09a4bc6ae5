package vectors

import (
	"cmp"
	"fmt"
	"iter"
	"slices"
)

// A packet is a run of transfers that share their side fields.
type packet struct {
	data []byte // octets, or values that each take whole bytes, low byte first
	side uint32

	// Of an output packet: how a design may differ from it, and what its latency lies between, which is
	// the input transfer origin and its own transfer landmark.
	leeway           leeway
	origin, landmark int
}

type portKind uint8

const (
	packetPort  portKind = iota // octets of any number; POS-PHY can carry them
	stuffedPort                 // the same on the line's side of a stuffer
	linePort                    // whole words of octets
	valuePort                   // one value a transfer
)

// A port is one side of a block, with all that passes it.
type port struct {
	kind    portKind
	value   []field // of a valuePort
	marks   []field // side fields that count on a last transfer; in a packetPort they mean damage
	labels  []field // side fields on every transfer, above the marks
	unended bool    // no transfer is a last one
	packets []packet
	// endLeeway says which strays may follow the last packet.
	endLeeway leeway

	lanes int
	bus   Bus
}

var (
	abortMark     = []field{{"abort", 1}}
	protocolLabel = []field{{"protocol", 16}}
)

func (p *port) add(data []byte, side uint32) { p.addFrom(noOrigin, data, side) }

// addFrom adds an output packet that stems from an input transfer.
func (p *port) addFrom(origin int, data []byte, side uint32) {
	if len(data) > 0 {
		p.packets = append(p.packets, packet{data: data, side: side, origin: origin})
	}
}

// starts returns the first transfer of each packet, and then the number of transfers.
func (p *port) starts() []int {
	starts := []int{0}
	for n, k := range p.packets {
		starts = append(starts, starts[n]+p.transfers(k))
	}
	return starts
}

func (p *port) addValues(values []uint64) {
	var data []byte
	for _, value := range values {
		value &= lowBits(widthOf(p.value))
		for n := range p.stride() {
			data = append(data, byte(value>>(8*n)))
		}
	}
	p.add(data, 0)
}

// stride returns the bytes of a packet's data that one transfer takes.
func (p *port) stride() int {
	if p.kind == valuePort {
		return (widthOf(p.value) + 7) / 8
	}
	return p.lanes
}

func (p *port) transfers(k packet) int { return (len(k.data) + p.stride() - 1) / p.stride() }

// A signal is a part of a word that has a port of its own in the design.
type signal struct {
	name   string
	fields []field
}

// signals returns the port's signals from bit 0 up, without the mark of a last transfer.
// One octet wide, AXI4-Stream has no tkeep, and its side fields lie above the octet in tdata.
func (p *port) signals() []signal {
	data, side := []field{{octetsField, 8 * p.lanes}}, slices.Concat(p.marks, p.labels)
	var keep, mod []field
	switch {
	case p.kind == valuePort:
		return []signal{{"tdata", p.value}}
	case p.lanes == 1:
		data[0].Name = octetField
	case p.kind != linePort:
		keep, mod = []field{{keepField, p.lanes}}, []field{{modField, 2}}
	}
	all := []signal{{"tdata", data}, {"tkeep", keep}, {"tuser", side}}
	if p.bus == POSPHY {
		all = []signal{{"dat", data}, {"mod", mod}, {"sop", []field{{"sop", 1}}}, {"err", []field{{"err", 1}}}, {"user", p.labels}}
	} else if p.lanes == 1 {
		all = []signal{{"tdata", append(data, side...)}}
	}
	return slices.DeleteFunc(all, func(s signal) bool { return len(s.fields) == 0 })
}

// stream describes the port's file, all but its hash.
func (p *port) stream() stream {
	s := stream{Bus: p.bus, Packets: len(p.packets)}
	for _, signal := range p.signals() {
		s.Fields = append(s.Fields, signal.fields...)
	}
	for _, k := range p.packets {
		s.Transfers += p.transfers(k)
	}
	if s.lanes() > 0 {
		s.LaneOrder = fmt.Sprintf("the first octet is in bits %d:%d", 8*s.lane(0)+7, 8*s.lane(0))
	}
	return s
}

// words yields the port's transfers.
func (p *port) words() iter.Seq[word] {
	s, stride := p.stream(), p.stride()
	return func(yield func(word) bool) {
		for _, k := range p.packets {
			for at := 0; at < len(k.data); at += stride {
				if !yield(p.word(s, k, at, min(at+stride, len(k.data)))) {
					return
				}
			}
		}
	}
}

func (p *port) word(s stream, k packet, from, to int) (w word) {
	for n, octet := range k.data[from:to] {
		w.put(8*s.lane(n), 8, uint64(octet))
	}
	low := cmp.Or(widthOf(p.value), 8*p.lanes)
	w.put(low, 8, 0) // a negative value's last byte may reach past its field
	put := func(bits int, value uint64) {
		w.put(low, bits, value)
		low += bits
	}
	last := to == len(k.data) && !p.unended
	marks := uint64(k.side) & lowBits(widthOf(p.marks)) * bit(last)
	_, keep := s.find(keepField)
	_, mod := s.find(modField)
	put(keep, lowBits(to-from))
	put(mod, uint64(p.lanes-(to-from)))
	if p.bus == POSPHY {
		put(1, bit(from == 0))
		put(1, bit(marks != 0))
	} else {
		put(widthOf(p.marks), marks)
	}
	put(widthOf(p.labels), uint64(k.side)>>widthOf(p.marks))
	w.put(s.lastBit(), 1, bit(last))
	return w
}

func bit(set bool) uint64 {
	if set {
		return 1
	}
	return 0
}
