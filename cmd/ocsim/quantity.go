package main

import (
	"strconv"
	"time"

	"github.com/spf13/pflag"

	"github.com/ocsim/ocsim/internal/quantity"
)

// A quantityFlag takes a number with a unit, or a bare number in the base unit.
type quantityFlag struct {
	value *float64
	kind  quantity.Kind
}

func (f quantityFlag) Type() string   { return "float64" }
func (f quantityFlag) String() string { return strconv.FormatFloat(*f.value, 'g', -1, 64) }

func (f quantityFlag) Set(text string) (err error) {
	*f.value, err = quantity.ParseBare(text, f.kind)
	return err
}

// quantityVar adds a flag whose default is what value holds now.
func quantityVar(flags *pflag.FlagSet, value *float64, kind quantity.Kind, name, usage string) {
	flags.Var(quantityFlag{value, kind}, name, usage)
}

// wholeVar adds a flag whose default is what value holds now.
func wholeVar(flags *pflag.FlagSet, value *int, kind quantity.Kind, name, usage string) {
	flags.Var(quantity.WholeFlag{Value: value, Kind: kind}, name, usage)
}

// countVar adds a flag for a number of things, which may be written as in a scenario: 1e6 or 1_000_000.
func countVar(flags *pflag.FlagSet, value *int, name string, initial int, usage string) {
	*value = initial
	wholeVar(flags, value, quantity.Count, name, usage)
}

// A durationFlag takes a time with a unit.
type durationFlag struct{ value *time.Duration }

func (f durationFlag) Type() string { return "duration" }

func (f durationFlag) String() string {
	// Help leaves out a default of "0".
	if *f.value == 0 {
		return "0"
	}
	return f.value.String()
}

func (f durationFlag) Set(text string) (err error) {
	*f.value, err = quantity.Duration(text)
	return err
}

// durationVar adds a flag whose default is what value holds now.
func durationVar(flags *pflag.FlagSet, value *time.Duration, name, usage string) {
	flags.Var(durationFlag{value}, name, usage)
}
