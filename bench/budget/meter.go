package budget

import (
	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/rtl"
	"github.com/ocsim/ocsim/sonet"
	"github.com/ocsim/ocsim/sonet/adapter"
)

const queuePoints = 256

// A Part is a named piece of a whole.
type Part struct {
	Name  string  `json:"name"`
	Value float64 `json:"value"`
}

// A meter takes from each packet what the verdict and its explanation need, in bounded memory.
type meter struct {
	link               adapter.Config
	offered, delivered int64

	worst        payload.Sent
	worstNumber  int64
	worstLatency rtl.Clocks
	first, last  rtl.Clocks
	goodBits     int64
	wastedBits   int64 // of packets that were sent in vain
	framingBits  int64
	stuffingBits int64

	queuePeak int64
	queue     [queuePoints]int64 // the peak in each step of time
	queueStep rtl.Clocks         // doubles whenever the points are full
}

func newMeter(link adapter.Config) *meter {
	return &meter{link: link, first: link.Origin(), queueStep: 1}
}

func (m *meter) observe(s *payload.Sent, r *payload.Received) error {
	if s == nil {
		return nil
	}
	m.offered++
	m.noteQueue(s)
	if s.Dropped {
		return nil
	}
	m.last = max(m.last, s.LastOut)
	m.framingBits += int64(s.Framing)
	m.stuffingBits += int64(s.Stuffing)
	if r == nil || r.Outcome != payload.EOP {
		m.wastedBits += 8 * int64(s.Length)
		return nil
	}
	if latency := r.LastOut - s.Arrival; latency > m.worstLatency {
		m.worst, m.worstNumber, m.worstLatency = *s, m.offered, latency
	}
	m.delivered++
	m.goodBits += 8 * int64(s.Length)
	return nil
}

func (m *meter) noteQueue(s *payload.Sent) {
	for ; (s.Arrival-m.first)/m.queueStep >= queuePoints; m.queueStep *= 2 {
		for i := range queuePoints / 2 {
			m.queue[i] = max(m.queue[2*i], m.queue[2*i+1])
		}
		clear(m.queue[queuePoints/2:])
	}
	point := &m.queue[(s.Arrival-m.first)/m.queueStep]
	*point, m.queuePeak = max(*point, s.Queued), max(m.queuePeak, s.Queued)
}

// seconds runs from the first arrival until the last bit is on the line.
func (m *meter) seconds() float64 { return m.link.Clock().Seconds(max(m.last+1-m.first, 1)) }

func (m *meter) packetRate() float64 { return float64(m.delivered) / m.seconds() }

// worstSplit divides the longest latency, in seconds, by cause.
func (m *meter) worstSplit() []Part {
	s, wordBits := m.worst, 8*float64(m.link.Width())
	parts := []Part{
		{"queueing", float64(s.Taken - s.Arrival - m.link.Payload.Depths.Front())},
		{"serialisation", float64(8*s.Length+s.Framing) / wordBits},
		{"stuffing", float64(s.Stuffing) / wordBits},
		{"overhead", float64(s.Gaps)},
		{"propagation", float64(m.link.Propagation())},
		{"pipeline", float64(m.worstLatency)}, // what the others leave
	}
	rest := &parts[len(parts)-1]
	for _, part := range parts[:len(parts)-1] {
		rest.Value -= part.Value
	}
	for i := range parts {
		parts[i].Value /= float64(m.link.Clock())
	}
	return parts
}

// usedBits are those that packets took on the line.
func (m *meter) usedBits() int64 { return m.framingBits + m.stuffingBits + m.wastedBits + m.goodBits }

// payloadBits counts the bits that the line had for packets and fill, from the first arrival until the last bit is out.
func (m *meter) payloadBits() (bits int64) {
	width, frame := int64(m.link.Width()), int64(m.link.Line.Rate.FrameBytes())
	from, to := int64(m.first)*width, int64(m.last+1)*width
	if m.link.Mode != adapter.SONET {
		return 8 * (to - from)
	}
	for layout := sonet.NewLayout(m.link.Line); layout.Frame()*frame < to; {
		if alike := min(layout.Quiet(), to/frame-layout.Frame()); alike > 0 && layout.Frame()*frame >= from {
			bits += 8 * alike * int64(m.link.Line.Rate.PayloadBytes())
			layout.Skip(alike)
		}
		start := layout.Frame() * frame
		for _, span := range layout.Next() {
			at := start + int64(span.Offset)
			bits += 8 * max(min(at+int64(span.Length), to)-max(at, from), 0)
		}
	}
	return bits
}

// waterfall divides the line's bits a second by what they carried.
func (m *meter) waterfall() []Part {
	perSecond := func(bits int64) float64 { return float64(bits) / m.seconds() }
	line, payload := 8*int64(m.link.Width())*int64(m.last+1-m.first), m.payloadBits()
	return []Part{
		{"SONET overhead", perSecond(line - payload)},
		{"idle fill", perSecond(payload - m.usedBits())},
		{"headers, FCS and flags", perSecond(m.framingBits)},
		{"stuffing or cell headers", perSecond(m.stuffingBits)},
		{"packets that were lost", perSecond(m.wastedBits)},
		{"packets delivered", perSecond(m.goodBits)},
	}
}
