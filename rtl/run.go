package rtl

// A Run is a stretch of consecutive clocks that each carry one word.
type Run struct {
	Start Clocks
	Words int64
}

// End returns the first clock after the run.
func (r Run) End() Clocks { return r.Start + Clocks(r.Words) }

// A Timeline holds the recent runs of a stream, whose words count from 0.
type Timeline struct {
	spans Queue[span]
	words int64
	last  span // of the latest lookup, since neighbours are asked for next
}

type span struct {
	first, end int64 // words
	start      Clocks
}

// Add extends the stream by a run.
func (t *Timeline) Add(r Run) {
	if r.Words > 0 {
		t.spans.Push(span{t.words, t.words + r.Words, r.Start})
		t.words += r.Words
	}
}

// Words returns the length of the stream so far.
func (t *Timeline) Words() int64 { return t.words }

// Clock returns the clock of a word that has been added and not forgotten.
func (t *Timeline) Clock(word int64) Clocks {
	if word < t.last.first || word >= t.last.end {
		t.seek(word)
	}
	return t.last.start + Clocks(word-t.last.first)
}

func (t *Timeline) seek(word int64) {
	low, high := 0, t.spans.Len()-1
	for low < high {
		if middle := (low + high) / 2; word < t.spans.At(middle).end {
			high = middle
		} else {
			low = middle + 1
		}
	}
	t.last = *t.spans.At(low)
}

// Forget frees the runs that end at or before the given word.
func (t *Timeline) Forget(word int64) {
	for t.spans.Len() > 1 && t.spans.At(0).end <= word {
		t.spans.Drop(1)
	}
}

// Rest returns what is left of the run that holds the given word, from that word on.
func (t *Timeline) Rest(word int64) Run {
	start := t.Clock(word)
	return Run{start, t.last.end - word}
}
