package vectors

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/payload/ppp"
)

func pppBlocks() []Block {
	return []Block{
		{Name: "ppp-attach", Summary: "puts the PPP header before a packet", Twin: true, Settings: []string{"header"}, module: "ppp_attach", model: attachModel},
		{Name: "ppp-detach", Summary: "takes it off, and drops frames that do not match", Twin: true, Settings: []string{"header", "protocols"}, module: "ppp_detach", model: detachModel},
	}
}

func headed(form ppp.Form, p ppp.Packet) []byte { return append(form.AppendHeader(nil, p), p.Data...) }

func (t *trace) noteHeader(form ppp.Form, length int) {
	for _, possible := range [][]int{ppp.Full: {4}, ppp.Compressed: {1, 2, 4}, ppp.Bare: {0, 4}}[form] {
		t.note(fmt.Sprintf("header of %d octets", possible), length == possible)
	}
}

func attachModel(r *run) (*trace, error) {
	form := r.Link.Payload.Header
	t := r.newTrace(port{labels: protocolLabel}, port{}, number("HEADER", form))
	for _, p := range r.packets(nil) {
		frame := headed(form, p)
		t.in.add(p.Data, uint32(p.Protocol))
		t.out.add(frame, 0)
		t.noteHeader(form, len(frame)-len(p.Data))
	}
	t.noteContent(&t.in)
	return t, nil
}

func detachModel(r *run) (*trace, error) {
	c := r.Link.Payload
	t := r.newTrace(port{}, port{labels: protocolLabel}, number("HEADER", c.Header), protocolRegisters(c))
	for n, p := range r.packets(nil) {
		frame := headed(c.Header, p)
		// In turn, a bit flips in each place of a full header, and a frame is cut to its start.
		if place := n / 7 % (ppp.MaxHeader + 1); r.spoilt(n) && place < min(ppp.MaxHeader, len(frame)) {
			frame[place] ^= 1
		} else if r.spoilt(n) {
			frame = frame[:min(len(frame), ppp.MaxHeader-1)]
		}
		protocol, length, ok := c.Header.ParseHeader(frame)
		listed := slices.Contains(c.Protocols, protocol) || len(c.Protocols) == 0
		t.in.add(frame, 0)
		t.note("malformed header", !ok)
		t.note("protocol not listed", ok && !listed)
		if ok && listed {
			t.out.add(frame[length:], uint32(protocol))
			t.noteHeader(c.Header, length)
		}
	}
	t.noteContent(&t.out)
	return t, nil
}

func protocolRegisters(c payload.Config) parameter {
	var registers [payload.ProtocolRegisters]ppp.Protocol
	copy(registers[:], c.Protocols)
	return parameter{"PROTOCOLS", fmt.Sprintf("%d'h%s", 16*len(registers), joinProtocols(registers[:], "_"))}
}

func joinProtocols(protocols []ppp.Protocol, separator string) string {
	var numbers []string
	for _, p := range protocols {
		numbers = append(numbers, fmt.Sprintf("%04x", uint16(p)))
	}
	return strings.Join(numbers, separator)
}
