package uep_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/ocsim/ocsim/codec/channel"
	"github.com/ocsim/ocsim/codec/picture"
	"github.com/ocsim/ocsim/codec/uep"
)

// Send five frames over DiffServ for 100 microcents each, and check the prediction.
func Example() {
	ctx, clip := context.Background(), picture.Builtin(96, 80, 5)
	network, err := uep.Network(channel.DiffServ())
	if err != nil {
		log.Fatal(err)
	}
	sender, err := uep.NewSender(clip.Format(), uep.Config{Channel: network, Cost: 100, HeaderBytes: 5})
	if err != nil {
		log.Fatal(err)
	}
	trials, err := uep.NewTrials(sender, uep.TrialConfig{Count: 200, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	var expected float64
	for frame, end := clip.Next(); end == nil; frame, end = clip.Next() {
		plan, err := sender.Send(ctx, frame)
		if err == nil {
			err = trials.Receive(ctx, plan)
		}
		if err != nil {
			log.Fatal(err)
		}
		expected += plan.ExpectedMSE / 5
	}
	fmt.Println("within 0.2 dB:", math.Abs(picture.PSNR(expected)-picture.PSNR(trials.Measure().MSE)) < 0.2)
	// Output: within 0.2 dB: true
}
