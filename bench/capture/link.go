package capture

import (
	"bytes"
	"encoding/binary"
	"fmt"

	"github.com/ocsim/ocsim/payload/ppp"
)

// Link types, as tcpdump.org numbers them.
const (
	linkNull       = 0
	linkEthernet   = 1
	linkPPP        = 9
	linkRawBSD     = 12
	linkRawOpenBSD = 14
	linkPPPSerial  = 50
	linkPPPoE      = 51
	linkATMLLC     = 100
	linkRaw        = 101
	linkCiscoHDLC  = 104
	linkLoop       = 108
	linkSLL        = 113
	linkIPv4       = 228
	linkIPv6       = 229
	linkSLL2       = 276
)

const (
	etherMaxLength = 1500
	etherLLC       = 0x0004 // in Linux cooked captures
	etherOSI       = 0xFEFE // in Cisco HDLC
	etherPPPoE     = 0x8864

	tooShort = "cut or short link header"
)

var etherProtocols = map[uint16]ppp.Protocol{0x0800: ppp.IPv4, 0x86DD: ppp.IPv6, 0x8847: ppp.MPLS, 0x8848: ppp.MPLSMulticast}

var etherNames = map[uint16]string{
	0x0806: "ARP", 0x8035: "RARP or SLARP", 0x8863: "PPPoE discovery", 0x88CC: "LLDP", 0x888E: "EAPOL", 0x2000: "CDP",
}

// An inner is what is left of a frame as its link headers come off. Each method
// takes one off, and returns the packet or the reason to skip the frame.
type inner struct {
	data     []byte
	length   int // on the wire; data can be shorter, by the snap length, or longer, by padding
	protocol ppp.Protocol
}

func unwrap(r record) (inner, string) {
	p := inner{data: r.data, length: max(r.wire, len(r.data))}
	switch r.link {
	case linkEthernet:
		return p.typed(12, 14)
	case linkSLL:
		return p.typed(14, 16)
	case linkSLL2:
		return p.typed(0, 20)
	case linkCiscoHDLC:
		return p.typed(2, 4)
	case linkPPP, linkPPPSerial:
		return p.serial()
	case linkPPPoE:
		return p.pppoe()
	case linkATMLLC:
		return p.llc()
	case linkNull, linkLoop:
		return p.after(4).byVersion()
	case linkRaw, linkRawBSD, linkRawOpenBSD, linkIPv4, linkIPv6:
		return p.byVersion()
	}
	return p, fmt.Sprintf("link type %d", r.link)
}

func (p inner) after(n int) inner {
	p.data, p.length = p.data[min(n, len(p.data)):], max(p.length-n, 0)
	return p
}

func (p inner) upTo(length int) inner {
	p.length = min(p.length, length)
	p.data = p.data[:min(len(p.data), p.length)]
	return p
}

func (p inner) field(at int) int { return int(binary.BigEndian.Uint16(p.data[at:])) }

// typed takes off a header that holds an EtherType, and any VLAN tags.
func (p inner) typed(typeAt, header int) (inner, string) {
	for len(p.data) >= header {
		etherType := uint16(p.field(typeAt))
		p = p.after(header)
		if etherType != 0x8100 && etherType != 0x88A8 && etherType != 0x9100 {
			return p.byEtherType(etherType)
		}
		typeAt, header = 2, 4
	}
	return p, tooShort
}

func (p inner) byEtherType(etherType uint16) (inner, string) {
	if protocol, ok := etherProtocols[etherType]; ok {
		return p.as(protocol)
	}
	switch {
	case etherType == etherPPPoE:
		return p.pppoe()
	case etherType == etherOSI:
		// Cisco puts a byte of padding before the OSI protocol identifier.
		if len(p.data) > 1 && p.data[1] >= 0x81 && p.data[1] <= 0x83 {
			p = p.after(1)
		}
		return p.as(ppp.OSI)
	case etherType == etherLLC:
		return p.llc()
	case etherType <= etherMaxLength:
		return p.upTo(int(etherType)).llc()
	case etherNames[etherType] != "":
		return p, etherNames[etherType]
	}
	return p, fmt.Sprintf("EtherType %04x", etherType)
}

func (p inner) llc() (inner, string) {
	switch {
	case bytes.HasPrefix(p.data, []byte{0xFE, 0xFE, 0x03}):
		return p.after(3).as(ppp.OSI)
	case len(p.data) >= 8 && bytes.HasPrefix(p.data, []byte{0xAA, 0xAA, 0x03, 0, 0, 0}) && p.field(6) > etherMaxLength:
		return p.after(8).byEtherType(uint16(p.field(6)))
	}
	return p, "LLC without a network layer"
}

func (p inner) pppoe() (inner, string) {
	if len(p.data) < 6 {
		return p, tooShort
	}
	return p.after(6).upTo(p.field(4)).ppp()
}

// serial tells PPP from Cisco HDLC, which some captures hold under PPP's link types.
func (p inner) serial() (inner, string) {
	if len(p.data) >= 2 && p.data[0]&0x7F == 0x0F && p.data[1] == 0 {
		return p.typed(2, 4)
	}
	return p.ppp()
}

func (p inner) ppp() (inner, string) {
	protocol, header, ok := ppp.Compressed.ParseHeader(p.data)
	if !ok {
		return p, "bad PPP header"
	}
	return p.after(header).as(protocol)
}

func (p inner) byVersion() (inner, string) {
	if !ppp.Bare.IsBare(p.data) {
		return p, "neither IPv4 nor IPv6"
	}
	protocol, _, _ := ppp.Bare.ParseHeader(p.data)
	return p.as(protocol)
}

func (p inner) as(protocol ppp.Protocol) (inner, string) {
	p.protocol = protocol
	labels := 0
	if protocol == ppp.MPLS || protocol == ppp.MPLSMulticast {
		for labels = 4; labels < len(p.data) && p.data[labels-2]&1 == 0; {
			labels += 4
		}
	}
	// Under MPLS only the first nibble suggests IP, so no more than Ethernet's padding is trimmed.
	const paddedEthernet = 46
	if length := p.after(labels).ipLength(); length > 0 && (protocol == ppp.IPv4 || protocol == ppp.IPv6 || labels > 0 && p.length <= paddedEthernet) {
		p = p.upTo(labels + length)
	}
	if p.length == 0 {
		return p, "empty"
	}
	return p, ""
}

// ipLength returns the length that an IP header gives, or 0 if it gives none, as under offload.
func (p inner) ipLength() int {
	const ipv4Header, ipv6Header, noNextHeader = 20, 40, 59
	switch {
	case len(p.data) >= 4 && p.data[0]>>4 == 4 && p.field(2) >= ipv4Header:
		return p.field(2)
	case len(p.data) >= 7 && p.data[0]>>4 == 6 && (p.field(4) > 0 || p.data[6] == noNextHeader):
		return ipv6Header + p.field(4)
	}
	return 0
}
