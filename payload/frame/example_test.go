package frame_test

import (
	"fmt"

	"github.com/ocsim/ocsim/payload/frame"
	"github.com/ocsim/ocsim/payload/hdlc"
)

// Any mapping's encoder and decoder fit together through this package.
func Example() {
	var encoder frame.Encoder = new(hdlc.OctetStuffer)
	var decoder frame.Decoder = hdlc.NewOctetDestuffer(frame.Limits{MaxBytes: 100})
	stream := encoder.Send(encoder.Fill(nil, 16), []byte{1, 0x7E, 3})

	var batch frame.Batch
	decoder.Decode(stream, &batch)
	for _, f := range batch.Frames {
		fmt.Printf("% X from bit %d to %d\n", batch.Bytes(f), f.Start, f.End)
	}
	// Output: 01 7E 03 from bit 16 to 55
}
