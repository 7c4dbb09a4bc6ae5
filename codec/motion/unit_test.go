package motion

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"image"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"

	"github.com/ocsim/ocsim/codec/picture"
	"github.com/ocsim/ocsim/rtl"
)

func Example() {
	unit, _ := New(DefaultConfig())
	clip := picture.Builtin(176, 144, 2)
	var pictures [2]Picture
	for i := range pictures {
		frame, _ := clip.Next()
		unit.Transform(&pictures[i], frame)
	}
	unit.Estimate(context.Background(), &pictures[1], &pictures[0], func(mb *Macroblock) error {
		if mb.X == 3 && mb.Y == 3 {
			fmt.Println("half pels:", mb.Vector)
		}
		return nil
	})
	// Output: half pels: {-5 -2}
}

// shifted returns the frame that v predicts from f.
func shifted(f *picture.Frame, v Vector) *picture.Frame {
	out := picture.NewFrame(f.Y.Width, f.Y.Height)
	for i := range out.Y.Pix {
		x0, y0 := i%f.Y.Width+v.X>>1, i/f.Y.Width+v.Y>>1
		x1, y1 := x0+v.X&1, y0+v.Y&1
		out.Y.Pix[i] = uint8((int(f.Y.At(x0, y0)) + int(f.Y.At(x1, y0)) + int(f.Y.At(x0, y1)) + int(f.Y.At(x1, y1)) + 2) / 4)
	}
	return out
}

func TestExactShifts(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	object, texture := picture.NewFrame(48, 48), noiseFrame(r, 48, 48)
	for y := 21; y < 27; y++ {
		copy(object.Y.Row(y)[21:27], texture.Y.Row(y))
	}
	for _, c := range []struct {
		search Search
		frame  *picture.Frame
		reach  int
	}{{Textbook, object, 10}, {DCT, object, 10}, {Full, object, 10}, {DCT, texture, 16}, {Full, texture, 16}} {
		for _, pel := range []Pel{FullPel, HalfPel} {
			config := DefaultConfig()
			config.Search, config.Pel = c.search, pel
			u, stride := must(New(config)), config.step()
			if testing.Short() {
				stride *= 5
			}
			for y := -c.reach; y <= c.reach; y += stride {
				for x := -c.reach; x <= c.reach; x += stride {
					want := Vector{x, y}
					if c.search == Textbook && want == blindSpot {
						continue
					}
					estimate(u, []*picture.Frame{c.frame, shifted(c.frame, want)}, func(_ int, mb *Macroblock) {
						if mb.X == 1 && mb.Y == 1 && mb.Vector != want {
							t.Errorf("%s, %s pel, reach %d: got %v, want %v", c.search, pel, c.reach, mb.Vector, want)
						}
					})
				}
			}
		}
	}
}

func TestResidualIsTheDifference(t *testing.T) {
	before, after := picture.NewFrame(16, 16), picture.NewFrame(16, 16)
	after.Y.Fill(1)
	after.Cb.Fill(2)
	before.Cr.Fill(3)
	var got [6]Block
	estimate(must(New(DefaultConfig())), []*picture.Frame{before, after}, func(_ int, mb *Macroblock) { got = mb.Residual })
	// A flat level has a DC of 8 times itself, and there are 6 fraction bits.
	if want := [6]Block{{512}, {512}, {512}, {512}, {1024}, {-1536}}; got != want {
		t.Error(cmp.Diff(want, got))
	}
}

func TestSameBitsAndClocksEverywhere(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, procs := range []int{1, 4} {
		runtime.GOMAXPROCS(procs)
		sum := crc32.NewIEEE()
		for _, search := range []Search{DCT, Textbook, Full} {
			c := DefaultConfig()
			c.Search = search
			estimate(must(New(c)), readFrames(picture.Builtin(90, 70, 3)), func(_ int, mb *Macroblock) { fmt.Fprint(sum, *mb) })
		}
		if got := sum.Sum32(); got != 0x80197784 {
			t.Errorf("GOMAXPROCS %d: checksum %#x", procs, got)
		}
	}
}

// tick runs macroblocks through stages and FIFOs one clock at a time, and returns when the last leaves.
func tick(busy [][]rtl.Clocks, depth int) rtl.Clocks {
	stages := len(busy[0])
	fifos, holds, left := make([][]int, stages+1), slices.Repeat([]int{-1}, stages), make([]rtl.Clocks, stages)
	for item := range busy {
		fifos[0] = append(fifos[0], item)
	}
	for now := rtl.Clocks(0); ; now++ {
		for moved := true; moved; {
			moved = false
			for s := range stages {
				if holds[s] >= 0 && left[s] <= 0 && (s == stages-1 || len(fifos[s+1]) < depth) {
					fifos[s+1], holds[s], moved = append(fifos[s+1], holds[s]), -1, true
				}
				if holds[s] < 0 && len(fifos[s]) > 0 {
					holds[s], left[s], fifos[s], moved = fifos[s][0], busy[fifos[s][0]][s], fifos[s][1:], true
				}
			}
		}
		if len(fifos[stages]) == len(busy) {
			return now
		}
		for s := range left {
			left[s]--
		}
	}
}

func TestClocksFollowFromResources(t *testing.T) {
	c := DefaultConfig()
	c.Resources = Resources{Multipliers: 64, Dividers: 2, Differencers: 1, Ports: 4, FIFO: 2}
	var busy [][]rtl.Clocks
	var end rtl.Clocks
	estimate(must(New(c)), readFrames(picture.Builtin(96, 64, 2)), func(_ int, mb *Macroblock) {
		// Worked out from the sizes of the windows and matrices.
		want := []rtl.Clocks{3328 / 4, 196608 / 64, 196608 / 64, 4096 / 2, 23616 / 64, 289, 198, rtl.Clocks(mb.Candidates) * 12544 / 64, 18432 / 64}
		for i, s := range mb.Spans {
			if end = s.Leave; s.Done-s.Start != want[i] {
				t.Errorf("stage %d takes %d clocks, want %d", i, s.Done-s.Start, want[i])
			}
		}
		busy = append(busy, want)
	})
	if want := tick(busy, 2); end != want {
		t.Errorf("the frame ends at %d, and clock by clock at %d", end, want)
	}
}

func TestEveryLegalDesignStaysInRange(t *testing.T) {
	r := rand.New(rand.NewPCG(9, 10))
	for range 60 {
		c := DefaultConfig()
		c.Search, c.Range = []Search{DCT, Textbook, Full}[r.IntN(3)], []int{0, 1, 7, 15, 16, 31}[r.IntN(6)]
		c.Words = Words{12 + r.IntN(13), 6 + r.IntN(19), 3 + r.IntN(14)}
		u, err := New(c)
		if (err != nil) != (c.Search == Textbook && c.Range > 15) {
			t.Fatalf("%+v: %v", c, err)
		} else if err != nil {
			continue
		}
		w, h := 1+r.IntN(40), 1+r.IntN(40)
		estimate(u, []*picture.Frame{noiseFrame(r, w, h), noiseFrame(r, w, h)}, func(_ int, mb *Macroblock) {
			if v := mb.Vector; max(v.X, -v.X, v.Y, -v.Y) > 2*c.Range {
				t.Errorf("%+v: %v", c, v)
			}
		})
	}
}

func TestAnErrorStopsEveryStage(t *testing.T) {
	defer goleak.VerifyNone(t)
	u, p, stop := must(New(DefaultConfig())), new(Picture), errors.New("stop")
	u.Transform(p, picture.NewFrame(352, 288))
	if _, err := u.Estimate(t.Context(), p, p, func(*Macroblock) error { return stop }); err != stop {
		t.Errorf("got %v", err)
	}
}

func TestPadding(t *testing.T) {
	f := picture.NewFrame(48, 32)
	f.Mask = picture.NewPlane(48, 32)
	for at, level := range map[image.Point]uint8{{18, 1}: 10, {22, 1}: 21, {20, 5}: 100} {
		f.Y.Row(at.Y)[at.X], f.Mask.Row(at.Y)[at.X] = level, 1
	}
	f.Cb.Row(2)[10] = 77
	if s := newShape(f); s.bounds != image.Rect(1, 0, 2, 1) || s.class(1, 0) != Boundary || s.class(0, 0) != Transparent {
		t.Errorf("shape %+v", s)
	}
	pad(f)
	for at, want := range map[image.Point]uint8{
		{16, 1}: 10, {20, 1}: 16, {31, 1}: 21, // along a row
		{20, 0}: 16, {20, 3}: 58, {31, 15}: 100, // empty rows
		{0, 1}: 10, {47, 3}: 61, {20, 31}: 100, {0, 31}: 128, // extended
	} {
		if got := f.Y.At(at.X, at.Y); got != want {
			t.Errorf("%v is %d, want %d", at, got, want)
		}
	}
	if got := f.Cb.At(23, 7); got != 77 {
		t.Errorf("chroma is %d, want 77", got)
	}
}
