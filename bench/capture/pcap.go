package capture

import (
	"encoding/binary"
	"time"
)

const (
	microsecondMagic = 0xA1B2C3D4
	nanosecondMagic  = 0xA1B23C4D
)

// A pcap file, in 32-bit words:
//
//	header  magic, version, unused, unused, snap length, link type
//	record  seconds, fraction, captured length, wire length, data...
type pcap struct {
	*input
	order binary.ByteOrder
	tick  int64 // nanoseconds
	link  uint16
}

func openPcap(in *input, order binary.ByteOrder) (records, error) {
	header, err := in.take(24)
	if err != nil {
		return nil, headerError(err)
	}
	p := &pcap{input: in, order: order, tick: 1000, link: uint16(order.Uint32(header[20:]))}
	if order.Uint32(header) == nanosecondMagic {
		p.tick = 1
	}
	return p, nil
}

func (p *pcap) next() (record, error) {
	p.beginRecord()
	header, err := p.take(16)
	if err != nil {
		return record{}, err
	}
	stamp := time.Unix(int64(p.order.Uint32(header)), int64(p.order.Uint32(header[4:]))*p.tick)
	captured, wire := p.order.Uint32(header[8:]), p.order.Uint32(header[12:])
	if max(captured, wire) > maxRecord {
		return record{}, p.absurd(max(captured, wire))
	}
	data, err := p.take(int(captured))
	return record{stamp, p.link, data, int(wire)}, err
}
