package channel

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"
	"time"
)

// uncodedBER sends one symbol of random bits every 100 ms, so that fades are nearly independent.
func uncodedBER(link Link, bursts int) float64 {
	random, bits, wrong := newRandom(1, 0), make([]byte, SymbolBits), 0
	for n := range bursts {
		for i := range bits {
			bits[i] = byte(random.IntN(2))
		}
		for i, ratio := range link.Send(nil, bits, time.Duration(n)*100*time.Millisecond) {
			if (ratio < 0) != (bits[i] == 1) {
				wrong++
			}
		}
	}
	return float64(wrong) / float64(bursts*SymbolBits)
}

func TestUncodedBERMatchesTheory(t *testing.T) {
	const bursts = 8000
	for _, dB := range []float64{0, 6} {
		snr, radio := fromDecibels(dB), PaperRadio(dB)
		gaussian, faded := math.Erfc(math.Sqrt(snr))/2, (1-math.Sqrt(snr/(1+snr)))/2
		near(t, fmt.Sprint("OFDM, six rays, dB ", dB), uncodedBER(must(NewWireless(radio, 1)), bursts), faded, 0.07)
		radio.NoFading = true
		near(t, "OFDM, AWGN", uncodedBER(must(NewWireless(radio, 1)), bursts), gaussian, 0.07)
		near(t, "BPSK, Rayleigh", uncodedBER(NewRayleigh(dB, 1), bursts), faded, 0.03)
		near(t, "wireline", uncodedBER(must(NewWireline(Route{SNRdB: dB, BitsPerSecond: 64e3}, 1)), bursts), gaussian, 0.07)
	}
}

func TestFadingFollowsJ0(t *testing.T) {
	radio := PaperRadio(10)
	near(t, "Doppler shift", radio.DopplerHz(), 20.13, 0.001)
	w, worst := must(NewWireless(radio, 1)), 0.0
	gains := make([]complex128, 20000)
	const step = 4e-3
	for i, f := 0, w.fadeFrom(0); i < 4*len(gains); i++ { // a symbol lasts 1 ms
		gains[i/4] = w.response(f)[5]
	}
	for lag := range 25 {
		var sum complex128
		for i, g := range gains[lag:] {
			sum += g * cmplx.Conj(gains[i])
		}
		want := math.J0(2 * math.Pi * radio.DopplerHz() * step * float64(lag))
		worst = max(worst, cmplx.Abs(sum/complex(float64(len(gains)-lag), 0)-complex(want, 0)))
	}
	if t.Logf("furthest from J0: %.3f", worst); worst > 0.06 {
		t.Fail()
	}
}

func TestRoutesFailIndependently(t *testing.T) {
	route := Route{SNRdB: 20, BitsPerSecond: 1e3, Down: 0.2, MeanOutage: 20 * time.Millisecond}
	bits := make([]byte, 500_000)
	a, b := must(NewWireline(route, 1)).Send(nil, bits, 0), must(NewWireline(route, 2)).Send(nil, bits, 0)
	var one, both float64
	for i := range a {
		if a[i] == 0 {
			one++
			if b[i] == 0 {
				both++
			}
		}
	}
	near(t, "one route down", one/float64(len(bits)), 0.2, 0.05)
	near(t, "both down", both/float64(len(bits)), 0.04, 0.12)
}

func TestBadLinksAreRefused(t *testing.T) {
	for _, r := range []Radio{{}, PaperRadio(math.NaN()), {BitsPerSecond: 1e7}, {BitsPerSecond: 128e3, CarrierHz: 900e6, MPH: 500}} {
		if _, err := NewWireless(r, 1); err == nil {
			t.Errorf("%+v was accepted", r)
		}
	}
	if _, err := NewWireline(Route{BitsPerSecond: 64e3, Down: 0.1}, 1); err == nil {
		t.Error("outages of no length were accepted")
	}
}
