package uep

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/ocsim/ocsim/codec/internal/object"
	"github.com/ocsim/ocsim/codec/picture"
)

// A stream is a [Header], and then a record for each frame:
//
//	length of the packets (4) | CRC-32 | packets, each after its length as a varint | CRC-32
const (
	prefixBytes   = 4 + crc32.Size
	maxFrameBytes = 64 << 20
)

// AppendFrame appends the record of a frame with these packets, in any order, to a stream.
// A stream starts with [Header.MarshalBinary].
func AppendFrame(stream []byte, packets [][]byte) []byte {
	var body []byte
	for _, p := range packets {
		body = append(binary.AppendUvarint(body, uint64(len(p))), p...)
	}
	return append(append(stream, seal(binary.BigEndian.AppendUint32(nil, uint32(len(body))))...), seal(body)...)
}

// Data returns the bytes of each packet.
func (p *Plan) Data() [][]byte {
	packets := make([][]byte, len(p.Packets))
	for i := range packets {
		packets[i] = p.Packets[i].Data
	}
	return packets
}

// A Reader decodes a stream. It composes the object on the header's colour, and conceals the packets that are missing.
type Reader struct {
	// Warn, if set, is told of damage.
	Warn func(message string)

	in         io.Reader
	header     Header
	decoder    *object.Decoder
	background *picture.Frame
	frames     int
}

// NewReader reads a stream's header.
func NewReader(in io.Reader) (*Reader, error) {
	data, err := io.ReadAll(io.LimitReader(in, int64(headerBytes)))
	r := &Reader{in: in}
	if err == nil {
		err = r.header.UnmarshalBinary(data)
	}
	if err != nil {
		return nil, err
	}
	r.decoder, r.background = object.NewDecoder(r.header.layout()), r.header.Background.Frame(r.header.Width, r.header.Height)
	return r, nil
}

// Format describes the frames.
func (r *Reader) Format() picture.Format {
	return picture.Format{Width: r.header.Width, Height: r.header.Height, Rate: r.header.Rate, Masked: true}
}

func (r *Reader) warn(message string) {
	if r.Warn != nil {
		r.Warn(fmt.Sprintf("frame %d: %s", r.frames, message))
	}
}

// Next returns the next frame with its mask, or io.EOF.
func (r *Reader) Next() (*picture.Frame, error) {
	body, err := r.record()
	if err == io.ErrUnexpectedEOF {
		r.warn("the stream is cut off")
		return nil, io.EOF
	} else if err != nil {
		return nil, err
	}
	l := r.header.layout()
	parts, damaged := sortPackets(l, body)
	slices := make([]object.Slice, len(parts))
	for i, p := range parts {
		if p[0] != nil || p[1] != nil {
			slices[i] = l.Parse(i, p)
			damaged = damaged || slices[i].Damaged
		}
	}
	if damaged {
		r.warn("damage was concealed")
	}
	r.decoder.Decode(slices)
	r.frames++
	return show(r.decoder, r.background), nil
}

// record returns a frame's packets with their CRC.
func (r *Reader) record() ([]byte, error) {
	var prefix [prefixBytes]byte
	if _, err := io.ReadFull(r.in, prefix[:]); err != nil {
		return nil, err
	}
	size := int64(binary.BigEndian.Uint32(prefix[:]))
	if !sealed(prefix[:]) || size > maxFrameBytes {
		r.warn("its length is damaged, so the rest of the stream cannot be found")
		return nil, io.EOF
	}
	body, err := io.ReadAll(io.LimitReader(r.in, size+crc32.Size))
	if err == nil && int64(len(body)) < size+crc32.Size {
		err = io.ErrUnexpectedEOF
	}
	return body, err
}

// sortPackets files a record's packets under their slices.
func sortPackets(l object.Layout, body []byte) (parts []object.Parts, damaged bool) {
	parts = make([]object.Parts, l.Slices())
	if !sealed(body) {
		return parts, true
	}
	for body = body[:len(body)-crc32.Size]; len(body) > 0; {
		size, n := binary.Uvarint(body)
		if n <= 0 || size > uint64(len(body)-n) {
			return parts, true
		}
		packet := body[n:][:size]
		if slice, place, ok := l.Address(packet); ok {
			parts[slice][place] = packet
		} else {
			damaged = true
		}
		body = body[n+len(packet):]
	}
	return parts, damaged
}
