package study

import (
	"math"
	"slices"
	"testing"

	"github.com/ocsim/ocsim/codec/picture"
)

// With one planned frame, more budget or more freedom can never do worse.
func TestProtectionStudiesRiseWithBudgetAndFreedom(t *testing.T) {
	studies := slices.Concat(uepStudies(), hidingStudies())
	size := picture.Options{Width: 96, Height: 64, Frames: 2}
	if testing.Short() {
		studies, size.Width, size.Height = studies[:1], 32, 16
	}
	for _, s := range studies {
		r, err := s.Run(t.Context(), Input{Options: size, Seed: 1})
		if err != nil {
			t.Fatalf("%s: %v", s.Name, err)
		}
		first, curves := r.Tables[0].Rows[0], r.Charts[0].Series
		if s.Name == "uep-estimator" {
			if len(r.Tables[0].Rows) != 20 || math.Abs(first.Values[2]) > 0.5 || curves[0].Y[0] <= curves[0].Y[3] {
				t.Errorf("the estimator's table is %v", r.Tables[0].Rows)
			}
			continue
		}
		if s.Name == "hiding-codes" && (first.Label != "4/7 at 6 dB" || first.Values[0] != 530 || math.Abs(first.Values[1]-760) > 150) {
			t.Errorf("the first error rates are %v", first)
		}
		for i, psnr := range curves[0].Y {
			if psnr < curves[0].Y[max(i-1, 0)]-1e-3 || s.Name != "hiding-ber" && curves[1].Y[i] < psnr-1e-3 || len(curves[0].Y) < 5 {
				t.Errorf("%s: %v", s.Name, curves)
			}
		}
	}
}
