package vectors

import (
	"math"
	"math/rand/v2"

	"github.com/ocsim/ocsim/codec/motion"
	"github.com/ocsim/ocsim/codec/picture"
)

const (
	blockSide = 8
	grey      = 128
	// A macroblock takes thousands of clocks to simulate, so the generated frames have just one that is at no edge.
	sceneSide   = 3 // macroblocks
	sceneWidth  = sceneSide * motion.Size
	sceneHeight = sceneSide * motion.Size
	// sceneFrames are in a default set.
	sceneFrames = 1 + len(aimedFrames)
)

// A ripple is a plane wave.
type ripple struct{ across, down, phase float64 }

// A patch is a macroblock of noise, on grey or on a part of the frame before.
type patch struct {
	noise  int    // the greatest change of a pixel
	grain  int    // the side of a speck, in pixels
	draw   uint64 // the seed of the luma's noise
	copied bool
	source motion.Vector // of a copy
	lift   int           // of its brightness
}

// A patchwork is the macroblocks of a frame.
type patchwork [sceneSide * sceneSide]patch

// motionScene returns the frames of a default set, and after those a moving texture. The search finds a plain motion in
// many ways, so a fault in one of them does not show in its result. The aimed frames are those in which single steps
// decide. Of these, r draws only the chroma, which the search does not see.
func motionScene(r *rand.Rand, count int) []*picture.Frame {
	frames := []*picture.Frame{firstFrame()}
	for _, p := range aimedFrames[:min(count, sceneFrames)-1] {
		frames = append(frames, p.on(frames[len(frames)-1], r))
	}
	return append(frames, movingTexture(r, count-len(frames))...)
}

// firstFrame is a faint texture, on which the refinement walks far. Its left half has upright stripes, along which
// vectors tie.
func firstFrame() *picture.Frame {
	const fainter = 3
	f := movingTexture(rand.New(rand.NewPCG(1, 0)), 1)[0]
	for y := range sceneHeight {
		row := f.Y.Row(y)
		for x, level := range row {
			row[x] = uint8(grey + (int(level)-grey)/fainter)
		}
		copy(row[:sceneWidth/2], f.Y.Row(0))
	}
	return f
}

func within(r *rand.Rand, reach int) int { return r.IntN(2*reach+1) - reach }

// on draws the frame that follows another.
func (p patchwork) on(before *picture.Frame, chroma *rand.Rand) *picture.Frame {
	f := picture.NewFrame(sceneWidth, sceneHeight)
	for n, each := range p {
		each.paint(f.Y, before.Y, n, rand.New(rand.NewPCG(each.draw, 0)))
		each.noise = max(each.noise, 1)
		each.paint(f.Cb, before.Cb, n, chroma)
		each.paint(f.Cr, before.Cr, n, chroma)
	}
	return f
}

// paint draws macroblock n of a plane.
func (p patch) paint(plane, before picture.Plane, n int, r *rand.Rand) {
	scale := sceneWidth / plane.Width
	side := motion.Size / scale
	var specks [motion.Size][motion.Size]int
	for i := range side * side {
		column, row := i%side, i/side
		x, y := n%sceneSide*side+column, n/sceneSide*side+row
		speck := &specks[row/p.grain][column/p.grain]
		if column%p.grain == 0 && row%p.grain == 0 {
			*speck = within(r, p.noise)
		}
		level := grey
		if p.copied {
			level = halfPelAt(before, 2*x+p.source.X/scale, 2*y+p.source.Y/scale) + p.lift
		}
		plane.Row(y)[x] = uint8(min(max(level+*speck, 0), math.MaxUint8))
	}
}

// halfPelAt returns the level at a position in half pels.
func halfPelAt(p picture.Plane, x, y int) int {
	sum := 0
	for corner := range 4 {
		sum += int(p.At((x+corner%2)>>1, (y+corner/2)>>1))
	}
	return sum / 4
}

// pushToLimits gives the last two frames of a default set, if frame n is one of them, words that no pixels would. Those of Cr
// saturate the prediction and the residual, and leave the search alone. The last luma gives the greatest costs.
func pushToLimits(r *rand.Rand, p *motion.Picture, n int, words motion.Words) {
	set := func(r *rand.Rand, plane, x, y int) {
		block := extremeSpectrum(r, words)
		p.SetBlock(plane, x, y, &block)
	}
	const cr = 2
	if n == sceneFrames-2 || n == sceneFrames-1 {
		for y := range sceneHeight / motion.Size {
			for x := range sceneWidth / motion.Size {
				set(r, cr, x, y)
			}
		}
	}
	if n == sceneFrames-1 {
		luma := rand.New(rand.NewPCG(1, 0)) // the aims of its neighbours depend on it
		for block := range 4 {
			set(luma, 0, sceneWidth/blockSide-1-block%2, sceneHeight/blockSide-1-block/2)
		}
	}
}

// movingTexture returns frames in groups of four: a smooth texture, a small move of it by half pels, a
// jump the other way, and a cut to black and white noise.
func movingTexture(r *rand.Rand, count int) (frames []*picture.Frame) {
	var ripples [8]ripple
	var x, y float64 // the camera's position, in pels
	for n := range count {
		switch n % 4 {
		case 0:
			for i := range ripples {
				ripples[i] = ripple{r.Float64()*0.8 - 0.4, r.Float64()*0.8 - 0.4, r.Float64() * 2 * math.Pi}
			}
		case 1:
			x, y = x+0.5+float64(r.IntN(2)), y+0.5+float64(r.IntN(2))
		case 2:
			x, y = x-8, y-4-float64(r.IntN(4))
		}
		f := picture.NewFrame(sceneWidth, sceneHeight)
		for index, plane := range f.Planes() {
			scale := float64(sceneWidth / plane.Width)
			for i := range plane.Pix {
				column, row := float64(i%plane.Width+index*sceneWidth), float64(i/plane.Width)
				plane.Pix[i] = texture(ripples[:], x+scale*column, y+scale*row)
				if n%4 == 3 {
					plane.Pix[i] = uint8(r.IntN(2) * math.MaxUint8)
				}
			}
		}
		frames = append(frames, f)
	}
	return frames
}

// texture adds triangular waves. They need no sine, whose last bit differs between platforms, and the
// conversions keep products from being fused.
func texture(ripples []ripple, x, y float64) uint8 {
	level := 0
	for _, r := range ripples {
		turns := (float64(r.across*x) + float64(r.down*y) + r.phase) / (2 * math.Pi)
		level += int(math.Abs(turns-math.Floor(turns)-0.5) * 2 * math.MaxUint8)
	}
	return uint8(level / len(ripples))
}
