package vectors

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/ocsim/ocsim/payload/fcs"
	"github.com/ocsim/ocsim/payload/frame"
	"github.com/ocsim/ocsim/payload/hdlc"
	"github.com/ocsim/ocsim/rtl"
	"github.com/ocsim/ocsim/scrambler"
)

const (
	longestPacket = 128
	abortBit      = 1 << 8
)

var (
	octetFields  = []field{{"octet", 8}}
	packetFields = []field{{"octet", 8}, {"abort", 1}}
	serialFields = []field{{"bit", 1}}
)

func lineBlocks() []Block {
	blocks := []Block{
		{
			Name: "x43-scrambler", Summary: "the x^43+1 payload scrambler, from a register of zeros", module: "x43_scrambler",
			in: octetFields, out: octetFields, start: inPlace((*scrambler.X43).Scramble),
		},
		{
			Name: "x43-descrambler", Summary: "its descrambler", module: "x43_scrambler", setting: [2]string{"DESCRAMBLE = 0", "DESCRAMBLE = 1"},
			in: octetFields, out: octetFields, start: inPlace((*scrambler.X43).Descramble),
		},
		{
			Name: "frame-scrambler", Summary: "SONET's 1+x^6+x^7, restarted for each packet", module: "frame_scrambler",
			in: octetFields, out: octetFields, start: inPlace(func(_ *scrambler.X43, data []byte) { scrambler.Frame(data) }),
		},
	}
	return slices.Concat(blocks, fcsBlocks(fcs.FCS32), fcsBlocks(fcs.FCS16), octetStuffing.blocks(), bitStuffing.blocks())
}

// linePacket crosses the lengths 1 to 9 with flags, escapes, ones and zeros. Then come an
// FCS-16 that needs an escape, and random packets that are rich in such octets.
func linePacket(r *rand.Rand, n int) []byte {
	const directed = 9 * 4
	awkward := []byte{hdlc.Flag, hdlc.Escape, 0xFF, 0x00, 0x5E, 0x5D, 0xF8, 0x1F}
	switch {
	case n < directed:
		return bytes.Repeat(awkward[n%4:][:1], 1+n/4)
	case n == directed:
		return []byte{0x26, 0x03, 0x26}
	}
	packet := make([]byte, 1+r.IntN(longestPacket))
	for i := range packet {
		if packet[i] = byte(r.Uint32()); r.IntN(4) == 0 {
			packet[i] = awkward[r.IntN(len(awkward))]
		}
	}
	return packet
}

// spoilt picks the packets that are aborted or damaged.
func spoilt(n int) bool { return n%7 == 6 }

func octetWords(data []byte) (words []uint64) {
	for _, octet := range data {
		words = append(words, uint64(octet))
	}
	return words
}

func packetWords(data []byte, aborted bool) []uint64 {
	words := octetWords(data)
	if aborted && len(words) > 0 {
		words[len(words)-1] |= abortBit
	}
	return words
}

// perPacket makes a model that keeps no state between packets.
func perPacket(step func(r *rand.Rand, n int, packet []byte) (in, out []uint64)) starter {
	return func(r *rand.Rand) (model, error) {
		return func(n int) (in, out []uint64) { return step(r, n, linePacket(r, n)) }, nil
	}
}

func inPlace(apply func(*scrambler.X43, []byte)) starter {
	return func(r *rand.Rand) (model, error) {
		var state scrambler.X43
		return func(n int) (in, out []uint64) {
			packet := linePacket(r, n)
			in = octetWords(packet)
			apply(&state, packet)
			return in, octetWords(packet)
		}, nil
	}
}

func fcsBlocks(kind fcs.Kind) []Block {
	setting := [2]string{"BITS = 32 ", fmt.Sprintf("BITS = %d ", kind)}
	return []Block{{
		Name: fmt.Sprintf("fcs%d-append", kind), Summary: fmt.Sprintf("appends FCS-%d", kind), module: "fcs_append", setting: setting,
		in: octetFields, out: octetFields,
		start: perPacket(func(_ *rand.Rand, _ int, packet []byte) (in, out []uint64) {
			return octetWords(packet), octetWords(kind.Append(packet))
		}),
	}, {
		Name: fmt.Sprintf("fcs%d-check", kind), Summary: "checks it, and gives one verdict a packet", module: "fcs_check", setting: setting,
		in: octetFields, out: []field{{"good", 1}},
		start: perPacket(func(r *rand.Rand, n int, packet []byte) (in, out []uint64) {
			if packet = kind.Append(packet); spoilt(n) {
				packet[r.IntN(len(packet))] ^= 1 << r.IntN(8)
			}
			if out = []uint64{0}; kind.Check(packet) {
				out[0] = 1
			}
			return octetWords(packet), out
		}),
	}}
}

// A stuffing is one of HDLC's two ways to delimit packets.
type stuffing struct {
	name    string
	line    []field
	encoder func() frame.Encoder
	decoder func(frame.Limits) frame.Decoder
}

var (
	octetStuffing = stuffing{"octet", octetFields,
		func() frame.Encoder { return new(hdlc.OctetStuffer) },
		func(l frame.Limits) frame.Decoder { return hdlc.NewOctetDestuffer(l) }}
	bitStuffing = stuffing{"bit", serialFields,
		func() frame.Encoder { return new(hdlc.BitStuffer) },
		func(l frame.Limits) frame.Decoder { return hdlc.NewBitDestuffer(l) }}
)

func (s stuffing) blocks() []Block {
	return []Block{{
		Name: s.name + "-stuffer", Summary: "HDLC " + s.name + " stuffing, with the closing flag and aborts", module: s.name + "_stuffer",
		in: packetFields, out: s.line,
		start: perPacket(func(_ *rand.Rand, n int, packet []byte) (in, out []uint64) {
			_, words := s.encode(0, packet, spoilt(n))
			return packetWords(packet, spoilt(n)), words
		}),
	}, {
		Name: s.name + "-destuffer", Summary: "its destuffer, with idle flags between packets", module: s.name + "_destuffer",
		in: s.line, out: packetFields,
		start: perPacket(func(_ *rand.Rand, n int, packet []byte) (in, out []uint64) {
			// Only the first packet needs an opening flag. Others may share the closing flag before them.
			line, words := s.encode(1+n%3, packet, spoilt(n))
			if n > 0 {
				words = words[8/s.line[0].Bits:]
			}
			var found frame.Batch
			s.decoder(frame.Limits{MaxBytes: 2 * longestPacket}).Decode(line, &found)
			for _, f := range found.Frames {
				out = append(out, packetWords(found.Bytes(f), f.Ending != frame.Closed)...)
			}
			return words, out
		}),
	}}
}

// encode returns the line for idle flags and one packet: as whole octets, and as exactly its transfers.
func (s stuffing) encode(flags int, packet []byte, abort bool) (line []byte, words []uint64) {
	e := s.encoder()
	if line = e.Fill(nil, rtl.Bits(8*flags)); abort {
		line = e.Abort(line, packet)
	} else {
		line = e.Send(line, packet)
	}
	end, width := int(e.Position()), s.line[0].Bits
	line = e.Fill(line, e.Position()+8)
	for at := 0; at < end; at += width {
		words = append(words, uint64(line[at/8]<<(at%8)>>(8-width)))
	}
	return line, words
}
