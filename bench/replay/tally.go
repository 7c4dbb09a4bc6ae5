package replay

import (
	"github.com/ocsim/ocsim/bench/internal/histogram"
	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/rtl"
	"github.com/ocsim/ocsim/sonet/adapter"
)

// A tally sums up packets as they complete, in bounded memory.
type tally struct {
	link            adapter.Config
	sends, receives bool
	origin          rtl.Clocks
	also            adapter.Observer

	packets     Packets
	faults      faultLedger
	outcomes    [payload.Giant + 1]int64
	bytes       int64 // delivered, or sent where nothing receives
	started     bool
	first, last rtl.Clocks

	latency histogram.Histogram // from arrival until the last byte is out
	// The clocks that each packet's first byte took.
	queue, toStuffer, stuffer, postScrambler, transmit, receive histogram.Range
}

func (t *tally) observe(sent *payload.Sent, received *payload.Received) error {
	switch {
	case sent == nil && t.sends:
		t.packets.Spurious++
	case sent == nil:
		t.begin(received.FirstIn)
		t.addReceived(received)
	case sent.Dropped:
		t.packets.Dropped++
	default:
		t.addSent(sent)
		t.addFate(sent, received)
	}
	if t.also != nil {
		return t.also(sent, received)
	}
	return nil
}

func (t *tally) begin(at rtl.Clocks) {
	if !t.started {
		t.started, t.first = true, at
	}
}

func (t *tally) addSent(s *payload.Sent) {
	t.begin(s.Arrival)
	t.packets.Sent++
	t.queue.Add(int64(s.Accepted - s.Arrival))
	t.toStuffer.Add(int64(s.Taken - s.Accepted))
	t.stuffer.Add(int64(s.Stuffed - s.Taken))
	t.postScrambler.Add(int64(s.FirstOut - s.Stuffed))
	t.transmit.Add(int64(s.FirstOut - s.Accepted))
}

func (t *tally) addFate(s *payload.Sent, r *payload.Received) {
	intact := false
	switch {
	case !t.receives:
		t.bytes, t.last = t.bytes+int64(s.Length), s.LastOut
		t.latency.Add(int64(s.LastOut - s.Arrival))
		return
	case r == nil:
		t.packets.Lost++
	case t.addReceived(r):
		t.latency.Add(int64(r.LastOut - s.Arrival))
		if intact = s.Digest == 0 || payload.Digest(r.Protocol, r.Packet) == s.Digest; !intact {
			t.packets.Undetected++
		}
	}
	t.faults.add(s, intact)
}

func (t *tally) addReceived(r *payload.Received) (delivered bool) {
	t.outcomes[r.Outcome]++
	if r.Outcome != payload.EOP {
		return false
	}
	t.bytes, t.last = t.bytes+int64(len(r.Packet)), r.LastOut
	t.receive.Add(int64(r.FirstOut - r.FirstIn))
	return true
}

// elapsed returns the clocks from the first packet to the last.
func (t *tally) elapsed() rtl.Clocks { return max(t.last+1-t.first, 1) }
