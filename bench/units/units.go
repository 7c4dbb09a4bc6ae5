// Package units reads and prints quantities as people type them: "2.3 Gb/s",
// "5 µs", "64 KiB", "78MHz".
package units

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// A Kind is what a quantity measures, named by its base unit.
type Kind string

// The kinds of quantity.
const (
	Seconds    Kind = "s"
	BitRate    Kind = "b/s"
	PacketRate Kind = "packets/s"
	FrameRate  Kind = "frames/s"
	Bytes      Kind = "B"
	Hertz      Kind = "Hz"
	Metres     Kind = "m"
	Decibels   Kind = "dB"
	Share      Kind = "share"
	Count      Kind = "count"
)

// largest keeps whole quantities exact, and safe to convert to integers.
const largest = 1e15

// A unit has spellings between bars. The first is printed if the unit is shown.
type unit struct {
	names string
	size  float64
	shown bool
}

// tables lists each kind's units, those shown in rising order. An empty spelling allows a bare number.
var tables = map[Kind][]unit{
	Seconds:    {{"ns|nsec", 1e-9, true}, {"us|µs|μs|usec", 1e-6, true}, {"ms|msec", 1e-3, true}, {"s|sec", 1, true}, {"min", 60, false}, {"ps", 1e-12, false}},
	BitRate:    {{"b/s|bps|bit/s", 1, true}, {"kb/s|kbps|kbit/s", 1e3, true}, {"Mb/s|mbps|mbit/s", 1e6, true}, {"Gb/s|gbps|gbit/s", 1e9, true}},
	PacketRate: {{"pps|p/s|packets/s", 1, true}, {"kpps", 1e3, true}, {"Mpps", 1e6, true}},
	FrameRate:  {{"frames/s|fps|hz|", 1, true}},
	Bytes:      {{"B|byte|bytes|", 1, true}, {"KiB", 1 << 10, true}, {"MiB", 1 << 20, true}, {"kb", 1e3, false}, {"mb", 1e6, false}},
	Hertz:      {{"Hz", 1, true}, {"kHz", 1e3, true}, {"MHz", 1e6, true}, {"GHz", 1e9, true}},
	Metres:     {{"m", 1, true}, {"km", 1e3, true}, {"mi|miles", 1609.344, false}},
	Decibels:   {{"dB", 1, true}},
	Share:      {{"%", 0.01, true}, {"ppm", 1e-6, false}, {"", 1, false}},
	Count:      {{"", 1, true}},
}

var quantity = regexp.MustCompile(`^\s*((?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)[\s\p{Zs}]*(\S*)\s*$`)

// Parse returns a quantity that is not negative in its kind's base unit. Letter
// case does not matter, except that a rate in bytes, such as MB/s, is refused.
func Parse(text string, kind Kind) (float64, error) {
	parts := quantity.FindStringSubmatch(text)
	if parts == nil {
		return 0, fmt.Errorf("%q is not a quantity; write it like %q", text, kind.example("5"))
	}
	// The only error left is overflow, which gives infinity.
	number, _ := strconv.ParseFloat(strings.ReplaceAll(parts[1], "_", ""), 64)
	if kind == BitRate && (strings.HasSuffix(parts[2], "B/s") || strings.HasSuffix(parts[2], "Bps")) {
		return 0, fmt.Errorf("%q reads as bytes a second; write bits, like %q", text, kind.example(parts[1]))
	}
	for _, u := range tables[kind] {
		for name := range strings.SplitSeq(u.names, "|") {
			if !strings.EqualFold(name, parts[2]) {
				continue
			} else if value := scale(number, u.size); value <= largest {
				return value, nil
			}
			return 0, fmt.Errorf("%q is too large", text)
		}
	}
	if parts[2] == "" {
		return 0, fmt.Errorf("%s needs a unit, as in %q", parts[1], kind.example(parts[1]))
	}
	return 0, fmt.Errorf("%q is not a unit here; write it like %q", parts[2], kind.example(parts[1]))
}

// scale divides by a whole number where it can, since 1e-6 is not exact.
func scale(number, size float64) float64 {
	if size < 1 {
		return number / math.Round(1/size)
	}
	return number * size
}

func (k Kind) example(number string) string {
	name := map[Kind]string{Seconds: "us", BitRate: "Gb/s", PacketRate: "Mpps", Bytes: "KiB", Hertz: "MHz", Metres: "km", Share: "%", Count: ""}
	if unit, ok := name[k]; ok {
		return strings.TrimSpace(number + " " + unit)
	}
	return number + " " + string(k)
}

// Format prints a value to five digits, in the largest unit that leaves it at least 1.
func Format(value float64, kind Kind) string {
	best := unit{names: string(kind), size: 1}
	for i, u := range tables[kind] {
		if i == 0 || u.shown && math.Abs(value) >= u.size {
			best = u
		}
	}
	name, _, _ := strings.Cut(best.names, "|")
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value/best.size, 'g', 5, 64), 64)
	return strings.TrimSpace(strconv.FormatFloat(rounded, 'f', -1, 64) + " " + name)
}
