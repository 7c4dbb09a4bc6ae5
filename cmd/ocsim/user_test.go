package main

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/ocsim/ocsim/bench/capture"
	"github.com/ocsim/ocsim/bench/traffic"
	"github.com/ocsim/ocsim/codec/picture"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// userFolder returns a new folder with the files that examples take for the user's own.
func userFolder(t *testing.T) string {
	folder := t.TempDir()
	clip, mask := userClip()
	for name, content := range map[string][]byte{"traffic.pcap": userCapture(), "clip.y4m": clip, "mask.y4m": mask} {
		if err := os.WriteFile(filepath.Join(folder, name), content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func userCapture() []byte {
	const packets = 300
	var file bytes.Buffer
	source, writer := must(traffic.New(traffic.Spec{Sizes: traffic.IMIX(), Packets: packets}, 1)), must(capture.NewWriter(&file))
	for n := range time.Duration(packets) {
		writer.Write(time.Unix(0, 0).Add(n*10*time.Microsecond), must(source.Next()))
	}
	return file.Bytes()
}

func userClip() (pictures, masks []byte) {
	const frames = 3
	var y4m [2]bytes.Buffer
	clip := picture.Builtin(176, 144, frames)
	writers := []*picture.Writer{must(picture.NewWriter(&y4m[0], clip.Format())), must(picture.NewMaskWriter(&y4m[1], clip.Format()))}
	for range frames {
		frame := must(clip.Next())
		for _, w := range writers {
			w.Write(frame)
		}
	}
	return y4m[0].Bytes(), y4m[1].Bytes()
}
