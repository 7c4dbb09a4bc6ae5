package study_test

import (
	"math"
	"strings"
	"testing"

	"github.com/ocsim/ocsim/bench/study"
	"github.com/ocsim/ocsim/codec/picture"
)

func TestMultistreamSweep(t *testing.T) {
	s, err := study.Find("multistream")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := s.Run(t.Context(), study.Input{Options: picture.Options{NoMask: true}}); err == nil || !strings.Contains(err.Error(), "mask") {
		t.Errorf("without a mask: %v", err)
	}
	if testing.Short() {
		return
	}
	r, err := s.Run(t.Context(), study.Input{Options: picture.Options{Frames: 2}, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	for i, table := range r.Tables {
		worst, best := table.Rows[0].Values, table.Rows[len(table.Rows)-1].Values
		if best[0] <= worst[0] || best[2] <= worst[2] || !strings.Contains(r.Notes[i], []string{"3 to 5", "5 to 7"}[i]) {
			t.Errorf("%s: %v at the lowest SNR and %v at the highest; %q", table.Name, worst, best, r.Notes[i])
		}
		for _, row := range table.Rows {
			if v := row.Values; math.Abs(v[7]-(v[2]-v[0])) > 1e-9 || math.Abs(v[6]-1) > 0.05 {
				t.Errorf("%s at %s dB: %v", table.Name, row.Label, v)
			}
		}
	}
}
