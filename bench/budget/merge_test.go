package budget

import (
	"bytes"
	"encoding/json"
	"io"
	"strings"
	"testing"
)

func shardJSON(t testing.TB) []byte {
	s, err := Read("grid.toml", strings.NewReader("traffic.packets=5\nbudget.max_latency='1 us'\nsweep.link.fcs=[16,32]"))
	if err != nil {
		t.Fatal(err)
	}
	sweep, err := s.Sweep(t.Context(), 1, 1)
	if err != nil {
		t.Fatal(err)
	}
	text, _ := json.Marshal(sweep)
	return text
}

func TestDamagedShardsAreRefused(t *testing.T) {
	good := string(shardJSON(t))
	for _, c := range []struct{ old, new, want string }{
		{`"version":1`, `"version":2`, "this ocsim reads 1"},
		{`"version":1,`, ``, "a run with --shard"},
		{`"total":2`, `"total":100001`, "1 to 100000 points"},
		{`["16"]`, `[]`, "point 0 is damaged"},
		{`["32"],"pass":false`, `["32"],"pass":true`, "point 1 is damaged"},
		{`"limit":0.000001`, `"limit":1e308`, "point 0 is damaged"},
		{"grid", "gr\xefd", "code page"},
		{good, "", "empty"},
	} {
		if _, err := readShard(strings.NewReader(strings.Replace(good, c.old, c.new, 1))); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s for %.20s: %v, want %q", c.new, c.old, err, c.want)
		}
	}
}

func FuzzShard(f *testing.F) {
	good := shardJSON(f)
	f.Add(good)
	f.Add(bytes.ReplaceAll(good, []byte(`"unit":"s"`), []byte(`"unit":"furlongs"`)))
	f.Fuzz(func(t *testing.T, text []byte) {
		sweep, err := readShard(bytes.NewReader(text))
		if err != nil {
			return
		}
		for _, write := range []func(io.Writer) error{sweep.WriteText, sweep.WriteCSV, sweep.WriteJUnit} {
			if err := write(io.Discard); err != nil {
				t.Errorf("a shard that was read cannot be written: %v", err)
			}
		}
	})
}
