package verilog_test

import (
	"fmt"
	"strings"

	"github.com/ocsim/ocsim/rtl/verilog"
)

func Example() {
	source, _ := verilog.Sources.ReadFile("peak_search.v")
	fmt.Println(strings.Contains(string(source), "module peak_search"))
	// Output: true
}
