package codec

import (
	"bytes"
	"io"
	"testing"

	"github.com/ocsim/ocsim/codec/picture"
)

// FuzzRecord gives any body good checksums, which random bytes would never pass.
func FuzzRecord(f *testing.F) {
	clip := picture.Builtin(40, 24, 2)
	first, _ := clip.Next()
	second, _ := clip.Next()
	var starts [][]byte
	for i, c := range []Config{{}, {Loop: DCTLoop, Background: true}, {PacketSize: 2, Partitioned: true, Background: true}} {
		c.Container = OCV
		e, _ := NewEncoder(clip.Format(), c)
		key, _ := e.Encode(f.Context(), first, Target{QP: 20})
		next, _ := e.Encode(f.Context(), second, Target{QP: 20})
		starts = append(starts, key.Data)
		f.Add(uint8(i), next.Data[4:len(next.Data)-2])
	}
	f.Fuzz(func(t *testing.T, start uint8, body []byte) {
		stream := bytes.Clone(starts[int(start)%len(starts)])
		for n := 1; n <= 2; n++ {
			stream = appendRecord(stream, n, appendCheck(bytes.Clone(body)))
		}
		d, err := NewDecoder(bytes.NewReader(appendRecord(stream, 3, nil)))
		frames := -1
		for ; err == nil; frames++ {
			_, err = d.Next()
		}
		if err == io.EOF && frames != 3 {
			t.Errorf("three records give %d frames", frames)
		}
	})
}
