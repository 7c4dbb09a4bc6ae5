package vectors

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/ocsim/ocsim/internal/dump"
	"github.com/ocsim/ocsim/internal/pins"
)

// A tap puts the signals of one side together into the words of a layout.
type tap struct {
	side   pins.Side
	layout stream
	data   dump.Signal
	wires  []wire // the data first
	// covered has the bits that some wire gives.
	covered      word
	ended        bool // a wire marks the last transfers
	valid, ready *wire
	empty        *wire // counts the unused octets, in place of keep
	turned       bool  // the wire has the octets in the other order

	wasReady, inPacket bool
}

// A layouts says how a side's transfers are laid out, given the width of a signal.
type layouts struct {
	// ofData takes the width of the data, or 0 if the file does not show it.
	ofData func(bits int) (stream, error)
	// ofWord takes that of a list's words. If they hold nothing but the data, it also returns the width of that.
	ofWord func(bits int) (s stream, dataOnly int, err error)
}

// fixedLayout is that of a set.
func fixedLayout(s stream) layouts {
	return layouts{
		ofWord: func(bits int) (stream, int, error) {
			return s, s.dataAlone(bits), nil
		},
		ofData: func(bits int) (stream, error) {
			if bits != 0 && !s.holdsData(bits) {
				return s, fmt.Errorf("it has %d bits, and the set's data %d", bits, s.Fields[0].Bits)
			}
			return s, nil
		},
	}
}

// dataAlone returns the width of the data if the words of a list have its digits and no more, and otherwise 0.
func (s stream) dataAlone(bits int) int {
	data := s.Fields[0].Bits
	if all := widthOf(s.Fields); s.lanes() == 0 && bits >= all {
		data = all
	}
	return data * int(bit((bits+3)/4 == (data+3)/4))
}

// addTap finds the signals of a side.
func (r *recording) addTap(side pins.Side, l layouts) (*tap, error) {
	t := &tap{side: side}
	r.taps = append(r.taps, t)
	format, signals := r.reader.Format(), r.reader.Signals()
	var data dump.Signal
	var err error
	switch {
	case r.names[signalKey(side, pins.Data)] != "", format.Clocked():
		data, err = r.tapData(t, l)
	case format == dump.JSONLines:
		return t, r.tapObjects(t, l)
	case format == dump.TextIO:
		t.layout, _, err = l.ofWord((signals[1].Bits+3)&^3 + 4)
		if err != nil {
			return t, err
		}
		t.connect(r.watch("fields", signals[1]), 0)
		t.connect(r.watch("last", signals[0]), t.layout.lastBit())
		return t, nil
	default:
		data = signals[0]
		var bits int
		t.layout, bits, err = l.ofWord(data.Bits)
		if err == nil {
			t.connect(wire{value: r.reader.Watch(data), bits: bits, room: cmp.Or(bits, t.layout.lastBit()+1)}, 0)
		}
	}
	if err != nil {
		return t, err
	}
	return t, r.tapCompanions(t, data)
}

// connect gives a wire its place in the word. One without a width fills the whole word.
func (t *tap) connect(w wire, to int) {
	w.to = to
	t.wires = append(t.wires, w)
	for n := to; n < min(to+cmp.Or(w.bits, wordBits), wordBits); n++ {
		t.covered.put(n, 1, 1)
	}
	t.ended = t.layout.last(t.covered)
}

// has reports whether a field was recorded.
func (t *tap) has(name string) bool { return t.covered.get(t.layout.find(name)) != 0 }

func (r *recording) tapData(t *tap, l layouts) (data dump.Signal, err error) {
	key := signalKey(t.side, pins.Data)
	var w wire
	if r.names[key] != "" {
		data, w, err = r.lookUp(key)
	} else if data, err = r.findData(t.side, l); err == nil {
		w = r.watch(key, data)
	}
	if err != nil {
		return data, err
	}
	t.layout, err = l.ofData(w.bits)
	if err != nil {
		return data, fmt.Errorf("%s cannot be %s: %w", data.Name, key, err)
	}
	t.data, w.bits = data, cmp.Or(w.bits, t.layout.Fields[0].Bits)
	t.connect(w, 0)
	return data, nil
}

// findData prefers a signal whose name says the side. Failing that, it takes the only one that fits.
func (r *recording) findData(side pins.Side, l layouts) (dump.Signal, error) {
	key := signalKey(side, pins.Data)
	var onBus, sided, letters, named, others []dump.Signal
	for _, s := range r.reader.Signals() {
		guess := pins.Parse(s.Leaf())
		isData := guess.Role == pins.Data || guess.Role == pins.Good && side == pins.Out
		isTaken := slices.ContainsFunc(r.taps, func(t *tap) bool { return t.data.Same(s) })
		if !isData && guess.Role != "" || guess.Side == side.Other() || isTaken {
			continue
		}
		layout, err := l.ofData(s.Bits)
		switch {
		case err != nil:
		case layout.Bus == POSPHY && guess.Stem == pins.POSPHY:
			onBus = append(onBus, s)
		case isData && guess.Side == side && len(s.Leaf()) == 1:
			letters = append(letters, s) // an i is more often a loop's counter than the input
		case isData && guess.Side == side:
			sided = append(sided, s)
		case isData:
			named = append(named, s)
		default:
			others = append(others, s)
		}
	}
	for _, candidates := range [][]dump.Signal{onBus, sided, letters, named, others} {
		switch candidates = dump.Outermost(candidates); {
		case len(candidates) == 1:
			return candidates[0], nil
		case len(candidates) > 1:
			return dump.Signal{}, fmt.Errorf("%s may be any of %s; name it with --signal %[1]s=NAME", key, dump.List(candidates))
		}
	}
	return dump.Signal{}, fmt.Errorf("no signal has the name and width of %s; name it with --signal %[1]s=NAME. The file has %s",
		key, dump.List(r.reader.Signals()))
}

// tapObjects reads a set's JSON lines, whose keys are the fields.
func (r *recording) tapObjects(t *tap, l layouts) (err error) {
	t.layout, err = l.ofData(0)
	if err != nil {
		return err
	}
	low := 0
	for _, f := range append(slices.Clip(t.layout.Fields), field{"last", 1}) {
		signal, err := r.reader.Find(f.Name)
		if err != nil {
			return fmt.Errorf("the first object lacks a field of this width and bus: %w", err)
		}
		if f.Name == "last" {
			low = t.layout.lastBit()
		}
		t.connect(wire{value: r.reader.Watch(signal), bits: f.Bits, room: f.Bits}, low)
		low += f.Bits
	}
	t.turned = t.layout.Bus == POSPHY
	return nil
}

// tapCompanions finds the handshake, and the fields that the data's signal does not hold.
func (r *recording) tapCompanions(t *tap, data dump.Signal) (err error) {
	find := func(role pins.Role) (w *wire) {
		if err == nil {
			w, err = r.companion(data, t.side, role)
		}
		return w
	}
	connect := func(role pins.Role, low, bits int) {
		if bits == 0 || t.covered.get(low, 1) != 0 {
			return
		}
		if w := find(role); w != nil && err == nil {
			w.bits = min(cmp.Or(w.bits, bits), bits)
			t.connect(*w, low)
		}
	}
	t.valid, t.ready = find(pins.Valid), find(pins.Ready)
	if r.reset == nil {
		r.reset = find(pins.Reset)
	}
	for _, f := range t.layout.Fields[1:] {
		low, _ := t.layout.find(f.Name)
		for _, role := range t.layout.rolesOf(f) {
			connect(role, low, f.Bits)
		}
	}
	userLow, userBits := t.layout.userField()
	connect(pins.User, userLow, userBits)
	connect(pins.Last, t.layout.lastBit(), 1)
	t.ended = t.ended && !strings.EqualFold(r.names[signalKey(t.side, pins.Last)], noSignal)
	if _, keeps := t.layout.find(keepField); keeps > 0 && !t.has(keepField) {
		// Avalon and POS-PHY, which count unused octets, have the first at the top.
		t.empty = find(pins.Empty)
		t.turned = t.empty != nil
	}
	return err
}

// transfers reports whether the sample is a transfer. Under POS-PHY the input needs no ready, and the output answers
// that of the clock before.
func (t *tap) transfers() bool {
	ready := t.ready == nil || t.ready.is(1)
	if t.layout.Bus == POSPHY && t.ready != nil {
		ready, t.wasReady = t.wasReady || t.side == pins.In, ready
	}
	return ready && (t.valid == nil || t.valid.is(1))
}

func (t *tap) token() (k token, err error) {
	s := t.layout
	for i := range t.wires {
		w := &t.wires[i]
		bits := w.bits
		if bits == 0 {
			bits = min(w.value.Bits, wordBits)
		}
		if w.bits == 0 && w.value.Bits > wordBits && w.value.Significant() > wordBits {
			return k, fmt.Errorf("a word of %d bits is wider than any transfer", w.value.Significant())
		}
		if w.overflows() {
			return k, fmt.Errorf("a value has more than the %d bits that there is room for; if it is decimal, write it in hexadecimal", w.room)
		}
		for low := 0; low < bits; low += 8 {
			width := min(8, bits-low)
			value, unknown := w.get(low, width)
			to := w.to + low
			if t.turned && i == 0 && low < 8*s.lanes() {
				to = 8*(s.lanes()-1) - low
			}
			k.word.put(to, width, value)
			k.unknown.put(to, width, unknown)
		}
	}
	keepAt, keeps := s.find(keepField)
	if keeps > 0 && !t.has(keepField) {
		unused := uint64(0)
		if t.empty != nil && s.last(k.word) {
			unused, _ = t.empty.get(0, min(cmp.Or(t.empty.bits, 8), 8))
		}
		k.word.put(keepAt, keeps, lowBits(keeps)>>unused)
	}
	if low, starts := s.find("sop"); starts > 0 && !t.has("sop") {
		k.word.put(low, 1, bit(!t.inPacket))
		t.inPacket = !s.last(k.word)
	}
	return k, nil
}
