package motion

import (
	"context"
	"io"
	"testing"

	"github.com/ocsim/ocsim/codec/picture"
	"github.com/ocsim/ocsim/rtl/testenv"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func readFrames(clip picture.Clip) (frames []*picture.Frame) {
	defer clip.Close()
	for {
		f, err := clip.Next()
		if err == io.EOF {
			return frames
		}
		frames = append(frames, must(f, err))
	}
}

func sharedFrames(t testing.TB, name string, count int) []*picture.Frame {
	return readFrames(must(picture.Open(testenv.Shared(t, "clips/"+name+".y4m"), picture.Options{Frames: count})))
}

// estimate runs a unit over frames. visit learns the number of the current frame.
func estimate(u *Unit, frames []*picture.Frame, visit func(int, *Macroblock)) {
	var pictures [2]Picture
	for n, f := range frames {
		if u.Transform(&pictures[n%2], f); n > 0 {
			must(u.Estimate(context.Background(), &pictures[n%2], &pictures[1-n%2], func(mb *Macroblock) error {
				visit(n, mb)
				return nil
			}))
		}
	}
}

func TestErrorOnRealVideoIsNearFullSearch(t *testing.T) {
	names := []string{"akiyo", "blackswan", "bmx-trees", "breakdance", "car-shadow", "carphone", "coastguard", "foreman"}
	count := 16
	if testing.Short() {
		names, count = names[:2], 3
	}
	for _, pel := range []Pel{FullPel, HalfPel} {
		mean := 0.0
		for _, name := range names {
			frames := sharedFrames(t, name+"_qcif", count)
			sum := func(search Search) float64 {
				c, e := DefaultConfig(), PredictionError{}
				c.Search, c.Pel = search, pel
				estimate(must(New(c)), frames, func(n int, mb *Macroblock) {
					e.Add(frames[n], frames[n-1], mb.X, mb.Y, mb.Vector)
					if search == DCT && mb.Candidates > 8 {
						t.Errorf("%s: %d candidates", name, mb.Candidates)
					}
				})
				return float64(e.Absolute)
			}
			ratio := sum(DCT) / sum(Full)
			if t.Logf("%s pel, %s: %.3f", pel, name, ratio); ratio > 1.20 {
				t.Errorf("%s is above 1.20", name)
			}
			mean += ratio / float64(len(names))
		}
		if t.Logf("%s pel, mean: %.3f", pel, mean); mean > 1.08 {
			t.Error("the mean is above 1.08")
		}
	}
}

// BenchmarkTargetCIF runs the timed unit, and the block DCT before it.
func BenchmarkTargetCIF(b *testing.B) {
	frames, u := sharedFrames(b, "foreman_cif", 31), must(New(DefaultConfig()))
	for b.Loop() {
		estimate(u, frames, func(int, *Macroblock) {})
	}
	b.ReportMetric(float64(b.N*(len(frames)-1))/b.Elapsed().Seconds(), "frames/s")
	b.ReportMetric(30, "min:frames/s")
}
