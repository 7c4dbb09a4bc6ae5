package transport

import (
	"context"
	"io"
	"math"
	"slices"
	"time"

	"github.com/ocsim/ocsim/bench/rtpcap"
	"github.com/ocsim/ocsim/bench/traffic"
	"github.com/ocsim/ocsim/codec/multistream"
	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/payload/ppp"
	"github.com/ocsim/ocsim/sonet/adapter"
)

// cut returns the RTP packets of a burst's video packet i, in its stream's class.
func cut(z *rtpcap.Packetizer, shown time.Duration, b *multistream.Burst, i int) []rtpcap.Packet {
	data, dscp := b.Packets[i].Data, uint8(rtpcap.AF43)
	if i == 0 {
		data = slices.Concat(b.Preamble, data)
	}
	if b.Packets[i].Primary {
		dscp = rtpcap.AF41
	}
	return z.Cut(nil, shown, data, dscp, i == len(b.Packets)-1)
}

// A passage is one frame's way from the camera to the access network.
type passage struct {
	burst                    *multistream.Burst
	captured, coded, crossed time.Duration
	missing                  []int // for each video packet, the datagrams that have not crossed
}

// A mix adds background packets to the video, for as long as that lasts.
type mix struct {
	video      []ppp.Packet
	background ppp.Source // nil for none
	ahead      ppp.Packet
	waiting    bool // ahead is yet to be sent
}

func (m *mix) Next() (p ppp.Packet, err error) {
	if len(m.video) == 0 {
		return p, io.EOF
	}
	if m.background != nil && !m.waiting {
		if m.ahead, err = m.background.Next(); err != nil {
			return p, err
		}
	}
	if m.waiting = m.background == nil || m.ahead.Time >= m.video[0].Time; !m.waiting {
		return m.ahead, nil
	}
	p, m.video = m.video[0], m.video[1:]
	return p, nil
}

// cross sends the frames through the adapter. A datagram counts only if it comes out
// as it went in, since its UDP checksum would catch what the FCS let by.
func cross(ctx context.Context, c PathConfig, passages []passage) error {
	type place struct{ frame, packet int }
	places, source := map[string]place{}, new(mix)
	z := rtpcap.Packetizer{Format: rtpcap.MPEG4}
	for n, p := range passages {
		for i := range p.burst.Packets {
			for _, piece := range cut(&z, p.captured, p.burst, i) {
				datagram, err := piece.Datagram(p.coded)
				if err != nil {
					return err
				}
				source.video, places[string(datagram.Data)] = append(source.video, datagram), place{n, i}
				p.missing[i]++
			}
		}
	}
	if c.Background > 0 {
		generator, err := traffic.New(traffic.Spec{Sizes: traffic.IMIX(), Packets: math.MaxInt64}, c.Seed)
		if err != nil {
			return err
		}
		source.background = traffic.Poisson(generator, traffic.Load{BitsPerSecond: c.Background * c.Link.PayloadRate()}, c.Seed)
	}
	link := c.Link
	link.Seed, link.BackToBack = c.Seed, false
	_, err := adapter.Loop(ctx, link, source, func(_ *payload.Sent, r *payload.Received) error {
		if r == nil {
			return nil
		}
		if at, ok := places[string(r.Packet)]; ok {
			passages[at.frame].missing[at.packet]--
			passages[at.frame].crossed = link.Clock().Duration(r.LastOut - link.Origin())
		}
		return nil
	})
	return err
}
