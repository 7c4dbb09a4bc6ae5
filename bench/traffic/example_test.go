package traffic_test

import (
	"fmt"
	"time"

	"github.com/ocsim/ocsim/bench/traffic"
)

func Example() {
	generator, _ := traffic.New(traffic.Spec{Sizes: []int{125}, Packets: 3}, 1)
	source := traffic.Steady(generator, traffic.Load{BitsPerSecond: 1e6})
	source = traffic.Bursts(source, 2*time.Millisecond, time.Second)
	for p, err := source.Next(); err == nil; p, err = source.Next() {
		fmt.Printf("%v %x\n", p.Time, p.Data[:6])
	}
	// Output:
	// 0s 4500007d0000
	// 1ms 4500007d0001
	// 1.002s 4500007d0002
}
