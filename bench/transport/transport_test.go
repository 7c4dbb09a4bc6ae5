package transport

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/ocsim/ocsim/bench/replay"
	"github.com/ocsim/ocsim/bench/rtpcap"
	"github.com/ocsim/ocsim/codec"
	"github.com/ocsim/ocsim/codec/multistream"
	"github.com/ocsim/ocsim/codec/picture"
	"github.com/ocsim/ocsim/rtl/testenv"
	"github.com/ocsim/ocsim/sonet/adapter"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func sample() picture.Clip { return picture.Builtin(176, 144, 4) }

func cleanPath() PathConfig {
	c := DefaultPath()
	c.Link, c.SNRdB = must(replay.Configure(map[string]string{"rate": "oc3"})), 60
	return c
}

func TestCleanPathShowsTheReconstruction(t *testing.T) {
	c := cleanPath()
	r := must(Path(t.Context(), sample(), c))
	decoder, sender := must(codec.NewDecoder(bytes.NewReader(r.received))), must(multistream.NewSender(c.Config, 176, 144))
	var firstAirtime float64
	for n, f := range must(multistream.ReadFrames(sample())) {
		burst := must(sender.Send(t.Context(), f, c.Plan))
		got := must(decoder.Next()).Planes()
		for i, want := range burst.Picture.Planes() {
			if !bytes.Equal(got[i].Pix, want.Pix) {
				t.Fatalf("frame %d differs", n)
			}
		}
		for _, p := range burst.Packets {
			if p.Twice = false; n == 0 {
				firstAirtime += 1e3 * float64(p.ChannelBits(len(p.Data))) / c.BitsPerSecond
			}
		}
	}
	d := r.DelayMS
	if math.Abs(d.Motion.Mean+d.Adapter.Mean+d.Access.Mean-d.Total.Mean) > 1e-6 || d.Motion.Max <= 0 || d.Adapter.Max <= 0 || d.Access.Max < firstAirtime {
		t.Errorf("delays %+v, with a first frame of %g ms", d, firstAirtime)
	}
}

func TestEachImpairmentShowsInItsOwnCounter(t *testing.T) {
	run := func(change func(*PathConfig)) *PathReport {
		c := cleanPath()
		change(&c)
		return must(Path(t.Context(), sample(), c))
	}
	clean := run(func(c *PathConfig) { c.Background = 0 })
	if busy := run(func(c *PathConfig) { c.Background = 0.9 }); busy.DelayMS.Adapter.Mean <= clean.DelayMS.Adapter.Mean {
		t.Errorf("background traffic added no delay: %+v", busy.DelayMS)
	}
	line := run(func(c *PathConfig) { c.Link.BER = 1e-4 })
	radio := run(func(c *PathConfig) { c.SNRdB = 2 })
	late := run(func(c *PathConfig) { c.Playout = 150 * time.Millisecond })
	for i, r := range []*PathReport{line, radio, late} {
		p := r.Packets
		if lost := [...]int{p.LostInAdapter, p.LostInAccess, p.Late}[i]; lost == 0 || lost+p.Shown != p.Sent || r.PSNR >= clean.PSNR {
			t.Errorf("impairment %d: %+v at %.2f dB", i, p, r.PSNR)
		}
	}
}

func TestBudgets(t *testing.T) {
	c := cleanPath()
	c.MaxDelay, c.MinPSNR = 10*time.Millisecond, 70
	var text bytes.Buffer
	must(0, must(Path(t.Context(), sample(), c)).WriteText(&text))
	if n := bytes.Count(text.Bytes(), []byte("MISSED")); n != 2 {
		t.Errorf("%d budgets missed, want 2:\n%s", n, &text)
	}
}

func TestPacketsChainThroughTheAdapter(t *testing.T) {
	ffmpeg, dir, c := testenv.Tool(t, "ffmpeg"), t.TempDir(), multistream.DefaultComparison()
	c.Trials, c.SNRdB, c.Delay = 1, 2, 0
	result := must(Multistream(t.Context(), sample(), c))
	must(0, result.Save(dir))
	looped := filepath.Join(dir, "looped.pcap")
	must(replay.Loop(t.Context(), replay.Options{Link: adapter.DefaultConfig(), Input: filepath.Join(dir, "multi.pcap"), Output: looped, Loop: 1, Pace: "line"}))
	reader := must(rtpcap.Open(looped))
	defer reader.Close()
	var want []byte
	for _, burst := range result.Multi.Sent {
		want = append(want, burst.Preamble...)
		for _, p := range burst.Packets {
			want = append(want, p.Data...)
		}
	}
	if !bytes.Equal(must(io.ReadAll(reader)), want) || reader.Duplicate == 0 {
		t.Errorf("the stream differs, or had no second copies: %+v", reader.Counts)
	}
	decode := exec.Command(ffmpeg, "-v", "error", "-f", "m4v", "-i", "-", "-f", "null", "-")
	decode.Stdin = bytes.NewReader(want)
	if out, err := decode.CombinedOutput(); err != nil || len(out) > 0 {
		t.Errorf("ffmpeg: %v: %s", err, out)
	}
}

func ExamplePath() {
	c := DefaultPath()
	c.SNRdB, c.Background, c.MaxDelay = 60, 0, 500*time.Millisecond
	report, err := Path(context.Background(), picture.Builtin(176, 144, 3), c)
	if err != nil {
		panic(err)
	}
	fmt.Println(report.Packets.Shown, "of", report.Packets.Sent, "packets shown; budgets missed:", len(report.Missed))
	// Output: 51 of 51 packets shown; budgets missed: 0
}
