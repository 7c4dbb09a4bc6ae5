// Package verilog holds synthesizable twins of the models' blocks. Each has one
// AXI4-Stream input and one output, so one testbench serves them all. Package
// vectors proves them against the models.
package verilog

import "embed"

// Sources has one file for each module, named after it with ".v".
//
//go:embed *.v
var Sources embed.FS
