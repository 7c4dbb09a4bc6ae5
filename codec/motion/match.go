package motion

import (
	"math"

	"github.com/ocsim/ocsim/codec/picture"
)

// A blockMatch is the baseline: the least absolute error over the object's pixels.
type blockMatch struct{ Config }

// matchData is what one macroblock carries from stage to stage.
type matchData struct {
	block, mask, area picture.Plane
	least             int
}

func (m blockMatch) fetch(j *job) Work {
	side := Size + 2*m.Range
	if j.match == nil {
		j.match = &matchData{block: picture.NewPlane(Size, Size), mask: picture.NewPlane(Size, Size), area: picture.NewPlane(side, side)}
	}
	d, f, x, y := j.match, j.current.frame, j.X*Size, j.Y*Size
	cut(d.block, f.Y, x, y)
	cut(d.area, j.reference.frame.Y, x-m.Range, y-m.Range)
	d.mask.Fill(1)
	if j.Class == Boundary {
		cut(d.mask, f.Mask, x, y)
	}
	return fetchWork(Size, side, blockSize+2*((m.Range+1)/2))
}

// matchWhole is charged for every pixel of every position, as an array without early exit works.
func (m blockMatch) matchWhole(j *job) Work {
	side := 2*m.Range + 1
	j.match.least = math.MaxInt
	for i := range side * side {
		m.try(j, Vector{2 * outward(i%side), 2 * outward(i/side)})
	}
	return Work{Differences: int64(j.Candidates * Size * Size), Comparisons: int64(j.Candidates)}
}

func (m blockMatch) matchHalves(j *job) Work {
	centre, before := j.Vector, j.Candidates
	for i := 1; i < 9; i++ {
		if v := (Vector{centre.X + outward(i%3), centre.Y + outward(i/3)}); m.inRange(v) {
			m.try(j, v)
		}
	}
	tried := int64(j.Candidates - before)
	// Interpolating a pixel is charged as one more difference.
	return Work{Differences: 2 * tried * Size * Size, Comparisons: tried}
}

func (m blockMatch) try(j *job, v Vector) {
	d := j.match
	j.Candidates++
	if sum := absoluteError(d.block, d.mask, d.area, v.X+2*m.Range, v.Y+2*m.Range, d.least); sum < d.least {
		j.Vector, d.least = v, sum
	}
}

// absoluteError compares a block with area from (x, y) in half pels. It gives up at limit.
func absoluteError(block, mask, area picture.Plane, x, y, limit int) (sum int) {
	for row := 0; row < Size && sum < limit; row++ {
		above, below := area.Row(row + y/2)[x/2:], area.Row(row + (y+1)/2)[x/2:]
		inside := mask.Row(row)
		for i, pixel := range block.Row(row) {
			if inside[i] != 0 {
				e := int(pixel) - interpolate(above[i], above[i+x&1], below[i], below[i+x&1])
				sum += max(e, -e)
			}
		}
	}
	return sum
}

// interpolate rounds as MPEG-4 does with rounding type 0. At a whole pel, the samples repeat.
func interpolate(a, b, c, d uint8) int { return (int(a) + int(b) + int(c) + int(d) + 2) >> 2 }

// A PredictionError sums over luma pixels.
type PredictionError struct {
	Pixels, Absolute, Squared int64
}

// Add adds the error of predicting the object's pixels in macroblock (x, y) of
// current from reference. It measures on pixels, as a standard decoder forms them,
// and so judges all searches alike. It is no part of the hardware.
func (e *PredictionError) Add(current, reference *picture.Frame, x, y int, v Vector) {
	var buffer [(Size + 1) * (Size + 1)]uint8
	area, r := picture.Plane{Width: Size + 1, Height: Size + 1, Pix: buffer[:]}, cell(current.Y, x, y, Size)
	cut(area, reference.Y, r.Min.X+v.X>>1, r.Min.Y+v.Y>>1)
	for row := range r.Dy() {
		above, below := area.Row(row), area.Row(row+v.Y&1)
		for i, pixel := range current.Y.Row(r.Min.Y + row)[r.Min.X:r.Max.X] {
			if current.Mask.Pix == nil || current.Mask.Row(r.Min.Y + row)[r.Min.X+i] != 0 {
				d := int64(int(pixel) - interpolate(above[i], above[i+v.X&1], below[i], below[i+v.X&1]))
				e.Pixels, e.Absolute, e.Squared = e.Pixels+1, e.Absolute+max(d, -d), e.Squared+d*d
			}
		}
	}
}
