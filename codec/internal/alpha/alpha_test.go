package alpha

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/ocsim/ocsim/codec/picture"
)

func discs(random *rand.Rand, shift int) picture.Plane {
	mask := picture.NewPlane(96, 64)
	for _, d := range [][3]int{{20 + shift, 30, 22}, {70, 10 + random.IntN(50), 9 + random.IntN(20)}} {
		for i := range mask.Pix {
			if x, y := i%96-d[0], i/96-d[1]; x*x+y*y < d[2]*d[2] {
				mask.Pix[i] = 1
			}
		}
	}
	return mask
}

func TestRoundTripUsesEveryKind(t *testing.T) {
	used, lengths := map[kind]bool{}, map[int]int{}
	for _, lambda := range []int{0, 1, 8} {
		random, state := rand.New(rand.NewPCG(1, 2)), NewState(6, 4)
		for n := range 12 {
			mask := discs(random, n)
			data, next := state.Encode(mask, n%6 == 0, Loss{lambda, func(int, int) int { return 1 }})
			if got := state.Decode(data, n%6 == 0); !bytes.Equal(got.Mask.Pix, next.Mask.Pix) || got.models != next.models {
				t.Fatalf("lambda %d, mask %d: the decoder differs", lambda, n)
			}
			if lambda == 0 && !bytes.Equal(next.Mask.Pix, mask.Pix) {
				t.Fatalf("mask %d is not lossless", n)
			}
			for _, k := range next.kinds {
				used[k] = true
			}
			state, lengths[lambda] = next, lengths[lambda]+len(data)
		}
		if m := state.models; lambda == 1 && (m.reduction[1].seen == 0 || m.negative[0].seen == 0) {
			t.Error("no block was reduced, or none moved")
		}
	}
	if len(used) != int(copied)+1 || lengths[1] >= lengths[0] || lengths[8] >= lengths[1] {
		t.Errorf("kinds %v, lengths %v", used, lengths)
	}
}

func TestEnlargingAStraightEdgeIsExact(t *testing.T) {
	var edge tile
	for k := range side * side / 2 {
		edge[k%side][k/side] = 1
	}
	for reduction := range 3 {
		if got := NewState(1, 1).begin(true).render(0, &block{kind: intra, reduction: reduction, pixels: shrink(&edge, reduction)}); got != edge {
			t.Errorf("reduction %d gives %v", reduction, got)
		}
	}
}

func FuzzDecode(f *testing.F) {
	data, first := NewState(6, 4).Encode(discs(rand.New(rand.NewPCG(1, 2)), 0), true, Loss{})
	f.Add(data)
	f.Fuzz(func(t *testing.T, data []byte) {
		mask := first.Decode(data, false).Mask
		if again, _ := first.Encode(mask, false, Loss{}); !bytes.Equal(first.Decode(again, false).Mask.Pix, mask.Pix) {
			t.Fatal("a decoded mask does not survive coding")
		}
	})
}
