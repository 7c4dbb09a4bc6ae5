package atm

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math/bits"

	"github.com/ocsim/ocsim/payload/internal/clmul"
	"github.com/ocsim/ocsim/payload/ppp"
)

// Lengths around a packet.
const (
	MaxHeader  = 8                              // LLC/SNAP
	MaxTrailer = cellPayload - 1 + trailerBytes // padding and trailer
	MaxPacket  = 65535 - MaxHeader
)

const trailerBytes = 8

var folded = clmul.New(crc32.IEEE)

var headers = []struct {
	protocol ppp.Protocol
	llc      []byte
}{
	{ppp.IPv4, []byte{0xAA, 0xAA, 0x03, 0, 0, 0, 0x08, 0x00}},
	{ppp.IPv6, []byte{0xAA, 0xAA, 0x03, 0, 0, 0, 0x86, 0xDD}},
	{ppp.MPLS, []byte{0xAA, 0xAA, 0x03, 0, 0, 0, 0x88, 0x47}},
	{ppp.MPLSMulticast, []byte{0xAA, 0xAA, 0x03, 0, 0, 0, 0x88, 0x48}},
	{ppp.OSI, []byte{0xFE, 0xFE, 0x03}},
}

// AppendHeader appends a protocol's LLC header. PPP's own control protocols have none.
func AppendHeader(dst []byte, p ppp.Protocol) []byte {
	for _, h := range headers {
		if h.protocol == p {
			return append(dst, h.llc...)
		}
	}
	return dst
}

// ParseHeader returns the protocol and the length of the LLC header that starts a PDU.
func ParseHeader(pdu []byte) (p ppp.Protocol, length int, ok bool) {
	for _, h := range headers {
		if bytes.HasPrefix(pdu, h.llc) {
			return h.protocol, len(h.llc), true
		}
	}
	return 0, 0, false
}

// Cells returns how many cells carry the given bytes of header and packet.
func Cells(content int) int { return (content + MaxTrailer) / cellPayload }

// AAL5 adds and checks trailers. It holds scratch space, and its zero value is ready.
type AAL5 struct{ mirrored []byte }

// Append completes a PDU with padding and trailer.
func (a *AAL5) Append(content []byte) []byte {
	length := len(content)
	pdu := append(content, make([]byte, Cells(length)*cellPayload-length-6)...)
	pdu = binary.BigEndian.AppendUint16(pdu, uint16(length))
	return binary.BigEndian.AppendUint32(pdu, a.sum(pdu))
}

// Check reports whether a PDU's length and CRC are right.
func (a *AAL5) Check(pdu []byte) bool {
	return len(pdu) >= cellPayload && Cells(Length(pdu))*cellPayload == len(pdu) &&
		a.sum(pdu[:len(pdu)-4]) == binary.BigEndian.Uint32(pdu[len(pdu)-4:])
}

// Length returns the length field of a PDU of at least one cell. 0 means that the sender aborted it.
func Length(pdu []byte) int { return int(binary.BigEndian.Uint16(pdu[len(pdu)-6:])) }

// sum is the CRC-32 taken top bit first. Mirroring the octets lets the processor's
// instructions for the reflected CRC compute it.
func (a *AAL5) sum(data []byte) uint32 {
	if clmul.Takes(data) {
		return bits.Reverse32(^folded.UpdateMirrored(0xFFFFFFFF, data))
	}
	a.mirrored = append(append(a.mirrored[:0], data...), make([]byte, 7)...)
	for m := a.mirrored; len(m) >= 8; m = m[8:] {
		binary.BigEndian.PutUint64(m, bits.Reverse64(binary.LittleEndian.Uint64(m)))
	}
	return bits.Reverse32(crc32.ChecksumIEEE(a.mirrored[:len(data)]))
}
