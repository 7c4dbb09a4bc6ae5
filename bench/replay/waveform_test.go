package replay

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ocsim/ocsim/bench/traffic"
	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/rtl/testenv"
	"github.com/ocsim/ocsim/sonet/adapter"
)

// sample reads a dump, and returns every wire's value, and the time, at each falling edge of the clock.
func sample(dump []byte) (clocks []map[string]uint64) {
	names, now, scope := map[string]string{}, map[string]uint64{}, ""
	for line := range strings.Lines(string(dump)) {
		switch f := strings.Fields(line); {
		case len(f) == 0:
		case f[0] == "$scope":
			scope = f[2]
		case f[0] == "$var":
			names[f[3]] = scope + "." + f[4]
		case f[0][0] == '#':
			now["ps"], _ = strconv.ParseUint(f[0][1:], 10, 64)
		case f[0][0] == 'b':
			now[names[f[1]]], _ = strconv.ParseUint(f[0][1:], 2, 64)
		case names[f[0][1:]] != "":
			name, level := names[f[0][1:]], uint64(f[0][0]-'0')
			if name == "clock.clk" && level < now[name] {
				clocks = append(clocks, maps.Clone(now))
			}
			now[name] = level
		}
	}
	return clocks
}

func TestWaveformShowsThePacketsAndSurvivesGTKWave(t *testing.T) {
	link, path := adapter.DefaultConfig(), filepath.Join(t.TempDir(), "replay.vcd")
	link.Faults = []adapter.Fault{{Kind: adapter.BadFCS, At: 1000}}
	link.Payload.KeepDamaged = true
	var want, got []string
	_, err := Loop(t.Context(), Options{
		Link: link, Loop: 1, Pace: "line", Generate: traffic.Spec{Sizes: []int{41, 303}, Packets: 20},
		Waveform: Waveform{Path: path, Window: "0s:20us"},
		Observe: func(_ *payload.Sent, r *payload.Received) error {
			want = append(want, fmt.Sprintf("%d %x %x %d %x %d", r.FirstOut-link.Origin(), r.Interface[:4], r.Packet, r.LastOut-link.Origin(), r.Interface[len(r.Interface)-4:], r.Outcome))
			return nil
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	dump, _ := os.ReadFile(path)
	clocks, text := sample(dump), ""
	for _, c := range clocks {
		if c["rx_interface.first"] == 1 {
			text = fmt.Sprintf("%d %08x ", c["clock.count"], c["rx_interface.header"])
		}
		for lane := 0; c["rx_interface.tvalid"]&(c["rx_interface.tkeep"]>>lane) == 1; lane++ {
			text += fmt.Sprintf("%02x", byte(c["rx_interface.tdata"]>>(8*lane)))
		}
		if c["rx_interface.tlast"] == 1 {
			got = append(got, fmt.Sprintf("%s %d %08x %d", text, c["clock.count"], c["rx_interface.fcs"], c["rx_interface.status"]))
		}
	}
	if len(want) != 20 || !slices.Equal(got, want) {
		t.Errorf("the waveform has\n%q, and the receiver gave\n%q", got, want)
	}
	// Clock 1,555 falls at 1,555.5 / 77.76 MHz.
	if last := clocks[len(clocks)-1]; len(clocks) != 1556 || last["ps"] != 20_003_858 {
		t.Errorf("%d clocks, the last at %d ps", len(clocks), last["ps"])
	}

	toFST, toVCD := testenv.Tool(t, "vcd2fst"), testenv.Tool(t, "fst2vcd")
	if err := exec.Command(toFST, path, path+".fst").Run(); err != nil {
		t.Fatal(err)
	}
	back, err := exec.Command(toVCD, path+".fst").Output()
	if err != nil || !strings.Contains(string(back), "1ps") || !slices.EqualFunc(sample(back), clocks, maps.Equal) {
		t.Errorf("the waveform differs after GTKWave's converters: %v", err)
	}
}
