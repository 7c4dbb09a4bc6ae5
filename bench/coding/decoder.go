package coding

import (
	"bufio"
	"io"

	"github.com/ocsim/ocsim/bench/rtpcap"
	"github.com/ocsim/ocsim/codec"
	"github.com/ocsim/ocsim/codec/picture"
	"github.com/ocsim/ocsim/codec/uep"
)

// A decoder gives the frames of a stream.
type decoder interface {
	Format() picture.Format
	Next() (*picture.Frame, error)
}

// newDecoder tells the kind of a stream by its first bytes.
func newDecoder(stream io.Reader, warn func(message string)) (decoder, error) {
	if capture, ok := stream.(*rtpcap.Reader); ok && capture.PacketSize() > 0 {
		return newMultistreamDecoder(capture, warn)
	}
	in := bufio.NewReader(stream)
	if magic, err := in.Peek(len(uep.Magic)); err != nil && err != io.EOF {
		return nil, err
	} else if string(magic) == uep.Magic {
		r, err := uep.NewReader(in)
		if err == nil {
			r.Warn = warn
		}
		return r, err
	}
	d, err := codec.NewDecoder(in)
	if err == nil {
		d.Warn = warn
	}
	return d, err
}
