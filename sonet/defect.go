package sonet

import "github.com/ocsim/ocsim/rtl"

// A Defect is a failure that a receiver declares once it has persisted.
type Defect string

// The defects.
const (
	OOF           Defect = "OOF"   // out of frame
	LOF           Defect = "LOF"   // loss of frame
	LOP           Defect = "LOP"   // loss of pointer
	AISL          Defect = "AIS-L" // line alarm indication
	AISP          Defect = "AIS-P" // path alarm indication
	RDIL          Defect = "RDI-L" // line remote defect
	RDIP          Defect = "RDI-P" // path remote defect
	Unequipped    Defect = "UNEQ"  // C2 is zero
	LabelMismatch Defect = "PLM"   // C2 is not the one expected; the payload still flows
)

// Frames in a row that declare or clear a defect.
const (
	framesToOOF      = 4
	framesToLOF      = 24 // 3 ms, either way
	framesToOverhead = 5  // for the defects read from K2, G1 and C2
)

// MaxEvents bounds Status.Events.
const MaxEvents = 1000

// An Event is a defect's start or end.
type Event struct {
	Defect   Defect
	Declared bool
	At       rtl.Bits // the start of the frame that decided it
}

// Status is what a receiver has seen so far. Parity errors count by bit.
type Status struct {
	Frames                          int64 // received in frame; those that the sender skipped do not count
	B1Errors, B2Errors, B3Errors    int64
	Increments, Decrements, NewData int64
	Pointer                         int  // the latest in force; -1 if none was ever found
	Label                           byte // the latest C2
	Events                          []Event
	EventsOmitted                   int64
}

// A filter holds a defect's state until the opposite has been seen for enough frames.
type filter struct {
	defect   Defect
	frames   int
	declared bool
	against  int
}

func (s *Status) observe(f *filter, seen bool, at rtl.Bits) {
	if f.against = streak(f.against, seen != f.declared); f.against < f.frames {
		return
	}
	f.declared, f.against = seen, 0
	if len(s.Events) == MaxEvents {
		s.EventsOmitted++
		return
	}
	s.Events = append(s.Events, Event{f.defect, seen, at})
}
