package codec

import (
	"math"

	"github.com/ocsim/ocsim/codec/picture"
)

// A RateControl steers a fixed quantizer from frame to frame towards a mean bit
// rate. It models bits as inversely proportional to the quantizer, and pays back
// what it overspent within about half a second. It bounds no single frame.
type RateControl struct {
	frameBits  float64
	horizon    float64 // frames
	complexity float64 // bits times quantizer, of recent P pictures
	debt       float64
}

// NewRateControl returns a controller for a positive rate.
func NewRateControl(f picture.Format, bitsPerSecond float64) *RateControl {
	rate := float64(f.Rate.Frames) / float64(f.Rate.Seconds)
	return &RateControl{frameBits: bitsPerSecond / rate, horizon: max(rate/2, 2), complexity: 1.5 * float64(f.Width*f.Height)}
}

// Next returns the target of the next frame.
func (r *RateControl) Next() Target {
	bits := max(r.frameBits-r.debt/r.horizon, r.frameBits/4)
	return Target{QP: int(min(max(math.Round(r.complexity/bits), 1), MaxQP))}
}

// Update accounts for a coded frame.
func (r *RateControl) Update(s Stats) {
	bits := float64(s.Bits.Total)
	r.debt = max(r.debt+bits-r.frameBits, -4*r.horizon*r.frameBits)
	if !s.Intra {
		r.complexity += (float64(bits*s.QP) - r.complexity) / 3
	}
}
