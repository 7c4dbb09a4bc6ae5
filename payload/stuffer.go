package payload

import (
	"github.com/ocsim/ocsim/payload/frame"
	"github.com/ocsim/ocsim/pipeline"
	"github.com/ocsim/ocsim/rtl"
	"github.com/ocsim/ocsim/scrambler"
)

// The stuffer sets the transmit chain's pace, so the chain's timing is solved
// here, a packet at a time. Whether the queue drops a packet depends on the
// escapes in those before it, and these on the pre-scrambler, whose state depends
// on the drops. That loop is why the three share a goroutine.
//
// In each slot the stuffer takes a word from the FIFO if it holds less than a
// word of line bits, pads with flags if it still does, and emits a word. That word
// reaches the line tail slots later:
//
//	clock      0    1    2   ..   17   18   19   ..   25   26
//	accepted   w0   w1   w2
//	taken                         w0        w1                  (the header fills a slot)
//	line       7E   7E   7E       7E   7E   7E        hdr  w0
type stuffer struct {
	config  Config
	traffic Traffic
	streams *Streams
	pool    *pipeline.Pool[packets]
	stats   *TransmitStats
	shift   uint
	front   rtl.Clocks
	tail    int64

	encoder      frame.Encoder
	preScrambler scrambler.X43
	queue        ingressQueue
	line         Line
	slots        rtl.Timeline // numbers the clocks in which the line takes a word
	credits      credits
	out          *Stream
	unscrambled  []byte // the latest frame, for a probe

	word      int64      // the number of the next interface word
	offered   rtl.Clocks // when it could be accepted if the FIFO had no end
	accepted  rtl.Clocks // the clock after the latest word was accepted
	nextSlot  int64      // the slot after the latest word was taken
	lineWords int64      // the line word after the latest frame
}

func newStuffer(c Config, t Traffic, line Line, streams *Streams, pool *pipeline.Pool[packets], stats *TransmitStats) *stuffer {
	s := pipeline.Apart(stuffer{
		config: c, traffic: t, streams: streams, pool: pool, stats: stats,
		shift: c.wordShift(), front: c.Depths.Front(), tail: c.Depths.tail(),
		encoder: c.newEncoder(), queue: ingressQueue{limit: int64(c.Queue)},
		line: line, credits: newCredits(c.Depths.FIFO), out: streams.Get(),
	})
	s.slots.More = s.nextRun
	s.fill(s.tail)
	return s
}

func (s *stuffer) nextRun() rtl.Run {
	run := s.line.Next()
	if s.config.Probe != nil {
		s.out.slots = append(s.out.slots, run)
	}
	return run
}

func (s *stuffer) step(b *packets, emit pipeline.Emit[*Stream]) error {
	defer s.pool.Put(b)
	for i := range b.list {
		p := &b.list[i]
		if !s.traffic.BackToBack && !s.queue.admits(p.arrival, int64(p.length)) {
			s.stats.Dropped++
			s.out.Sent = append(s.out.Sent, Sent{Arrival: p.arrival, Queued: s.queue.bytes, Length: p.length, Dropped: true})
		} else if err := s.send(p, b.data[p.from:p.to], emit); err != nil {
			return err
		}
		if len(s.out.Data) >= s.traffic.BatchBytes || len(s.out.Sent) >= batchPackets {
			if err := s.emit(emit); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *stuffer) flush(emit pipeline.Emit[*Stream]) error {
	s.credits.base = s.word
	end := max(s.slots.Clock(s.lineWords), s.traffic.Origin) + s.traffic.Tail
	if _, err := s.idleUntil(max(end, s.traffic.Until), emit); err != nil {
		return err
	}
	s.out.Last = true
	return emit(s.out)
}

func (s *stuffer) send(p *packet, content []byte, emit pipeline.Emit[*Stream]) error {
	s.offered = max(s.offered, p.arrival)
	if s.word > s.credits.base && s.offered >= s.accepted && s.offered > s.slots.Clock(s.nextSlot-1) {
		s.credits.base = s.word
	}
	accepted := s.credits.accepted(s.word, s.offered, &s.slots)
	start, err := s.idleUntil(s.offered+s.front, emit)
	if err != nil {
		return err
	}
	sent := extend(&s.out.Sent)
	sent.Arrival, sent.Accepted, sent.Digest, sent.Length = p.arrival, accepted, p.digest, p.length
	if s.traffic.BackToBack {
		sent.Arrival = accepted
	}

	fault := s.dueFault(accepted)
	carried := s.encode(content, int(p.header), int(p.length), fault.Kind)
	insertions, size := s.encoder.Insertions()
	end := s.encoder.Position()
	sent.Stuffing = int32(len(insertions)) * int32(size)
	sent.Framing = int32(end-start) - sent.Stuffing - 8*int32(carried)

	if s.config.Probe != nil {
		s.show(content, int(p.header), carried, start, fault.Kind.outcome())
	}
	words := wordsOf(carried, s.shift)
	s.noteTakes(start, int(p.header), words, insertions, size)
	s.timeLine(sent, start, end)
	s.timeInterface(words)
	if sent.Spoiled = fault.Kind != 0; fault.Kind == Underrun {
		s.offered = s.accepted + fault.Stall
		s.accepted = s.offered
	}
	s.stats.Sent++
	if !s.traffic.BackToBack {
		err = s.queue.add(s.accepted-1, int64(p.length))
		sent.Queued = s.queue.bytes
		s.stats.QueuePeak = max(s.stats.QueuePeak, sent.Queued)
	}
	return err
}

func (s *stuffer) dueFault(now rtl.Clocks) (due Fault) {
	if faults := s.traffic.Faults; len(faults) > 0 && faults[0].At <= now {
		due, s.traffic.Faults = faults[0], faults[1:]
	}
	return due
}

// encode puts a frame on the stream, and returns how many bytes of the packet it carried.
func (s *stuffer) encode(content []byte, header, length int, fault FaultKind) int {
	aborted := fault.outcome() == Abort
	if aborted {
		length = (length + 1) / 2
		content = content[:header+length]
	} else if fault == BadFCS {
		content[len(content)-1] ^= 0xFF
	}
	if s.config.Probe != nil {
		s.unscrambled = append(s.unscrambled[:0], content...)
	}
	if s.config.Scrambling == PreScrambler {
		s.preScrambler.Scramble(content)
	}
	if aborted {
		s.out.Data = s.encoder.Abort(s.out.Data, content)
	} else {
		s.out.Data = s.encoder.Send(s.out.Data, content)
	}
	return length
}

// noteTakes records the slot in which each word of a frame is taken: the one that
// makes its first line bit. Only the last words can hold back a later one.
func (s *stuffer) noteTakes(start rtl.Bits, header int, words int64, insertions []int32, size rtl.Bits) {
	shift := s.shift % 64
	start -= rtl.Bits(s.tail+s.word) << shift
	if words <= s.credits.depth+1 {
		*s.credits.slot(s.word) = s.word + int64(start>>shift)
	}
	// A word lags by the header and by the insertions before it. They are undone from the last on.
	first, last := max(words-1-s.credits.depth, 1), words-1
	lag := start + 8*rtl.Bits(header) + size*rtl.Bits(len(insertions))
	for i := len(insertions) - 1; i >= 0; i-- {
		after := (int64(insertions[i])-int64(header))>>((shift-3)%64) + 1
		if after <= first {
			break
		}
		if lag>>shift != (lag-size)>>shift {
			s.credits.take(s.word+after, s.word+last, int64(lag>>shift))
			last = min(last, after-1)
		}
		lag -= size
	}
	s.credits.take(s.word+first, s.word+last, int64(lag>>shift))
	s.nextSlot = *s.credits.slot(s.word + words - 1) + 1
}

func (s *stuffer) timeLine(sent *Sent, start, end rtl.Bits) {
	first, last := int64(start>>(s.shift%64)), int64((end-1)>>(s.shift%64))
	sent.Taken = s.slots.Clock(first - s.tail)
	sent.Stuffed = s.slots.Clock(first - int64(s.config.Depths.PostScrambler))
	sent.FirstOut = s.slots.Clock(first)
	sent.LastOut = s.slots.Clock(last)
	sent.Gaps = int32(int64(sent.LastOut-sent.Taken) - (last - first + s.tail))
	s.stats.LineWords += last + 1 - max(first, s.lineWords)
	s.stats.LineWait += sent.LastOut - sent.FirstOut - rtl.Clocks(last-first)
	s.lineWords = last + 1
}

func (s *stuffer) timeInterface(words int64) {
	last := s.word + words - 1
	s.word, s.offered = last+1, s.offered+rtl.Clocks(words)
	accepted := s.credits.accepted(last, s.offered-1, &s.slots)
	stalled := accepted + 1 - max(s.accepted, s.offered-rtl.Clocks(words)) - rtl.Clocks(words)
	s.accepted = accepted + 1
	s.stats.Words += words
	s.stats.Stalled += stalled
	if stalled > 0 {
		s.stats.FIFOPeak = s.config.Depths.FIFO
	}
	s.stats.FIFOPeak = s.credits.peak(s.stats.FIFOPeak, last, accepted, &s.slots)
}

// idleUntil sends fill until the stuffer is in a slot at or after the given clock,
// and has not taken a word in it yet. It returns the length of the stream.
func (s *stuffer) idleUntil(wanted rtl.Clocks, emit pipeline.Emit[*Stream]) (rtl.Bits, error) {
	position := s.encoder.Position()
	slot := int64(position>>(s.shift%64)) - s.tail
	if slot >= s.nextSlot && s.slots.Clock(slot) >= wanted {
		return position, nil
	}
	slot = max(slot, s.nextSlot)
	for s.slots.Clock(slot) < wanted {
		run := s.slots.Rest(slot)
		slot += min(run.Words, int64(wanted-run.Start))
		if slot < s.slots.Words() {
			continue
		}
		s.fill(slot)
		s.out.Idle = s.line.Skip(wanted)
		if s.out.Idle > 0 || len(s.out.Data) >= s.traffic.BatchBytes {
			s.nextSlot = slot
			if err := s.emit(emit); err != nil {
				return 0, err
			}
		}
	}
	s.fill(slot + s.tail)
	return s.encoder.Position(), nil
}

func (s *stuffer) fill(words int64) {
	s.out.Data = s.encoder.Fill(s.out.Data, rtl.Bits(words)<<s.shift)
}

func (s *stuffer) emit(emit pipeline.Emit[*Stream]) error {
	oldest := s.nextSlot - 1
	if word := max(s.word-s.credits.depth, s.credits.base); word < s.word {
		oldest = *s.credits.slot(word)
	}
	s.slots.Forget(oldest)
	full := s.out
	s.out = s.streams.Get()
	return emit(full)
}
