package units

import (
	"fmt"
	"testing"
)

func Example() {
	rate, _ := Parse("2300 mbps", BitRate)
	fmt.Println(Format(rate, BitRate))
	_, err := Parse("5", Seconds)
	fmt.Println(err)
	// Output:
	// 2.3 Gb/s
	// 5 needs a unit, as in "5 us"
}

func TestParse(t *testing.T) {
	const refused = -1
	for _, c := range []struct {
		text string
		kind Kind
		want float64
	}{
		{"5 µs", Seconds, 5e-6}, {"5\u00a0US", Seconds, 5e-6}, {"1e3ns", Seconds, 1e-6}, {"5 Gb/s", Seconds, refused}, {"-1 s", Seconds, refused},
		{"1_000 kbit/s", BitRate, 1e6}, {"300 MB/s", BitRate, refused}, {"2,3 Gb/s", BitRate, refused}, {"1e999 b/s", BitRate, refused},
		{"64KiB", Bytes, 65536}, {"64 kB", Bytes, 64000}, {"1500", Bytes, 1500}, {"0.1 %", Share, 0.001}, {"0", Share, 0}, {"", Count, refused},
	} {
		if got, err := Parse(c.text, c.kind); (err != nil) != (c.want == refused) || err == nil && got != c.want {
			t.Errorf("%q: %v, error %v; want %v", c.text, got, err, c.want)
		}
	}
}
