package protect

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/ocsim/ocsim/codec/picture"
	"github.com/ocsim/ocsim/codec/uep"
)

var small = picture.Options{Width: 96, Height: 80, Frames: 3}

func Example() {
	o := Options{Picture: picture.Options{Frames: 3}, Medium: Fading, Cost: new(100.0), Trials: new(5)}
	report, err := Run(context.Background(), o, Outputs{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(report.Scheme, report.Frames, report.Cost.Max <= 100)
	// Output: uep-ust 3 true
}

func TestTheLeastBudgetDoesAndAnyLessDoesNot(t *testing.T) {
	for name, o := range map[string]Options{
		"cost":           {Cost: new(0.0)},
		"cost in a rush": {Cost: new(1.0), Delay: 1500 * time.Microsecond},
		"delay":          {Delay: time.Microsecond},
		"both":           {Cost: new(1.0), Delay: time.Microsecond},
		"best class":     {Cost: new(1.0), Scheme: uep.EEP, Medium: Fading},
		"bits":           {FrameBits: new(10), Medium: RCPC, Errors: Table},
	} {
		if testing.Short() && name != "both" {
			continue
		}
		o.Picture, o.Trials = small, new(0)
		_, err := Run(t.Context(), o, Outputs{})
		least, ok := errors.AsType[*Infeasible](err)
		if !ok || least.FirstFrame != 1 || (least.Delay > 0) != (o.Delay == time.Microsecond) || (least.Cost > 0) != (name != "delay") {
			t.Fatalf("%s: got %v", name, err)
		}
		try := func(cost float64, delay time.Duration) error {
			o := o
			if o.Medium == RCPC {
				o.FrameBits = new(int(cost))
			} else if least.Cost > 0 {
				o.Cost = &cost
			}
			if least.Delay > 0 {
				o.Delay = delay
			}
			_, err := Run(t.Context(), o, Outputs{})
			return err
		}
		if err := try(least.Cost, least.Delay); err != nil {
			t.Errorf("%s: after %q: %v", name, least, err)
		}
		if least.Cost > 0 && try(least.Cost*0.9999, least.Delay) == nil || least.Delay > 0 && try(1e9, least.Delay-time.Microsecond) == nil {
			t.Errorf("%s: less does too, after %q", name, least)
		}
	}
}

func TestEqualProtectionTakesItsBestClass(t *testing.T) {
	winners := map[string]bool{}
	for _, cost := range []float64{20, 400} {
		o := Options{Picture: small, Scheme: uep.EEP, Cost: &cost, Trials: new(1)}
		best, err := Run(t.Context(), o, Outputs{})
		if err != nil {
			t.Fatal(err)
		}
		winners[best.Class] = true
		for _, o.Class = range []string{"1", "2", "3", "4"} {
			if r, err := Run(t.Context(), o, Outputs{}); err == nil && (r.ExpectedPSNR > best.ExpectedPSNR || r.Total(uep.Both).Bits != r.Shares[o.Class[0]-'1'].Both.Bits) {
				t.Errorf("at %g, class %s gives %.2f dB and class %s %.2f, or it is not alone", cost, o.Class, r.ExpectedPSNR, best.Class, best.ExpectedPSNR)
			}
		}
	}
	if len(winners) < 2 {
		t.Errorf("the winner is always %v", winners)
	}
}

// The report's figure is checked against the received clip, composed here from the source.
func TestMeasuredPSNRIsThatOfTheReceivedClip(t *testing.T) {
	background, path := new(bytes.Buffer), filepath.Join(t.TempDir(), "behind.y4m")
	o := Options{Picture: small, Scheme: uep.EEP, Class: "1", Trials: new(1), Background: "200"}
	if _, err := Run(t.Context(), o, Outputs{Sent: background}); err != nil || os.WriteFile(path, background.Bytes(), 0o666) != nil {
		t.Fatal(err)
	}
	var received bytes.Buffer
	o.Background = path
	report, err := Run(t.Context(), o, Outputs{Received: &received})
	if err != nil {
		t.Fatal(err)
	}
	still, _ := picture.ReadY4M(background)
	behind, _ := still.Next()
	shown, _ := picture.ReadY4M(&received)
	var sum int64
	(&source{options: picture.Options{Width: 96, Height: 80, Frames: 3}}).each(func(want *picture.Frame) error {
		for i, inside := range want.Mask.Pix {
			if inside == 0 {
				want.Y.Pix[i] = behind.Y.Pix[i]
			}
		}
		got, err := shown.Next()
		sum += picture.SquaredError(got.Y, want.Y)
		return err
	})
	if want := picture.PSNR(float64(sum) / (3 * 96 * 80)); report.MeasuredPSNR != want || report.Lost == 0 || behind.Y.Pix[0] != 200 {
		t.Errorf("reported %g dB after %d losses, but the clip has %g", report.MeasuredPSNR, report.Lost, want)
	}
}

func TestShapeMattersMoreAtHighContrast(t *testing.T) {
	var safest []int
	for _, background := range []string{"low", "high"} {
		r, err := Run(t.Context(), Options{Picture: small, Cost: new(60.0), Background: background, Trials: new(0)}, Outputs{})
		if err != nil {
			t.Fatal(err)
		}
		safest = append(safest, r.Shares[3].Shape.Packets)
	}
	if safest[0] >= safest[1] {
		t.Errorf("shape packets in the safest class: %v", safest)
	}
}
