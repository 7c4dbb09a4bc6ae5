package sonet

// A segment is a stretch of a frame that belongs to the envelope.
type segment struct {
	from, to int
	payload  int // where its payload starts: after path overhead and fixed stuff, if it has them
	pathRow  int // of the path overhead octet at from; -1 if there is none
}

// An envelope follows the SPE through successive frames.
type envelope struct {
	rate     Rate
	phase    int // units of the current SPE that have passed
	restart  int // units until a new SPE cuts it short; -1 if none is due
	segments []segment
}

// align places the envelope as a steady pointer does, at the start of a frame.
func (e *envelope) align(pointer int) {
	e.phase = (2*envelopeUnits - pointerRow*envelopeRow - pointer) % envelopeUnits
	e.restart = -1
}

// walk returns the segments of the next frame, whose pointer makes the given move.
func (e *envelope) walk(m Move) []segment {
	e.segments = e.segments[:0]
	for row := range rows {
		unit := overheadUnits
		if row == pointerRow {
			switch m.Kind {
			case Increment:
				unit++ // the unit after H3 is stuff
			case Decrement:
				unit-- // H3 carries data
			case NewData:
				e.restart = m.Value
			}
		}
		for unit < rowUnits {
			unit += e.add(e.rate.at(row, unit), rowUnits-unit)
		}
	}
	return e.segments
}

// add makes a segment of at most the given units, and returns how many it took.
func (e *envelope) add(from, units int) int {
	if e.restart == 0 {
		e.phase, e.restart = 0, -1
	}
	units = min(units, envelopeRow-e.phase%envelopeRow)
	if e.restart > 0 {
		units = min(units, e.restart)
		e.restart -= units
	}
	s := segment{from: from, to: from + units*int(e.rate), payload: from, pathRow: -1}
	if e.phase%envelopeRow == 0 {
		s.payload, s.pathRow = from+e.rate.pathColumns(), e.phase/envelopeRow
	}
	e.segments = append(e.segments, s)
	e.phase = (e.phase + units) % envelopeUnits
	return units
}
