package uep

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/ocsim/ocsim/codec/picture"
)

var update = flag.Bool("update", false, "rewrite the stored streams; only for a new format version")

// stream returns a short stream in a scheme, and the pictures that its sender holds.
func stream(t testing.TB, scheme Scheme) (data []byte, shown []*picture.Frame) {
	c, config := load(picture.Builtin(45, 37, 3)), Config{Channel: diffServ(), Scheme: scheme, Cost: 60, SliceSize: 2}
	if scheme == Hybrid {
		config = Config{Channel: must(Uncoded(1e-3)), Cost: 3000}
	}
	s := must(NewSender(c.format, config))
	data = must(s.Header().MarshalBinary())
	for _, f := range c.frames {
		data = AppendFrame(data, must(s.Send(t.Context(), f)).Data())
		shown = append(shown, s.Picture())
	}
	return data, shown
}

func decode(data []byte) (frames []*picture.Frame, warnings string, err error) {
	r, err := NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, "", err
	}
	r.Warn = func(message string) { warnings += message }
	for f, err := r.Next(); err != io.EOF; f, err = r.Next() {
		frames = append(frames, must(f, err))
	}
	return frames, warnings, nil
}

func TestStreamsDecodeToTheSendersPictures(t *testing.T) {
	for scheme, stored := range map[Scheme]string{EST: "f6a4f792", UST: "d7209fcb", Hybrid: "c5534596"} {
		data, want := stream(t, scheme)
		if got, warnings, err := decode(data); err != nil || warnings != "" || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: the pictures differ, or %q, %v", scheme, warnings, err)
		}
		path := fmt.Sprintf("testdata/%s-v1.uep", scheme)
		if *update {
			must(0, os.WriteFile(path, data, 0o666))
		}
		old, warnings, err := decode(must(os.ReadFile(path)))
		sum := crc32.NewIEEE()
		for _, f := range old {
			sum.Write(bytes.Join([][]byte{f.Y.Pix, f.Cb.Pix, f.Cr.Pix, f.Mask.Pix}, nil))
		}
		if got := fmt.Sprintf("%08x", sum.Sum32()); got != stored || warnings != "" || err != nil {
			t.Errorf("%s decodes to %s, not %s; %q, %v", path, got, stored, warnings, err)
		}
	}
}

func TestDamageIsReported(t *testing.T) {
	data, want := stream(t, UST)
	for at := range data {
		bad := bytes.Clone(data)
		bad[at] ^= 0x10
		if _, warnings, err := decode(bad); (err != nil) != (at < headerBytes) || err == nil && warnings == "" {
			t.Errorf("byte %d: %q, %v", at, warnings, err)
		} else if at == len(Magic) && !errors.Is(err, errors.ErrUnsupported) {
			t.Errorf("another version gives %v", err)
		}
	}
	if got, warnings, _ := decode(data[:len(data)-1]); !reflect.DeepEqual(got, want[:2]) || !strings.Contains(warnings, "frame 2: the stream is cut off") {
		t.Errorf("a cut stream gives %d frames, and %q", len(got), warnings)
	}
}

// FuzzStream also seals its input as a header and as a frame, to reach past the CRCs.
func FuzzStream(f *testing.F) {
	for _, scheme := range []Scheme{EST, UST, Hybrid} {
		data, _ := stream(f, scheme)
		size := int(data[headerBytes+2])<<8 | int(data[headerBytes+3])
		f.Add(data[:headerBytes-crc32.Size], data[headerBytes+prefixBytes:][:size])
	}
	f.Fuzz(func(t *testing.T, header, body []byte) {
		var h Header
		if header = seal(bytes.Clone(header)); h.UnmarshalBinary(header) != nil || h.Width*h.Height > 1<<14 {
			return
		}
		record := append(seal([]byte{0, byte(len(body) >> 16), byte(len(body) >> 8), byte(len(body))}), seal(bytes.Clone(body))...)
		if frames, _, err := decode(bytes.Join([][]byte{header, record, record, body}, nil)); err != nil || len(frames) < 2 {
			t.Errorf("%d frames, %v", len(frames), err)
		}
	})
}
