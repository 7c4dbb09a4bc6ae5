package verilog_test

import (
	"fmt"
	"regexp"

	"github.com/ocsim/ocsim/rtl/verilog"
)

func ExampleSource() {
	text, _ := verilog.Source("fcs_append")
	fmt.Printf("%s\n", regexp.MustCompile(`(?m)^module \w+`).FindAll(text, -1))
	// Output: [module fcs_append module crc_register module packer]
}
