package vectors

import (
	"cmp"
	"image"
	"math"
	"slices"

	"github.com/ocsim/ocsim/codec/motion"
)

// A motionSearch is the course of the search for one macroblock's vector.
type motionSearch struct {
	tests  []motion.Test // whose Stage is a motionStage
	result motion.Vector
	place  image.Point
	// neighbours are the vectors to the left, above and above right, and the last frame's here, right and below.
	neighbours [6]motion.Vector
	// wrapped is the last frame's vector at the start of the next row, which is no neighbour.
	wrapped      motion.Vector
	stopsShort   bool // one more try would have won
	onFirstFrame bool // as its reference
	patch
}

func newMotionSearch(mb *motion.Macroblock, stages []motionStage, field map[image.Point]motion.Vector, p patch) motionSearch {
	s := motionSearch{result: mb.Vector, place: image.Pt(mb.X, mb.Y), patch: p}
	for _, t := range mb.Tests {
		t.Stage = int(stages[t.Stage])
		s.tests = append(s.tests, t)
	}
	for n, offset := range [...]image.Point{{-1, 0}, {0, -1}, {1, -1}, {0, 0}, {1, 0}, {0, 1}} {
		s.neighbours[n] = field[s.place.Add(offset)]
	}
	s.wrapped = field[image.Pt(0, mb.Y+1)]
	return s
}

// An aim is a way in which one step of the search decides its result, so that a fault in that step shows.
type aim struct {
	name string
	// which tells its cases apart, and wanted is how often each should be met.
	which, wanted int
}

// A tally counts each aim up to as often as it is wanted.
type tally map[aim]int

// worths are of the aims that count for more than 1, since they are rare, or several faults show only in them.
var worths = map[string]int{
	"fit at the threshold": 3, "last offset of the spiral": 5, "walk without a history": 4, "neighbour": 2,
	"stop after two misses": 4, "offset along stripes": 2,
}

func (t tally) total() (sum int) {
	for a, count := range t {
		sum += count * max(worths[a.name], 1)
	}
	return sum
}

func aimsMet(searches []motionSearch) tally {
	met := tally{}
	meet := func(a aim) { met[a] = min(met[a]+1, a.wanted) }
	for _, s := range searches {
		s.predictorAims(meet)
		s.thresholdAims(meet)
		s.coarseAims(meet)
		s.refinementAims(meet)
	}
	return met
}

// poorFit is the coarse cost from which the search looks beyond the predictors.
const poorFit = 100 << 6

// apart reports whether the refinement is unlikely to get from one component of a vector to another.
func apart(a, b int) bool { return max(a-b, b-a) >= farthestOffset }

// predictorAims are met by a macroblock that only one predictor finds.
func (s motionSearch) predictorAims(meet func(aim)) {
	if !s.copied || s.source == (motion.Vector{}) {
		return
	}
	if s.source != s.result {
		if s.place.X == sceneSide-1 && s.source == s.wrapped && s.noise <= 1 && s.lift == 0 {
			meet(aim{"source beyond the end of a row", 0, 1})
		}
		return
	}
	// Without this predictor, another must fit, and lie too far for the refinement to make up for it.
	others := s.where(func(t motion.Test) bool { return !t.Fine && t.Vector != s.result })
	if len(others) == 0 || slices.MinFunc(others, byCost).Cost >= poorFit {
		return
	}
	next := slices.MinFunc(others, byCost).Vector
	if !apart(next.X, s.result.X) && !apart(next.Y, s.result.Y) {
		return
	}
	isMedian := s.tests[0].Vector == s.result
	first := slices.Index(s.neighbours[:], s.result)
	switch {
	case first >= 0 && !isMedian && !slices.Contains(s.neighbours[first+1:], s.result):
		meet(aim{"neighbour", first, 1})
	case first < 0 && isMedian:
		left, above, aboveRight := s.neighbours[0], s.neighbours[1], s.neighbours[2]
		meet(aim{"median in a row", s.place.Y, 1})
		for _, v := range [...][3]int{{left.X, above.X, aboveRight.X}, {left.Y, above.Y, aboveRight.Y}} {
			if apart(v[0], v[1]) && apart(v[1], v[2]) && apart(v[0], v[2]) {
				order := int(bit(v[0] < v[1])<<2 | bit(v[1] < v[2])<<1 | bit(v[0] < v[2]))
				meet(aim{"median of an order", order, 1})
				if slices.Min(v[:]) < 0 && slices.Max(v[:]) >= 0 {
					meet(aim{"median of an order with both signs", order, 1})
				}
			}
		}
	}
}

// where returns the tests that have a property.
func (s motionSearch) where(has func(motion.Test) bool) []motion.Test {
	return slices.DeleteFunc(slices.Clone(s.tests), func(t motion.Test) bool { return !has(t) })
}

// testsFinely reports whether a vector gets a fine test.
func (s motionSearch) testsFinely(v motion.Vector) bool {
	return slices.ContainsFunc(s.tests, func(t motion.Test) bool { return t.Fine && t.Vector == v })
}

func byCost(a, b motion.Test) int { return cmp.Compare(a.Cost, b.Cost) }

// thresholdAims are met by a predictor that only just fits or does not, and by a right vector whose coarse test is poor.
func (s motionSearch) thresholdAims(meet func(aim)) {
	predictors := s.where(func(t motion.Test) bool { return !t.Fine && t.Stage == int(predictorStage) })
	foundFurther := slices.ContainsFunc(s.tests, func(t motion.Test) bool {
		return !t.Fine && t.Stage != int(predictorStage) && t.Vector == s.result
	})
	over := int(slices.MinFunc(predictors, byCost).Cost - poorFit)
	if over == 0 && foundFurther || over == -1 && !s.copied {
		meet(aim{"fit at the threshold", over, 1})
	}
	coarse := s.where(func(t motion.Test) bool { return !t.Fine })
	slices.SortStableFunc(coarse, byCost)
	if s.copied && len(coarse) > 1 && coarse[1].Vector == s.source && !s.testsFinely(s.source) {
		meet(aim{"source as a distant runner-up", 0, 1})
	}
	median := s.tests[0].Vector
	outranked := len(coarse) > 2 && coarse[0].Vector != median && coarse[1].Vector != median
	if outranked && median == s.result && median != (motion.Vector{}) {
		meet(aim{"median that only its fine test finds", min(s.place.Y, 1), 1})
	}
}

// coarseAims are met by the coarse test of the result itself, as the refinement cannot make up for its loss.
func (s motionSearch) coarseAims(meet func(aim)) {
	coarse := s.where(func(t motion.Test) bool { return !t.Fine })
	at := slices.IndexFunc(coarse, func(t motion.Test) bool { return t.Vector == s.result })
	selected := slices.ContainsFunc(s.tests, func(t motion.Test) bool {
		return t.Stage == int(selectionStage) && t.Vector == s.result
	})
	if at < 0 || !selected {
		return
	}
	winner := coarse[at]
	ordinal := at - slices.IndexFunc(coarse, func(t motion.Test) bool { return t.Stage == winner.Stage })
	switch motionStage(winner.Stage) {
	case phaseStage:
		meet(aim{"peak", ordinal, 4})
	case diamondStage:
		meet(aim{"point of a diamond", ordinal, 1})
	}
	for _, t := range coarse[:at] {
		const highBit = 16
		if x, y := t.Vector.X^s.result.X, t.Vector.Y^s.result.Y; x*y == 0 && x+y == highBit {
			meet(aim{"vector that is one high bit off an earlier one", x, 1})
		}
	}
	rank := int(bit(slices.ContainsFunc(coarse, func(t motion.Test) bool { return t.Cost < winner.Cost })))
	if rank > 0 {
		meet(aim{"runner-up from a stage", winner.Stage, 1})
		s.repeatAims(coarse, meet)
	}
	if slices.ContainsFunc(coarse[at+1:], func(t motion.Test) bool { return t.Cost == winner.Cost }) {
		meet(aim{"tie that goes to the earlier test", rank, 2})
	}
}

// repeatAims are met if a predictor repeats the leader, so many tests later. Tested again, it would oust the runner-up.
func (s motionSearch) repeatAims(coarse []motion.Test, meet func(aim)) {
	leader := slices.MinFunc(coarse, byCost).Vector
	var tried []motion.Vector
	for _, v := range slices.Concat([]motion.Vector{s.tests[0].Vector, {}}, s.neighbours[:]) {
		at := slices.Index(tried, v)
		if at < 0 {
			tried = append(tried, v)
		} else if v == leader {
			meet(aim{"leader that comes again", len(tried) - 1 - at, 1})
		}
	}
}

// refinementAims are met by a last try that wins, and by each limit that stops a try that would.
func (s motionSearch) refinementAims(meet func(aim)) {
	best, offset := motion.Test{Cost: math.MaxInt64}, motion.Vector{}
	course, earlier := 1, 0 // a bit for each try that won, below a leading 1; the fine tests before the tries
	for _, t := range s.tests {
		if !t.Fine {
			continue
		}
		wins := t.Cost < best.Cost
		if t.Stage == int(refinementStage) {
			course = course<<1 | int(bit(wins))
		} else {
			earlier++
		}
		if t.Cost == best.Cost && best.Vector == s.result {
			meet(aim{"fine tie", t.Stage, 1})
		}
		if wins {
			best, offset = t, motion.Vector{X: t.Vector.X - best.Vector.X, Y: t.Vector.Y - best.Vector.Y}
		}
	}
	which := course<<2 | earlier
	if course&1 != 0 {
		meet(aim{"last try", which, 1})
	}
	refined := best.Stage == int(refinementStage)
	if refined && course&1 != 0 && offset == (motion.Vector{X: farthestOffset, Y: -farthestOffset}) {
		meet(aim{"last offset of the spiral", 0, 1})
	}
	if refined && s.onFirstFrame && s.place.X == 0 && s.noise == 0 && s.result.Y == 0 {
		meet(aim{"offset along stripes", 0, 1})
	}
	if s.stopsShort {
		meet(aim{"stop before a try that would win", which, 1})
	}
	const twoMisses = 0b100
	if s.stopsShort && course == twoMisses && earlier < 3 {
		meet(aim{"stop after two misses", 0, 1})
	}
	// A store of vectors that is used before it is written may well hold -1, which would give this walk a head start.
	fromZero := s.tests[0].Vector == motion.Vector{} && earlier == 1
	if s.stopsShort && fromZero && s.result.X < 0 && s.result.Y < 0 && s.onFirstFrame {
		if s.place != (image.Point{}) && max(s.place.X, s.place.Y) < sceneSide-1 {
			meet(aim{"walk without a history", 0, 1})
		}
	}
}
