package ppp_test

import (
	"bytes"
	"testing"

	"github.com/ocsim/ocsim/payload/ppp"
)

func FuzzHeader(f *testing.F) {
	for _, frame := range []string{"\xff\x03\x00\x21E", "\x00\x21E", "\x21E", "E", "\xff\x03\xc0\x21\x01", "\xff", "\x00\xff\x03"} {
		f.Add([]byte(frame))
	}
	f.Fuzz(func(t *testing.T, frame []byte) {
		for _, form := range []ppp.Form{ppp.Full, ppp.Compressed, ppp.Bare} {
			protocol, length, ok := form.ParseHeader(frame)
			if !ok || length == len(frame) {
				continue
			}
			// The sender may choose a shorter header, which must read as the same packet.
			packet := ppp.Packet{Protocol: protocol, Data: frame[length:]}
			sent := append(form.AppendHeader(nil, packet), packet.Data...)
			if again, length, ok := form.ParseHeader(sent); !ok || again != protocol || !bytes.Equal(sent[length:], packet.Data) {
				t.Errorf("form %v: % x is sent again as % x, which reads as protocol %04x (%v)", form, frame, sent, again, ok)
			}
		}
	})
}
