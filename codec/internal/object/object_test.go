package object

import (
	"bytes"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"github.com/ocsim/ocsim/codec/dct"
	"github.com/ocsim/ocsim/codec/internal/pixel"
	"github.com/ocsim/ocsim/codec/picture"
)

// primed returns an encoder that has sent the first frame of the built-in clip, and loaded the second.
func primed(l Layout) (*Encoder, *picture.Frame) {
	clip, e := picture.Builtin(l.Width, l.Height, 2), NewEncoder(l)
	f, _ := clip.Next()
	e.Load(f)
	e.Commit(code(e, Intra, 3))
	f, _ = clip.Next()
	e.Load(f)
	return e, f
}

func code(e *Encoder, mode Mode, qp int) []Parts {
	sent := make([]Parts, e.layout.Slices())
	for i := range sent {
		sent[i] = e.Texture(i, mode, qp).With(e.Shape(i, 0))
	}
	return sent
}

func TestEveryLayoutDecodesToTheSource(t *testing.T) {
	for _, size := range []int{1, 4, 6, 8, 100} {
		for p := range Separate + 1 {
			for _, mode := range []Mode{Inter, Intra, Mixed} {
				l := Layout{Width: 90, Height: 70, SliceSize: size, Packetization: p, HalfPel: mode == Mixed}
				e, f := primed(l)
				sent := code(e, mode, 2)
				for i, s := range e.Commit(sent) {
					if at, place, ok := l.Address(sent[i][0]); s.Damaged || !ok || at != i || place != 0 {
						t.Fatalf("%+v: slice %d is damaged, or has the address %d, %d", l, i, at, place)
					}
				}
				got := &picture.Frame{Y: f.Y, Cb: f.Cb, Cr: f.Cr}
				got.Y.Pix, got.Cb.Pix = slices.Clone(f.Y.Pix), slices.Clone(f.Cb.Pix)
				e.Paint(got)
				if !bytes.Equal(got.Mask.Pix, f.Mask.Pix) {
					t.Errorf("%+v: the shape is not lossless", l)
				}
				inside := int64(bytes.Count(f.Mask.Pix, []byte{1}))
				if y, cb := picture.SquaredError(got.Y, f.Y), picture.SquaredError(got.Cb, f.Cb); y == 0 || y > 5*inside || cb > 5*inside/4 {
					t.Errorf("%+v, mode %d: squared errors of %d and %d on %d pixels", l, mode, y, cb, inside)
				}
			}
		}
	}
}

func TestReducedShapesAreSmallerAndDecodeAsPromised(t *testing.T) {
	l := Layout{Width: 176, Height: 144, SliceSize: 33}
	e, _ := primed(l)
	before := 1 << 30
	for reduction := range 3 {
		s := e.Shape(1, reduction)
		if got := l.Parse(1, e.Texture(1, Skip, 1).With(s)); !slices.Equal(got.Outlines, s.Outlines) || len(s.Data) >= before {
			t.Errorf("reduction %d takes %d bytes after %d, or decodes differently", reduction, len(s.Data), before)
		}
		before = len(s.Data)
	}
}

func TestEmbeddingIsOddEven(t *testing.T) {
	l := lists{{&dct.Block{7, 1, -1, 0, 2, -2, 3, 5}}}
	if !l.embed([]byte{0b0011_1000}, 5) || *l[0][0] != (dct.Block{7, 2, -2, 0, 3, -3, 3, 5}) {
		t.Errorf("embedded %v", l[0][0][:8])
	}
	if got := l.extract(); got[0]>>2 != 0b001111 || l.embed([]byte{0}, 7) {
		t.Errorf("extracted %08b, or seven bits fit in six levels", got)
	}
}

func TestHiddenDataRebuildsALostPartition(t *testing.T) {
	l := Layout{Width: 176, Height: 144, SliceSize: 11, Packetization: Partitioned, Hiding: true}
	e, _ := primed(l)
	const slice = 2
	shape := e.Shape(slice, 0)
	if _, ok := e.Hide(e.Texture(slice, Inter, 31), HideModes); ok {
		t.Error("a message fits where there are no levels")
	}
	for _, mode := range []Mode{Inter, Intra} {
		for level := range HideAll + 1 {
			texture, ok := e.Hide(e.Texture(slice, mode, 1), level)
			if !ok {
				t.Fatalf("level %d does not fit", level)
			}
			got := l.Parse(slice, Parts{1: texture.Parts[1]})
			exact := level != HideNothing && (mode == Intra || level.vectors())
			if got.Rebuilt != level || reflect.DeepEqual(got.Patches, texture.Patches()) != exact {
				t.Errorf("mode %d, level %d: rebuilt at level %d; want exact texture: %v", mode, level, got.Rebuilt, exact)
			}
			var wrong, unknown int
			for k := range got.Outlines {
				for i := range Side * Side {
					if p := got.Outlines[k][i/Side][i%Side]; p == Unknown {
						unknown++
					} else if p != shape.Outlines[k][i/Side][i%Side] {
						wrong++
					}
				}
			}
			if level != HideNothing && ((unknown == 0) != level.sketch() || wrong > 60 || wrong > 0 && !level.sketch()) {
				t.Errorf("mode %d, level %d: %d wrong and %d unknown pixels", mode, level, wrong, unknown)
			}
		}
	}
}

func TestConcealmentFollowsTheVectorAbove(t *testing.T) {
	for p := range Separate + 1 {
		for _, aboveLost := range []bool{false, true} {
			t.Run(fmt.Sprint(p, aboveLost), func(t *testing.T) {
				e, _ := primed(Layout{Width: 176, Height: 144, SliceSize: 11, Packetization: p})
				sent, before := code(e, Inter, 8), e.shown
				if sent[3] = (Parts{}); aboveLost {
					sent[2] = Parts{}
				}
				e.Commit(sent)
				for col := range 11 {
					var g Guide
					if s := e.sources[2*11+col]; s != nil && !aboveLost {
						g = Guide{s.vector, s.vector}
					}
					if p == Separate && !aboveLost {
						g.Shape = e.shapeVectors[2]
					}
					same := func(now, then *pixel.Plane, v pixel.Vector) bool {
						return bytes.Equal(now.From(Side*col, 50)[:Side], then.From(Side*col+v.X/2, 50+v.Y/2)[:Side])
					}
					if !same(e.shown.texture[0], before.texture[0], g.Texture) || !same(e.shown.shape, before.shape, g.Shape) {
						t.Errorf("column %d is not the picture before, moved by %v", col, g)
					}
				}
				if e.sources[2*11+3].vector == (pixel.Vector{}) {
					t.Error("the object does not move")
				}
			})
		}
	}
}

func FuzzParse(f *testing.F) {
	layout := func(p uint8) Layout {
		return Layout{Width: 40, Height: 40, SliceSize: 4, Packetization: Packetization(p % 3), Hiding: p%3 == 1, HalfPel: p > 2}
	}
	for p := range uint8(3) {
		e, _ := primed(layout(p))
		for _, mode := range []Mode{Inter, Intra} {
			texture := e.Texture(1, mode, 1)
			if hidden, ok := e.Hide(texture, HideAll); ok {
				texture = hidden
			}
			parts := texture.With(e.Shape(1, 0))
			f.Add(p, parts[0], parts[1])
			f.Add(p, []byte{}, parts[1])
		}
	}
	f.Fuzz(func(t *testing.T, p uint8, first, second []byte) {
		l := layout(p)
		d := NewDecoder(l)
		d.Decode([]Slice{{}, l.Parse(1, Parts{first, second}), {}})
		for y := range l.Height {
			if _, shape := d.Row(y); slices.Max(shape) > 1 {
				t.Fatalf("row %d of the shape is %v", y, shape)
			}
		}
	})
}
