package hdlc

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/ocsim/ocsim/payload/fcs"
	"github.com/ocsim/ocsim/payload/frame"
)

func ExampleOctetStuffer() {
	var s OctetStuffer
	stream := s.Fill(nil, 8)
	stream = s.Send(stream, fcs.FCS16.Append([]byte{0x26, 0x03, 0x26}))
	fmt.Printf("% X\n", s.Abort(stream, []byte{0x7E}))
	// Output: 7E 26 03 26 72 7D 5D 7E 7D 5E 7D 7E
}

var limits = frame.Limits{MaxBytes: 12, ReadyByte: 3}

func decoders() map[string]frame.Decoder {
	return map[string]frame.Decoder{"octet": NewOctetDestuffer(limits), "bit": NewBitDestuffer(limits)}
}

// decode feeds a stream in pieces, a batch each, and describes the frames.
func decode(d frame.Decoder, stream []byte, piece int, positions bool) (found []string) {
	for chunk := range slices.Chunk(stream, piece) {
		var out frame.Batch
		oldest := d.Oldest()
		d.Decode(chunk, &out)
		for _, f := range out.Frames {
			text := fmt.Sprintf("%s:%x", []string{"closed", "aborted", "ragged", "giant"}[f.Ending], out.Bytes(f))
			if positions {
				text += fmt.Sprint(" ", f.Start, f.Ready, f.End)
			}
			if f.Start < oldest || f.Ready < f.Start || f.End < f.Ready {
				panic("positions out of order in " + text)
			}
			found = append(found, text)
		}
	}
	return found
}

// pack makes a stream of written bits, with f for a flag, and ends it with idle ones.
func pack(written string) (stream []byte) {
	written = strings.NewReplacer(" ", "", "f", "01111110").Replace(written) + "11111111"
	stream = make([]byte, len(written)/8)
	for i := range 8 * len(stream) {
		stream[i/8] |= (written[i] - '0') << (7 - i%8)
	}
	return stream
}

func TestKnownStreams(t *testing.T) {
	for _, c := range []struct {
		kind   string
		stream []byte
		want   string
	}{
		{"octet", []byte("xx\x7e\x7e\x7ea\x7eb\x7e\x7e"), "closed:61 closed:62"},
		{"octet", []byte("\x7e\x7d\x31\x7d\x5e\x7d\x7d\x7e"), "closed:117e5d"},
		{"octet", []byte("\x7ea\x7d\x7eb\x7e\x7d\x7e"), "aborted:61 closed:62"},
		{"octet", []byte("\x7e0123456789abc\x7e0123456789ab\x7e"), "giant: closed:303132333435363738396162"},
		{"bit", pack("101 f 11111 0 111 f"), "closed:ff"},
		{"bit", pack("f 1111110 1111110 10000000 f"), "closed:01"},      // flags share a zero
		{"bit", pack("f 00001111 f 10000000 f"), "closed:f0 closed:01"}, // no count of ones survives a flag
		{"bit", pack("f 00011111 0 f"), "closed:f8"},
		{"bit", pack("f 10000000 1111111 0 01000000 f 11000000 f"), "aborted:01 closed:03"},
		{"bit", pack("f 111111111111111 f 10000000 010 f"), "ragged:01"},
	} {
		for piece := 1; piece <= len(c.stream); piece++ {
			if got := strings.Join(decode(decoders()[c.kind], c.stream, piece, false), " "); got != c.want {
				t.Errorf("%s % x in pieces of %d: %q, want %q", c.kind, c.stream, piece, got, c.want)
			}
		}
	}
}

func TestAbortedAndClosedFramesComeBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for kind, encoder := range map[string]frame.Encoder{"octet": new(OctetStuffer), "bit": new(BitStuffer)} {
		stream := encoder.Fill(nil, 8)
		var want []string
		for range 3000 {
			content := make([]byte, 1+random.IntN(limits.MaxBytes))
			for i := range content {
				content[i] = []byte{Flag, Escape, 0xFF, 0xF8, 0x1F, byte(random.Uint32())}[random.IntN(6)]
			}
			if random.IntN(5) == 0 {
				stream, want = encoder.Abort(stream, content), append(want, fmt.Sprintf("aborted:%x", content))
			} else {
				stream, want = encoder.Send(stream, content), append(want, fmt.Sprintf("closed:%x", content))
			}
			if random.IntN(3) == 0 {
				stream = encoder.Fill(stream, encoder.Position()+300)
			}
		}
		stream = encoder.Fill(stream, encoder.Position()+8)
		if got := decode(decoders()[kind], stream, 1000, false); !slices.Equal(got, want) {
			t.Errorf("%s: the frames differ", kind)
		}
	}
}

// FuzzDestuffers holds any stream to one result, positions included, however it is cut.
func FuzzDestuffers(f *testing.F) {
	noise := make([]byte, 20000)
	rand.NewChaCha8([32]byte{}).Read(noise)
	f.Add(noise, uint8(7))
	f.Add(append(bytes.Repeat([]byte{0xE7}, 40), pack("f 1 f 10000000 f f f f f f f f f f f f f f 11 f")...), uint8(1))
	f.Fuzz(func(t *testing.T, stream []byte, piece uint8) {
		for kind, whole := range decoders() {
			want := decode(whole, stream, len(stream)+1, true)
			if got := decode(decoders()[kind], stream, int(piece)+1, true); !slices.Equal(got, want) {
				t.Errorf("%s in pieces: %q, whole: %q", kind, got, want)
			}
		}
	})
}
