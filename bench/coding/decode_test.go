package coding_test

import (
	"hash/crc32"
	"testing"

	"github.com/ocsim/ocsim/bench/coding"
)

// A change to the syntax of shaped slices changes what stored captures mean, and needs a new version.
func TestMultistreamVersion1StillDecodesTheSame(t *testing.T) {
	sum := crc32.NewIEEE()
	report, err := coding.Decode(t.Context(), "testdata/multistream-v1.pcap", sum, coding.DecodeOptions{Mask: sum})
	if err != nil || report.Frames != 4 || report.Warnings > 0 || sum.Sum32() != 0x62c2f9b {
		t.Errorf("checksum %#x, %+v: %v", sum.Sum32(), report, err)
	}
}
