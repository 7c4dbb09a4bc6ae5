package vectors

import (
	"context"
	"image"
	"math"
	"math/rand/v2"

	"github.com/ocsim/ocsim/codec/motion"
	"github.com/ocsim/ocsim/codec/picture"
)

const (
	blockSide = 8
	grey      = 128
	// A macroblock takes thousands of clocks to simulate, so the generated frames have just one that is at no edge.
	sceneWidth  = 3 * motion.Size
	sceneHeight = 3 * motion.Size
)

// A ripple is a plane wave.
type ripple struct{ across, down, phase float64 }

// A patchwork is a frame of noise. That may lie on the frame before, of which each macroblock has moved its own way.
type patchwork struct {
	noise int // the greatest change of a level
	grain int // the side of a speck, in pixels
	// move turns the vectors that were found in the frame before into those of this one. If it is nil, the noise
	// lies on grey.
	move func(*rand.Rand, *sceneField)
}

// A sceneField has a vector for each macroblock.
type sceneField [sceneHeight / motion.Size][sceneWidth / motion.Size]motion.Vector

// patchworks are the frames of a default set. The first three are so faint that a wrong predictor may fit too, and
// then the search looks no further. The last reaches black and white.
var patchworks = [...]patchwork{
	{noise: 9, grain: 1},
	{noise: 12, grain: 1},
	{noise: 1, grain: 1, move: followNeighbours},
	{noise: 80, grain: 3},
	{noise: 100, grain: 2, move: scatter},
}

// followNeighbours gives each macroblock the vector of one predictor, so that each of the six has to be right.
func followNeighbours(_ *rand.Rand, field *sceneField) {
	var (
		left, above, aboveRight = image.Pt(-1, 0), image.Pt(0, -1), image.Pt(1, -1)
		here, right, below      = image.Pt(0, 0), image.Pt(1, 0), image.Pt(0, 1)
	)
	sources := [len(field)][len(field[0])]image.Point{
		{right, right, below},
		{below, above, below},
		{aboveRight, here, left},
	}
	for y, row := range sources {
		for x, source := range row {
			field[y][x] = field[y+source.Y][x+source.X]
		}
	}
}

func scatter(r *rand.Rand, field *sceneField) {
	const reach = 16 // half pels
	for y, row := range field {
		for x := range row {
			field[y][x] = motion.Vector{X: r.IntN(2*reach+1) - reach, Y: r.IntN(2*reach+1) - reach}
		}
	}
}

// motionScene returns the patchworks, and after those a moving texture. The search finds a plain motion in many ways,
// so a fault in one of them does not show. In noise, any candidate may be the one that wins.
func motionScene(ctx context.Context, r *rand.Rand, count int, o MotionOptions) (frames []*picture.Frame, err error) {
	unit, err := motion.New(o.design())
	if err != nil {
		return nil, err
	}
	unit.SetQuantizer(o.Quantizer)
	var pictures [2]motion.Picture
	var field sceneField
	frame := patchworks[0].draw(r, nil, nil)
	flattenCorner(frame.Y)
	unit.Transform(&pictures[0], frame)
	frames = append(frames, frame)
	for n := 1; n < min(count, len(patchworks)); n++ {
		frame = patchworks[n].draw(r, frame, &field)
		frames = append(frames, frame)
		unit.Transform(&pictures[n%2], frame)
		_, err = unit.Estimate(ctx, &pictures[n%2], &pictures[1-n%2], func(mb *motion.Macroblock) error {
			field[mb.Y][mb.X] = mb.Vector
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return append(frames, movingTexture(r, count-len(frames))...), nil
}

func (p patchwork) draw(r *rand.Rand, before *picture.Frame, field *sceneField) *picture.Frame {
	if p.move != nil {
		p.move(r, field)
	}
	f := picture.NewFrame(sceneWidth, sceneHeight)
	for index, plane := range f.Planes() {
		scale := sceneWidth / plane.Width
		var specks [sceneHeight][sceneWidth]int
		for i := range plane.Pix {
			x, y := i%plane.Width, i/plane.Width
			speck := &specks[y/p.grain][x/p.grain]
			if x%p.grain == 0 && y%p.grain == 0 {
				*speck = r.IntN(2*p.noise+1) - p.noise
			}
			level := grey
			if p.move != nil {
				v := field[y*scale/motion.Size][x*scale/motion.Size]
				level = halfPelAt(before.Planes()[index], 2*x+v.X/scale, 2*y+v.Y/scale)
			}
			plane.Pix[i] = uint8(min(max(level+*speck, 0), math.MaxUint8))
		}
	}
	return f
}

// flattenCorner makes all that the first macroblock can reach alike, so that its tests tie.
func flattenCorner(luma picture.Plane) {
	const side = motion.Size + blockSide
	for i := range side * side {
		luma.Row(i / side)[i%side] = grey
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

// pushToLimits gives the last two patchworks, if frame n is one of them, words that no pixels would. Those of Cr
// saturate the prediction and the residual, and leave the search alone. The last luma gives the greatest costs.
func pushToLimits(r *rand.Rand, p *motion.Picture, n int, words motion.Words) {
	set := func(plane, x, y int) {
		block := extremeSpectrum(r, words)
		p.SetBlock(plane, x, y, &block)
	}
	const cr = 2
	if n == len(patchworks)-2 || n == len(patchworks)-1 {
		for y := range sceneHeight / motion.Size {
			for x := range sceneWidth / motion.Size {
				set(cr, x, y)
			}
		}
	}
	if n == len(patchworks)-1 {
		for block := range 4 {
			set(0, sceneWidth/blockSide-1-block%2, sceneHeight/blockSide-1-block/2)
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
