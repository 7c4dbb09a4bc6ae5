package pixel

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ocsim/ocsim/codec/dct"
)

func exercise() (results []int) {
	random := rand.New(rand.NewPCG(1, 2))
	p, q := NewPlane(16, 16, 0), NewPlane(16, 16, 0)
	for range 500 {
		var a, b, mask dct.Block
		for i := range a {
			a[i], mask[i] = int16(random.IntN(700)-300), -int16(random.IntN(2))
		}
		v, rounding := Vector{random.IntN(99) - 49, random.IntN(99) - 49}, random.IntN(2)
		p.Predict(&b, 8, 0, v, rounding)
		p.Store(8*random.IntN(2), 8*random.IntN(2), &a, &b)
		p.Extend(16, 16)
		q.Store(8*random.IntN(2), 8*random.IntN(2), &a, &Zero)
		results = append(results, p.WideMismatch(q, 0, 0, v, rounding), Deviation(&a, &mask, b[0]), SquaredError(p.From(3, 2), q.From(3, 2), p.Stride, 8, 8))
		results = append(results, p.Mismatch(&a, &mask, 0, 8, v, rounding), Subtract(&b, &a, &b, &mask), int(AtLeast(&b, 99)))
	}
	return results
}

func TestTwins(t *testing.T) {
	fast := exercise()
	defer func(was bool) { vectorised = was }(vectorised)
	vectorised = false
	if !slices.Equal(fast, exercise()) {
		t.Fatal("the kernels differ from their twins")
	}
}

func TestPad(t *testing.T) {
	p, alpha := NewPlane(12, 4, 0), NewPlane(12, 4, 0)
	copy(p.Row(1), []byte{10, 0, 21})
	copy(alpha.Row(1), []byte{1, 0, 1})
	p.Pad(alpha, 4)
	if want := []byte{10, 16, 21, 21, 21, 21, 21, 21, Grey, Grey, Grey, Grey}; !slices.Equal(p.Row(3), want) {
		t.Fatalf("got %v, want %v", p.Row(3), want)
	}
}
