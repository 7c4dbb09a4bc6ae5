package peers

import (
	"bytes"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ocsim/ocsim/bench/replay"
	"github.com/ocsim/ocsim/bench/traffic"
	"github.com/ocsim/ocsim/payload"
	"github.com/ocsim/ocsim/payload/ppp"
	"github.com/ocsim/ocsim/rtl/testenv"
	"github.com/ocsim/ocsim/sonet/adapter"
)

// peerFrame is the longest frame that spandsp takes.
const peerFrame = 400

type settings = map[string]string

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func ignore(*payload.Sent, *payload.Received) error { return nil }

func link(s settings) adapter.Config {
	c := must(replay.Configure(s))
	c.BackToBack = true
	return c
}

func generate(size, count int) *traffic.Generator {
	return must(traffic.New(traffic.Spec{Sizes: []int{size}, Packets: int64(count)}, 1))
}

// framed returns generated packets with their full PPP header.
func framed(size, count int) (frames [][]byte) {
	source := generate(size, count)
	for range count {
		p := must(source.Next())
		frames = append(frames, append(ppp.Full.AppendHeader(nil, p), p.Data...))
	}
	return frames
}

func transmit(t *testing.T, s settings, source ppp.Source) []byte {
	var line bytes.Buffer
	must(adapter.Transmit(t.Context(), link(s), source, &line, ignore))
	return line.Bytes()
}

// An hdlcPeer runs a C library through testdata/driver.h.
type hdlcPeer func(input []byte, args ...string) []byte

func buildPeer(t testing.TB, library string) hdlcPeer {
	flags, err := exec.Command(testenv.Tool(t, "pkg-config"), "--libs", library).Output()
	if err != nil {
		t.Skip("needs the development package of " + library)
	}
	program := filepath.Join(t.TempDir(), library)
	args := append([]string{"-O2", "-o", program, "testdata/" + library + ".c"}, strings.Fields(string(flags))...)
	if out, err := exec.Command(testenv.Tool(t, "cc"), args...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return func(input []byte, args ...string) []byte {
		cmd := exec.Command(program, args...)
		cmd.Stdin = bytes.NewReader(input)
		return must(cmd.Output())
	}
}

func TestPeersAndWeReadEachOthersBitStuffing(t *testing.T) {
	const size, count = peerFrame - ppp.MaxHeader, 500
	frames := framed(size, count)
	var want []byte
	for _, frame := range frames {
		want = fmt.Appendf(want, "%x\n", frame)
	}
	for library, fcs := range map[string]string{"spandsp": "32", "libosmocore": "16"} {
		t.Run(library, func(t *testing.T) {
			peer, plain := buildPeer(t, library), settings{"mode": "fiber", "scrambler": "none", "fcs": fcs}
			if !bytes.Equal(peer(transmit(t, plain, generate(size, count)), "decode"), want) {
				t.Error("it reads other frames than we sent")
			}
			var got []byte
			line := bytes.NewReader(peer(bytes.Join(frames, nil), "encode"))
			must(adapter.Receive(t.Context(), link(plain), line, func(_ *payload.Sent, r *payload.Received) error {
				got = fmt.Appendf(got, "ff03%04x%x\n", r.Protocol, r.Packet)
				return nil
			}, nil))
			if !bytes.Equal(got, want) {
				t.Error("we read other frames than it sent")
			}
		})
	}
}
