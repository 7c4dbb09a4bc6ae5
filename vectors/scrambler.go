package vectors

import (
	"bytes"
	"fmt"

	"github.com/ocsim/ocsim/scrambler"
)

func scramblerBlocks() []Block {
	return []Block{
		{Name: "x43-scrambler", Summary: "the x^43+1 payload scrambler", Twin: true, Settings: []string{"state"}, module: "x43_scrambler", model: x43Model(false)},
		{Name: "x43-descrambler", Summary: "its descrambler", Twin: true, Settings: []string{"state"}, module: "x43_scrambler", model: x43Model(true)},
		{Name: "frame-scrambler", Summary: "SONET's 1+x^6+x^7, restarted for each packet", Twin: true, module: "frame_scrambler", model: frameScramblerModel},
	}
}

func x43State(state scrambler.X43, descrambles bool) *scramblerState {
	return &scramblerState{x43Polynomial, fmt.Sprintf("%#x", uint64(state)), descrambles}
}

func frameState(descrambles bool) *scramblerState {
	return &scramblerState{framePolynomial, "0x7f", descrambles}
}

func x43Model(descrambles bool) func(*run) (*trace, error) {
	return func(r *run) (*trace, error) {
		state := r.State
		apply := state.Scramble
		if descrambles {
			apply = state.Descramble
		}
		t := r.scramble(apply, number("DESCRAMBLE", bit(descrambles)), parameter{"STATE", fmt.Sprintf("43'h%x", uint64(r.State))})
		t.scrambler = x43State(r.State, descrambles)
		return t, nil
	}
}

func frameScramblerModel(r *run) (*trace, error) {
	t := r.scramble(scrambler.Frame)
	t.scrambler = frameState(false)
	return t, nil
}

func (r *run) scramble(apply func([]byte), parameters ...parameter) *trace {
	t := r.newTrace(port{}, port{}, parameters...)
	for _, p := range r.packets(nil) {
		out := bytes.Clone(p.Data)
		apply(out)
		t.in.add(p.Data, 0)
		t.out.add(out, 0)
	}
	t.noteContent(&t.in)
	return t
}
