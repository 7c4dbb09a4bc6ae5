package dct

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
)

func TestAgainstDefinitionAndTwin(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		var src, forward, inverse, twin Block
		for i := range src {
			src[i] = int16(random.IntN(4096) - 2048)
		}
		Forward(&forward, &src)
		Inverse(&inverse, &src)
		if transformGo(&twin, &src, &basis, &transposed); twin != forward {
			t.Fatalf("the twins differ on %v", src)
		}
		for i := range src {
			var coefficient, sample float64
			for j, v := range src {
				coefficient += float64(v) * Basis(i/8, j/8) * Basis(i%8, j%8)
				sample += float64(v) * Basis(j/8, i/8) * Basis(j%8, i%8)
			}
			if math.Abs(coefficient-float64(forward[i])) > 0.502 || math.Abs(sample-float64(inverse[i])) > 0.502 {
				t.Fatalf("got %d and %d, want %f and %f", forward[i], inverse[i], coefficient, sample)
			}
		}
	}
}

func Example() {
	block := Block{0: 800, 1: 80}
	Inverse(&block, &block)
	fmt.Println(block[:8])
	// Output: [114 112 108 103 97 92 88 86]
}
