package vcd_test

import (
	"os"

	"github.com/ocsim/ocsim/rtl/vcd"
)

func Example() {
	w := vcd.NewWriter(os.Stdout, 100e6, "top", []vcd.Scope{
		{Name: "a stage", Wires: []vcd.Wire{{Name: "valid", Bits: 1}, {Name: "data", Bits: 4}}},
	})
	w.Set(3, 0, 0)
	w.Set(0, 0, 1, -2)
	w.Close()
	// Output:
	// $timescale 1ps $end
	// $scope module top $end
	// $scope module a_stage $end
	// $var wire 1 w0 valid $end
	// $var wire 4 w1 data $end
	// $upscope $end
	// $upscope $end
	// $enddefinitions $end
	// #0
	// 1w0
	// b1110 w1
	// #30000
	// 0w0
}
