package study

import (
	"slices"
	"strings"
	"testing"

	"github.com/ocsim/ocsim/codec/picture"
)

func TestProtectionStudiesMeasureWhatTheyExpect(t *testing.T) {
	studies := slices.Concat(uepStudies(), hidingStudies())
	if testing.Short() {
		studies = studies[:1]
	}
	for _, s := range studies {
		r, err := s.Run(t.Context(), Input{Options: picture.Options{Width: 64, Height: 48, Frames: 3}, Seed: 1})
		if err != nil {
			t.Fatalf("%s: %v", s.Name, err)
		}
		pairs := 0
		for _, table := range r.Tables {
			for i, column := range table.Columns {
				for _, row := range table.Rows {
					if !strings.HasSuffix(column.Name, "expected") {
						continue
					}
					// So few packets leave 100 trials a wide margin.
					if pairs++; max(row.Values[i]-row.Values[i+1], row.Values[i+1]-row.Values[i]) > 3 {
						t.Errorf("%s, %s: %s is %.2f, but measured %.2f", table.Name, row.Label, column.Name, row.Values[i], row.Values[i+1])
					}
				}
			}
		}
		if pairs < 15 || len(r.Charts) == 0 {
			t.Errorf("%s has %d points and %d charts", s.Name, pairs, len(r.Charts))
		}
	}
}
