package estimate

import (
	"bytes"
	"context"
	"fmt"
	"image/png"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ocsim/ocsim/codec/picture"
	"github.com/ocsim/ocsim/rtl/testenv"
)

func Example() {
	clip, _ := picture.Open("", picture.Options{Width: 352, Height: 288, Frames: 2, NoMask: true})
	report, _ := Run(context.Background(), clip, DefaultOptions())
	fmt.Printf("%.1f frames/s, set by %s\n", report.FPS.Slowest, report.Bottleneck)
	// Output: 31.8 frames/s, set by type II
}

func TestWaveformAgreesWithTheReportAfterGTKWave(t *testing.T) {
	toFST, toVCD := testenv.Tool(t, "vcd2fst"), testenv.Tool(t, "fst2vcd")
	var vcd bytes.Buffer
	o := DefaultOptions()
	o.VCD, o.Clock = &vcd, 100e6
	report, err := Run(t.Context(), picture.Builtin(96, 64, 3), o)
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "motion.vcd")
	os.WriteFile(path, vcd.Bytes(), 0o644)
	exec.Command(toFST, path, path+".fst").Run()
	back, err := exec.Command(toVCD, path+".fst").Output()
	if err != nil {
		t.Fatal(err)
	}
	var shown []string // busy and stalled, for each stage
	var now float64
	since, high := map[string]float64{}, map[string]float64{}
	for line := range strings.Lines(string(back)) {
		line = strings.TrimSpace(line)
		if declared, ok := strings.CutPrefix(line, "$var wire 1 "); ok {
			shown = append(shown, strings.Fields(declared)[0])
		} else if strings.HasPrefix(line, "#") {
			fmt.Sscan(line[1:], &now)
		} else if strings.HasPrefix(line, "0") || strings.HasPrefix(line, "1") {
			if start, was := since[line[1:]]; was {
				high[line[1:]] += now - start
			}
			if delete(since, line[1:]); line[0] == '1' {
				since[line[1:]] = now
			}
		}
	}
	if now != float64(report.Clocks.Total)*1e4 {
		t.Errorf("the trace ends at %g ps, and the run at clock %d", now, report.Clocks.Total)
	}
	for i, s := range report.Stages {
		if busy, stalled := high[shown[2*i]]/now, high[shown[2*i+1]]/now; math.Abs(busy-s.Use)+math.Abs(stalled-s.Stalled) > 1e-9 {
			t.Errorf("%+v: the trace has %g busy and %g stalled", s, busy, stalled)
		}
	}
}

func TestDrawingShowsTheVector(t *testing.T) {
	var file bytes.Buffer
	o := DefaultOptions()
	o.Drawing = &file
	if _, err := Run(t.Context(), picture.Builtin(176, 144, 2), o); err != nil {
		t.Fatal(err)
	}
	img, err := png.Decode(&file)
	if err != nil {
		t.Fatal(err)
	}
	// Macroblock (3, 3) has its centre at 56 and the vector (-2.5, -1). The scale is 10.
	if got := img.At(560-25, 560-10); got != vectorColour {
		t.Errorf("the vector's end is %v", got)
	}
}
