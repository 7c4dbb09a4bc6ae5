package uep

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"github.com/ocsim/ocsim/codec/internal/object"
	"github.com/ocsim/ocsim/codec/picture"
)

// Magic begins every stream.
const Magic = "OCUEP"

const (
	version      = 1
	maxFrameRate = 1000
)

// A Header is what a decoder must know of a stream.
type Header struct {
	Width, Height int
	Rate          picture.Rate
	SliceSize     int // macroblocks
	Packetization Packetization
	Hiding        bool
	Background    Colour // the mean of the sender's
}

// storedHeader is a header's bytes, most significant first. A CRC-32 follows.
type storedHeader struct {
	Magic                    [len(Magic)]byte
	Version                  uint8
	Width, Height, SliceSize uint16
	Frames, Seconds          uint32
	Packetization            uint8
	Hiding                   bool
	Background               Colour
}

var headerBytes = binary.Size(storedHeader{}) + crc32.Size

func (h Header) layout() object.Layout {
	p := object.Packetization(slices.Index(packetizations, h.Packetization))
	return object.Layout{Width: h.Width, Height: h.Height, SliceSize: h.SliceSize, Packetization: p, Hiding: h.Hiding}
}

func (h Header) check() error {
	switch l := h.layout(); {
	case min(h.Width, h.Height) < 1 || max(h.Width, h.Height) > picture.MaxSize || l.Cols()*l.Rows() > maxMacroblocks:
		return fmt.Errorf("the size is %dx%d, and the limit is %d macroblocks, as in 1920x1088", h.Width, h.Height, maxMacroblocks)
	case h.SliceSize < 1 || h.SliceSize > maxMacroblocks:
		return fmt.Errorf("a packet holds 1 to %d macroblocks, not %d", maxMacroblocks, h.SliceSize)
	case min(h.Rate.Frames, h.Rate.Seconds) < 1 || max(h.Rate.Frames, h.Rate.Seconds) > math.MaxInt32,
		h.Rate.Frames > maxFrameRate*h.Rate.Seconds || h.Rate.Seconds > maxFrameRate*h.Rate.Frames:
		return fmt.Errorf("the frame rate is %d/%d, and must be from 1/%d to %[3]d", h.Rate.Frames, h.Rate.Seconds, maxFrameRate)
	case !slices.Contains(packetizations, h.Packetization):
		return errors.New("the packetization is unknown")
	}
	return nil
}

// MarshalBinary returns the bytes that begin a stream.
func (h Header) MarshalBinary() ([]byte, error) {
	if err := h.check(); err != nil {
		return nil, err
	}
	data, err := binary.Append(nil, binary.BigEndian, storedHeader{
		[len(Magic)]byte([]byte(Magic)), version, uint16(h.Width), uint16(h.Height), uint16(h.SliceSize),
		uint32(h.Rate.Frames), uint32(h.Rate.Seconds), uint8(h.layout().Packetization), h.Hiding, h.Background,
	})
	return seal(data), err
}

// UnmarshalBinary reads them back.
func (h *Header) UnmarshalBinary(data []byte) error {
	var s storedHeader
	switch _, err := binary.Decode(data, binary.BigEndian, &s); {
	case !bytes.HasPrefix(data, []byte(Magic)):
		return errors.New("not a stream of protected packets")
	case err == nil && s.Version != version:
		return fmt.Errorf("the stream has format version %d, and this program reads version %d: %w", s.Version, version, errors.ErrUnsupported)
	case len(data) != headerBytes || !sealed(data) || int(s.Packetization) >= len(packetizations):
		return errors.New("the stream's header is damaged or cut off")
	}
	rate := picture.Rate{Frames: int(s.Frames), Seconds: int(s.Seconds)}
	*h = Header{int(s.Width), int(s.Height), rate, int(s.SliceSize), packetizations[s.Packetization], s.Hiding, s.Background}
	return h.check()
}

func seal(data []byte) []byte { return binary.BigEndian.AppendUint32(data, crc32.ChecksumIEEE(data)) }

func sealed(data []byte) bool {
	n := len(data) - crc32.Size
	return n >= 0 && binary.BigEndian.Uint32(data[n:]) == crc32.ChecksumIEEE(data[:n])
}
