package payload_test

import (
	"context"
	"fmt"
	"io"

	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/payload/ppp"
	"github.com/ocsim/ocsim/pipeline"
	"github.com/ocsim/ocsim/rtl"
)

// halfRate is a line that takes a word in every other clock.
type halfRate struct{ next rtl.Clocks }

func (l *halfRate) Next() rtl.Run {
	l.next += 2
	return rtl.Run{Start: l.next - 2, Words: 1}
}

func (l *halfRate) Skip(rtl.Clocks) rtl.Clocks { return 0 }

type onePacket struct{ sent bool }

func (s *onePacket) Next() (ppp.Packet, error) {
	if s.sent {
		return ppp.Packet{}, io.EOF
	}
	s.sent = true
	return ppp.Packet{Protocol: ppp.IPv4, Data: []byte{0x45, 0x7E}}, nil
}

// The transmit chain runs against any pattern of back-pressure. Here the 17 clocks
// before the FIFO stay as they are, and the 8 slots after it take twice as long.
func ExampleTransmit() {
	c := payload.DefaultConfig()
	c.Scrambling = payload.NoScrambler
	p := pipeline.New(context.Background())
	stream, _ := payload.Transmit(p, c, payload.Traffic{Source: new(onePacket), BackToBack: true}, new(halfRate), new(payload.Streams))
	pipeline.Sink(p, stream, func(b *payload.Stream) error {
		sent := b.Sent[0]
		fmt.Printf("taken at %d, out at %d: % X\n", sent.Taken, sent.FirstOut, b.Data[4*sent.FirstOut/2:][:7])
		return nil
	})
	p.Wait()
	// Output: taken at 18, out at 34: FF 03 00 21 45 7D 5E
}
