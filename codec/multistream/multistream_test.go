package multistream

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"github.com/ocsim/ocsim/codec"
	"github.com/ocsim/ocsim/codec/channel"
	"github.com/ocsim/ocsim/codec/picture"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func builtin(frames int) []*picture.Frame { return must(ReadFrames(picture.Builtin(176, 144, frames))) }

func TestAdverseDefault(t *testing.T) {
	c, frames := DefaultComparison(), builtin(30)
	if testing.Short() {
		c.Trials, frames = 1, frames[:10]
	}
	r := must(Compare(t.Context(), frames, c))
	for _, o := range []Outcome{r.Single, r.Twice, r.Multi} {
		if capacity := c.BitsPerSecond * c.FrameTime(len(frames)).Seconds(); !testing.Short() && math.Abs(float64(o.Bits)/capacity-1) > 0.01 {
			t.Errorf("%d bits on a channel of %g", o.Bits, capacity)
		}
	}
	if r.Multi.AdverseShare == 0 || !testing.Short() && (r.Multi.PSNR <= r.Single.PSNR || r.Multi.ObjectPSNR <= r.Single.ObjectPSNR) {
		t.Errorf("multi %.2f dB, adverse for %.2f; single %.2f dB", r.Multi.PSNR, r.Multi.AdverseShare, r.Single.PSNR)
	}
}

func TestCleanChannelCostsNothing(t *testing.T) {
	c := DefaultComparison()
	c.Medium, c.SNRdB, c.Down, c.Trials = Wireline, 20, 0, 1
	r := must(Compare(t.Context(), builtin(5), c))
	if !bytes.Equal(r.Multi.Received, r.Single.Received) || r.Twice.PSNR >= r.Single.PSNR || r.Single.Normal.Primary.Code != channel.Rate45 {
		t.Errorf("single %.2f dB by %+v, twice %.2f, multi %.2f", r.Single.PSNR, r.Single.Normal, r.Twice.PSNR, r.Multi.PSNR)
	}
}

func TestSameOnAnyNumberOfCores(t *testing.T) {
	e := experiment{DefaultComparison(), builtin(4), 3, 0}
	many := must(e.run(t.Context(), Scheme{}))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if !reflect.DeepEqual(many, must(e.run(t.Context(), Scheme{}))) {
		t.Error("the outcomes differ")
	}
}

// A loss, even of the packet with the picture header, must spoil only its own macroblocks.
func TestPacketsDecodeAlone(t *testing.T) {
	c := DefaultConfig()
	c.PacketSize = 11
	for _, plan := range []Plan{{Primary: Protection{Refresh: 3}, Coarser: 6}, {Pause: true}} {
		for frame := range 3 {
			sender := must(NewSender(c, 176, 144))
			var receiver Receiver
			var want *picture.Frame
			for n, f := range builtin(frame + 1) {
				burst := must(sender.Send(t.Context(), f, plan))
				var deliveries []Delivery
				for _, p := range burst.Packets {
					deliveries = append(deliveries, Delivery{Data: p.Data})
				}
				if n == frame {
					deliveries[0].Data, want = nil, burst.Picture
				}
				must(0, receiver.Add(burst, deliveries))
			}
			got := must(ReadFrames(must(codec.NewDecoder(bytes.NewReader(receiver.Stream())))))
			if len(got) != frame+1 || !bytes.Equal(got[frame].Y.Pix[16*176:], want.Y.Pix[16*176:]) {
				t.Errorf("%+v: a loss in frame %d spread", plan, frame)
			}
		}
	}
}

func TestCopiesAddDiversity(t *testing.T) {
	loss := func(c Config, twice, combine bool) (lost float64) {
		c.Combine = combine
		access := must(NewAccess(c, 1))
		packets := slices.Repeat([]Packet{{Protection: Protection{Code: channel.Rate12, Twice: twice}, Data: make([]byte, 20)}}, 12)
		for n := range 300 {
			for _, d := range access.Carry(packets, c.FrameTime(n)) {
				if d.Data == nil {
					lost += 1.0 / (300 * 12)
				}
			}
		}
		return lost
	}
	for _, medium := range []Medium{Wireless, Wireline} {
		c := DefaultConfig()
		c.Medium, c.SNRdB, c.Down = medium, 4, 0.2
		once, selected, combined := loss(c, false, false), loss(c, true, false), loss(c, true, true)
		if selected < once*once/2 || selected > 2*once*once || combined >= selected {
			t.Errorf("%s: loss %.3f once, %.3f selecting, %.3f combining", medium, once, selected, combined)
		}
	}
}

func TestRateTooLow(t *testing.T) {
	c := DefaultComparison()
	c.PacketSize, c.BitsPerSecond, c.Trials = 1, 32e3, 1
	if _, err := Compare(t.Context(), builtin(2), c); !errors.Is(err, ErrRateTooLow) {
		t.Errorf("got %v", err)
	}
}

// One bad frame switches the mode once its report is in, and hysteresis holds it.
func ExampleController() {
	controller, err := NewController(Thresholds{Enter: 0.02, Leave: 0.015, Delay: 2})
	if err != nil {
		panic(err)
	}
	var modes []bool
	for _, loss := range []float64{0.2, 0, 0, 0, 0, 0, 0} {
		controller.Report(loss)
		modes = append(modes, controller.Adverse())
	}
	fmt.Println(modes)
	// Output: [false false true true true true false]
}
