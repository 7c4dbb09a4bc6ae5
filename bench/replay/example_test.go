package replay_test

import (
	"context"
	"fmt"

	"github.com/ocsim/ocsim/bench/replay"
)

func Example() {
	link, _ := replay.Configure(map[string]string{"rate": "oc12", "fcs": "16"})
	report, _ := replay.Loop(context.Background(), replay.Options{Link: link, Loop: 1, Pace: "50%"})
	fmt.Println(report.Packets.Delivered, "of", report.Packets.Read)
	// Output: 20000 of 20000
}
