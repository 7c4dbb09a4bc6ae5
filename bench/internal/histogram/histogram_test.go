package histogram

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPercentilesAreAtMostATenthOfAPercentHigh(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var h Histogram
	values := make([]int64, 10000)
	for i := range values {
		values[i] = random.Int64() >> random.IntN(63)
		h.Add(values[i])
	}
	slices.Sort(values)
	for percent := 1; percent <= 100; percent++ {
		want := values[100*percent-1]
		if got := h.Percentile(float64(percent)); got < want || got-want > want/1000 {
			t.Errorf("p%d is %d, want %d", percent, got, want)
		}
	}
	if h.Min != values[0] || h.Max != values[len(values)-1] {
		t.Errorf("the range is %+v", h.Range)
	}
}
