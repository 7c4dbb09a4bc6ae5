package detect_test

import (
	"bytes"
	"io"
	"testing"

	"github.com/ocsim/ocsim/bench/detect"
	"github.com/ocsim/ocsim/sonet/adapter"
)

func FuzzDump(f *testing.F) {
	f.Add([]byte("\x7e\x7e\xff\x03\xc0\x21\x01\x01\x00\x04\xd1\xb5\x7e\xf6\xf6\xf6\x28\x28\x28"))
	f.Fuzz(func(t *testing.T, dump []byte) {
		found, signal, err := detect.Settings(t.Context(), adapter.DefaultConfig(), bytes.NewReader(dump))
		if err != nil {
			t.Fatal(err)
		}
		if all, err := io.ReadAll(signal); err != nil || len(all) != len(dump) || found.Link.Validate() != nil {
			t.Errorf("%d of %d bytes come back (%v), on a link that is %v", len(all), len(dump), err, found.Link.Validate())
		}
	})
}
