package coding_test

import (
	"bytes"
	"context"
	"fmt"

	"github.com/ocsim/ocsim/bench/coding"
	"github.com/ocsim/ocsim/codec"
	"github.com/ocsim/ocsim/codec/picture"
)

func Example() {
	var stream bytes.Buffer
	options := coding.Options{Config: codec.Config{Container: codec.OCV}, Target: codec.Target{QP: 10}}
	report, _ := coding.Encode(context.Background(), picture.Builtin(176, 144, 5), &stream, options)
	fmt.Println(report.Frames, report.ShapeErrors, report.Bits.Total == 8*int64(stream.Len()))
	// Output: 5 0 true
}
