package vectors

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// withoutLast spells words without the digit that marks a packet's last.
func withoutLast(s stream, words []word) (text []byte) {
	for _, w := range words {
		text = append(append(text, s.hex(nil, w)[1:]...), '\n')
	}
	return text
}

func TestValuesWithoutLastMustEndWithThePacket(t *testing.T) {
	for _, spec := range []string{"dct8x8 few", "motion-compensation few", "motion-unit few", "motion-diamond few"} {
		set := generate(t, spec)
		m, out := must(readManifest(set)), wordsOf(set[expectedFile].Data)
		check := func(words []word) Verdict {
			return must(Check(set, bytes.NewReader(withoutLast(m.Expected, words)), false))
		}
		if v := check(out); !v.Match {
			t.Errorf("%s: %+v", spec, v)
		}
		if v := check(append(out, out[0])); v.Match {
			t.Errorf("%s: a word too many passes", spec)
		}
	}
}

func TestScoreSaysWhatItDidNotTry(t *testing.T) {
	r := record(t, "dct8x8 few")
	files := []File{listOf(r.Stimulus, r.in), {"out", bytes.NewReader(withoutLast(r.Expected, r.out))}}
	s := must(r.block.Score(t.Context(), r.options, Recording{Files: files, BigEndian: true}))
	if !s.Match || !strings.Contains(s.Note, "where its packets end") || !strings.Contains(s.Note, "--big-endian had no effect") {
		t.Error(s)
	}
	r.out[1][0] ^= 0x100
	if s := r.score(r.in, r.out, false); s.Match || strings.Contains(s.Note, "--window") {
		t.Errorf("a wrong first packet: %v", s)
	}
	if s := r.score(r.in, r.out, true); !strings.Contains(s.Note, "first packet of a window") {
		t.Errorf("the same in a window: %v", s)
	}
}

// scoreUntilReset gives a live scoreboard some transfers, and then a reset.
func (r recorded) scoreUntilReset(in, out []word) Score {
	board := must(r.block.NewScoreboard(r.Context(), r.options, false, nil))
	for _, w := range in {
		board.Input(Transfer{Data: r.Stimulus.transferOf(w).Data, Last: r.Stimulus.last(w)})
	}
	for _, w := range out {
		board.Output(Transfer{Data: r.Expected.transferOf(w).Data, Last: r.Expected.last(w)})
	}
	board.Reset()
	return board.Finish(false)
}

func TestAResetDoesNotHideThatADesignHasStopped(t *testing.T) {
	r := record(t, "dct8x8 few")
	for packets, want := range map[int]string{1: "UNPROVEN", 22: "PASS"} {
		if s := r.scoreUntilReset(r.in, r.out[:packets*blockWords]); !strings.HasPrefix(fmt.Sprint(s), want) {
			t.Errorf("%d of 24 packets: %v", packets, s)
		}
	}
}

func TestAMotionUnitMayBeginBeforeAFrameIsWhole(t *testing.T) {
	const macroblock, frame, packet = macroblockBlocks * blockWords, sceneSide * sceneSide, 2 + macroblockBlocks*blockWords
	r := record(t, "motion-unit")
	in, out := r.in[:(3*frame-1)*macroblock], slices.Clone(r.out[:(frame+1)*packet])
	if s := r.scoreUntilReset(in, out); !s.Match || s.LeftOut.End != 1 {
		t.Errorf("before a reset: %v", s)
	}
	if s := r.scoreUntilReset(in[:macroblock], out[:packet]); s.Difference == "" {
		t.Errorf("within the first frame: %v", s)
	}
	for _, extra := range []int{packet, 100} {
		s := r.score(in, out[:frame*packet+extra], false)
		if !strings.Contains(s.Difference, "the input ends within a frame") {
			t.Errorf("%d words at the end of a recording: %v", extra, s)
		}
	}
}
