package motion

import "slices"

// blindSpot is the one vector that makes no peak: for a shift of -½ on both axes,
// every sine in the pseudo-phases is zero.
var blindSpot = Vector{1, 1}

// weakPeak is an eighth of the height of a perfect peak, N²/2.
const weakPeak = 64

// A candidateTest picks the vector with the least squared error, taken on coefficients.
type candidateTest struct {
	unit    *Unit
	columns []chosen // the latest macroblock in each column of the frame
}

type chosen struct {
	row    int // counted from 1, so that 0 is none
	vector Vector
}

// A trial is the test of one macroblock.
type trial struct {
	unit  *Unit
	job   *job
	tried [maxCandidates]Vector
	least int64
}

// run tries zero, the two highest peaks and the vectors to the left and above.
// What remains of maxCandidates goes to the blind spot if no peak stands out, to the
// other peaks, and to steps from the best so far.
func (c *candidateTest) run(j *job) Work {
	t, peaks := trial{unit: c.unit, job: j}, j.phase.found
	leading := min(refinedPeaks, len(peaks))
	t.try(Vector{})
	t.try(peaks[:leading]...)
	if j.X > 0 && c.columns[j.X-1].row == j.Y+1 {
		t.try(c.columns[j.X-1].vector)
	}
	if j.Y > 0 && c.columns[j.X].row == j.Y {
		t.try(c.columns[j.X].vector)
	}
	if config := c.unit.config; config.Pel == HalfPel && j.phase.peaks[0].Height < weakPeak<<config.Words.phaseFraction() {
		t.try(blindSpot)
	}
	t.try(peaks[leading:]...)
	t.descend()
	c.columns[j.X] = chosen{j.Y + 1, j.Vector}
	const perCandidate = lumaBlocks * (compensateMultiplies + len(Block{}))
	return Work{Multiplies: int64(j.Candidates * perCandidate), Comparisons: int64(j.Candidates)}
}

func (t *trial) descend() {
	step := t.unit.config.step()
	for _, d := range [...]Vector{{step, 0}, {-step, 0}, {0, step}, {0, -step}} {
		t.try(Vector{t.job.Vector.X + d.X, t.job.Vector.Y + d.Y})
	}
}

func (t *trial) try(vectors ...Vector) {
	j := t.job
	for _, v := range vectors {
		if j.Candidates == maxCandidates || !t.unit.config.inRange(v) || slices.Contains(t.tried[:j.Candidates], v) {
			continue
		}
		var energy int64
		// The hardware tests all four blocks. The host stops once the candidate has lost.
		for block := 0; block < lumaBlocks && (j.Candidates == 0 || energy < t.least); block++ {
			for _, e := range t.unit.residual(j, block, v) {
				energy += int64(e) * int64(e)
			}
		}
		if j.Candidates == 0 || energy < t.least {
			j.Vector, t.least = v, energy
		}
		t.tried[j.Candidates] = v
		j.Candidates++
	}
}
