package units

import (
	"maps"
	"math"
	"slices"
	"testing"
)

func FuzzParse(f *testing.F) {
	kinds := slices.Sorted(maps.Keys(tables))
	for _, text := range []string{"2.3 Gb/s", "5 µs", "1_000KiB", ".5e-3%", "78MHz", "40 miles", "30 dB", "12", "1e15 GHz"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, kind := range kinds {
			value, err := Parse(text, kind)
			if err != nil || value > 0 && value < 1e-300 || value > 0.999*largest && value <= largest {
				continue
			}
			printed := Format(value, kind)
			// Every quantity converts to an int64 without overflow.
			if again, err := Parse(printed, kind); !(value >= 0 && value < 1<<63) || err != nil || math.Abs(again-value) > 1e-4*value {
				t.Errorf("%q is %g %s, prints as %q, and reads again as %g (%v)", text, value, kind, printed, again, err)
			}
		}
	})
}
