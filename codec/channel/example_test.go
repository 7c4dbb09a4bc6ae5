package channel_test

import (
	"fmt"

	"github.com/ocsim/ocsim/codec/channel"
)

func Example() {
	var coder channel.Coder
	message := []byte("through the fades")
	bits := coder.Encode(message, channel.Rate47)
	soft := channel.NewRayleigh(channel.Rate47.SymbolSNR(10), 1).Send(nil, bits, 0)
	payload, ok := coder.Decode(soft, channel.Rate47, len(message))
	fmt.Printf("%d channel bits: %q, %v\n", len(bits), payload, ok)
	// Output: 277 channel bits: "through the fades", true
}
