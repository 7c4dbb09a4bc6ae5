package main

import (
	"testing"

	"github.com/spf13/pflag"

	"github.com/ocsim/ocsim/internal/quantity"
)

func TestFlagsOfBitsTakeUnitsAndWhatAnIntegerFlagTakes(t *testing.T) {
	var bits int
	flag := quantity.WholeFlag{Value: &bits, Kind: quantity.Bits}
	for text, want := range map[string]int{
		"8000": 8000, "0x100": 256, "-1": -1, "8k": 8000, "1.5 Mbit": 1_500_000, "2KiB": 16384, "10 bytes": 80,
	} {
		if err := flag.Set(text); err != nil || bits != want {
			t.Errorf("%q gives %d and %v, want %d", text, bits, err, want)
		}
	}
	for _, text := range []string{"", "1.5", "8 kB", "8 ms"} {
		if flag.Set(text) == nil {
			t.Errorf("%q is taken as %d", text, bits)
		}
	}
}

func TestFlagsOfCountsTakeWhatAScenarioTakes(t *testing.T) {
	var loops int
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	countVar(flags, &loops, "loop", 1, "")
	if loops != 1 || flags.Set("loop", "1e6") != nil || loops != 1_000_000 || flags.Set("loop", "1.5") == nil {
		t.Errorf("the count is %d", loops)
	}
}
