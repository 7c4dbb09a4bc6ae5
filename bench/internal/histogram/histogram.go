// Package histogram gives percentiles of any number of values in bounded memory.
package histogram

import (
	"math"
	"math/bits"
)

// precision is the bits kept of a value. Values below 2,048 are exact, and a
// percentile of larger ones is at most 0.1% too high.
const precision = 11

// A Range has the exact least, mean and greatest of values that are not negative.
type Range struct {
	Count, Min, Max int64
	sum             float64
}

// Add counts a value.
func (r *Range) Add(value int64) {
	if r.Count == 0 || value < r.Min {
		r.Min = value
	}
	r.Max = max(r.Max, value)
	r.sum += float64(value)
	r.Count++
}

// Mean returns the mean, or 0 without values.
func (r *Range) Mean() float64 { return r.sum / float64(max(r.Count, 1)) }

// A Histogram is a Range with percentiles. The zero value is empty.
type Histogram struct {
	Range
	buckets [(65 - precision) << (precision - 1)]int64
}

// Add counts a value.
func (h *Histogram) Add(value int64) {
	h.Range.Add(value)
	shift := max(bits.Len64(uint64(value))-precision, 0)
	h.buckets[int64(shift)<<(precision-1)+value>>shift]++
}

// Percentile returns the least value that the given percentage of all do not exceed.
func (h *Histogram) Percentile(percent float64) int64 {
	rank := int64(math.Ceil(percent * float64(h.Count) / 100))
	for i, count := range h.buckets[:] {
		if rank -= count; rank <= 0 && count > 0 {
			shift := max(i>>(precision-1)-1, 0)
			return min(int64(i-shift<<(precision-1)+1)<<shift-1, h.Max)
		}
	}
	return h.Max
}
