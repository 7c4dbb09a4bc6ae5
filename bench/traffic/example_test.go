package traffic_test

import (
	"fmt"

	"github.com/ocsim/ocsim/bench/traffic"
)

func Example() {
	generator, _ := traffic.New([]int{125}, 3, 1)
	source := traffic.Steady(generator, traffic.Load{BitsPerSecond: 1e6})
	for p, err := source.Next(); err == nil; p, err = source.Next() {
		fmt.Printf("%v %x\n", p.Time, p.Data[:6])
	}
	// Output:
	// 0s 4500007d0000
	// 1ms 4500007d0001
	// 2ms 4500007d0002
}
