package matrix

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestBothPathsEqualTheDefinition(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	random := func(rows, cols int) Matrix {
		m := New(rows+2, cols+3)
		for i := range m.words {
			m.words[i] = r.Int32N(1<<26) - 1<<25
		}
		return m.View(2, 3, rows, cols)
	}
	for range 200 {
		rows, inner, cols, shift := 1+r.IntN(9), 1+r.IntN(33), Pad(1+r.IntN(30)), 1+r.IntN(32)
		a, b, fast, portable := random(rows, inner), random(inner, cols), random(rows, cols), New(rows, cols)
		fast.Mul(a, b, shift)
		mulPortable(portable, a, b, shift)
		for i := range rows {
			want := make([]int32, cols)
			for j := range want {
				sum := int64(1) << (shift - 1)
				for k := range inner {
					sum += int64(a.Row(i)[k]) * int64(b.Row(k)[j])
				}
				want[j] = int32(sum >> shift)
			}
			if !slices.Equal(fast.Row(i), want) || !slices.Equal(portable.Row(i), want) {
				t.Fatalf("%dx%dx%d, shift %d: row %d differs", rows, inner, cols, shift, i)
			}
		}
	}
}
