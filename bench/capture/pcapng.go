package capture

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"time"
)

// Block types, option codes and limits of pcapng.
const (
	sectionBlock        = 0x0A0D0D0A
	interfaceBlock      = 1
	obsoletePacketBlock = 2
	simplePacketBlock   = 3
	packetBlock         = 6

	byteOrderMagic   = 0x1A2B3C4D
	resolutionOption = 9
	offsetOption     = 14
	blockOverhead    = 12
	maxInterfaces    = 1 << 16
)

// A pcapng file is blocks of type, length, body and length again. Each section
// has its own byte order and interfaces, and each interface its own link type.
type pcapng struct {
	*input
	order      binary.ByteOrder
	interfaces []port
	latest     time.Time // for packets without a timestamp
}

type port struct {
	link      uint16
	snap      uint32
	perSecond uint64
	offset    int64 // seconds
}

func openPcapng(in *input) (records, error) {
	p := &pcapng{input: in, order: binary.LittleEndian, latest: time.Unix(0, 0)}
	_, _, err := p.block()
	return p, headerError(err)
}

func (p *pcapng) next() (record, error) {
	for {
		kind, body, err := p.block()
		switch {
		case err != nil:
		case kind == interfaceBlock:
			err = p.addInterface(body)
		case kind == packetBlock || kind == obsoletePacketBlock:
			return p.packet(kind, body)
		case kind == simplePacketBlock:
			return p.simplePacket(body)
		}
		if err != nil {
			return record{}, err
		}
	}
}

func (p *pcapng) block() (kind uint32, body []byte, err error) {
	p.beginRecord()
	if head, _ := p.reader.Peek(blockOverhead); len(head) == blockOverhead && p.order.Uint32(head) == sectionBlock {
		p.order, p.interfaces = binary.BigEndian, nil
		if binary.LittleEndian.Uint32(head[8:]) == byteOrderMagic {
			p.order = binary.LittleEndian
		} else if p.order.Uint32(head[8:]) != byteOrderMagic {
			return 0, nil, p.damaged("is a section header without a byte-order mark")
		}
	}
	head, err := p.take(8)
	if err != nil {
		return 0, nil, err
	}
	kind, length := p.order.Uint32(head), p.order.Uint32(head[4:])
	if length > maxRecord {
		return 0, nil, p.absurd(length)
	}
	if length < blockOverhead || length%4 != 0 {
		return 0, nil, p.damaged(fmt.Sprintf("has the impossible length %d", length))
	}
	if body, err = p.take(int(length) - 8); err != nil {
		return 0, nil, err
	}
	if p.order.Uint32(body[len(body)-4:]) != length {
		return 0, nil, p.damaged("has two lengths that differ")
	}
	return kind, body[:len(body)-4], nil
}

func (p *pcapng) addInterface(body []byte) error {
	if len(body) < 8 {
		return p.damaged("is too short for an interface")
	}
	if len(p.interfaces) == maxInterfaces {
		return p.damaged(fmt.Sprintf("is past the limit of %d interfaces", maxInterfaces))
	}
	added := port{link: p.order.Uint16(body), snap: p.order.Uint32(body[4:]), perSecond: 1e6}
	for options := body[8:]; len(options) >= 4; {
		code, length := p.order.Uint16(options), int(p.order.Uint16(options[2:]))
		if options = options[4:]; length > len(options) {
			return p.damaged("has an option that runs past its end")
		}
		if code == resolutionOption && length == 1 {
			added.perSecond = ticksPerSecond(options[0])
		} else if code == offsetOption && length == 8 {
			added.offset = int64(p.order.Uint64(options))
		}
		options = options[(length+3)&^3:]
	}
	if added.perSecond == 0 {
		return p.damaged("has a time resolution that 64 bits cannot count")
	}
	p.interfaces = append(p.interfaces, added)
	return nil
}

// ticksPerSecond returns a power of two or ten, or 0 if it overflows.
func ticksPerSecond(resolution byte) uint64 {
	if resolution&0x80 != 0 {
		return 1 << (resolution & 0x7F)
	}
	if resolution > 19 {
		return 0
	}
	ticks := uint64(1)
	for range resolution {
		ticks *= 10
	}
	return ticks
}

// packet reads interface, time high, time low, captured length, wire length and data.
func (p *pcapng) packet(kind uint32, body []byte) (record, error) {
	if len(body) < 20 {
		return record{}, p.damaged("is too short for a packet")
	}
	index, captured, wire := p.order.Uint32(body), p.order.Uint32(body[12:]), p.order.Uint32(body[16:])
	if kind == obsoletePacketBlock {
		index = uint32(p.order.Uint16(body))
	}
	switch {
	case index >= uint32(len(p.interfaces)):
		return record{}, p.damaged(fmt.Sprintf("names interface %d, which is not described", index))
	case max(captured, wire) > maxRecord:
		return record{}, p.absurd(max(captured, wire))
	case int(captured) > len(body)-20:
		return record{}, p.damaged(fmt.Sprintf("claims %d bytes and holds %d", captured, len(body)-20))
	}
	from := p.interfaces[index]
	ticks := uint64(p.order.Uint32(body[4:]))<<32 | uint64(p.order.Uint32(body[8:]))
	hi, lo := bits.Mul64(ticks%from.perSecond, 1e9)
	nanoseconds, _ := bits.Div64(hi, lo, from.perSecond)
	p.latest = time.Unix(int64(ticks/from.perSecond)+from.offset, int64(nanoseconds))
	return record{p.latest, from.link, body[20 : 20+captured], int(wire)}, nil
}

// simplePacket reads wire length and data, from the first interface.
func (p *pcapng) simplePacket(body []byte) (record, error) {
	if len(body) < 4 || len(p.interfaces) == 0 {
		return record{}, p.damaged("is a packet without a length or an interface")
	}
	wire, from := p.order.Uint32(body), p.interfaces[0]
	if wire > maxRecord {
		return record{}, p.absurd(wire)
	}
	captured := min(wire, uint32(len(body)-4))
	if from.snap > 0 {
		captured = min(captured, from.snap)
	}
	return record{p.latest, from.link, body[4 : 4+captured], int(wire)}, nil
}
