package multistream

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ocsim/ocsim/codec/picture"
)

// A Score sums squared luma errors. The zero value is ready.
type Score struct {
	squared, pixels             int64
	objectSquared, objectPixels int64
}

// Add compares a frame that was shown with its source, whose mask says where the object is.
func (s *Score) Add(source, shown *picture.Frame) {
	got := shown.Y.Pix[:len(source.Y.Pix)]
	s.squared += picture.SquaredError(source.Y, shown.Y)
	s.pixels += int64(len(got))
	for i, label := range source.Mask.Pix {
		if label != 0 {
			d := int64(source.Y.Pix[i]) - int64(got[i])
			s.objectSquared += d * d
			s.objectPixels++
		}
	}
}

// PSNR returns that of the whole picture, from the mean squared error.
func (s Score) PSNR() float64 { return picture.PSNR(float64(s.squared) / float64(max(s.pixels, 1))) }

// ObjectPSNR returns that inside the masks.
func (s Score) ObjectPSNR() float64 {
	return picture.PSNR(float64(s.objectSquared) / float64(max(s.objectPixels, 1)))
}

// plus adds t to s, or with a sign of -1 takes it off.
func (s Score) plus(t Score, sign int64) Score {
	return Score{s.squared + sign*t.squared, s.pixels + sign*t.pixels, s.objectSquared + sign*t.objectSquared, s.objectPixels + sign*t.objectPixels}
}

func total(scores []Score) (sum Score) {
	for _, s := range scores {
		sum = sum.plus(s, 1)
	}
	return sum
}

// A Gain is one PSNR less another.
type Gain struct {
	DB float64 `json:"db"`
	// Margin is half the 95% confidence interval over draws of the channel, for
	// the plans as they were tuned. One trial gives none.
	Margin *float64 `json:"margin_db"`
}

// String gives the gain with its margin.
func (g Gain) String() string {
	if g.Margin == nil {
		return fmt.Sprintf("%.2f dB", g.DB)
	}
	return fmt.Sprintf("%.2f ± %.2f dB", g.DB, *g.Margin)
}

// newGain compares the scores of the same draws. The margin is Tukey's jackknife.
func newGain(ours, theirs []Score, psnr func(Score) float64) Gain {
	a, b, n := total(ours), total(theirs), float64(len(ours))
	g := Gain{DB: psnr(a) - psnr(b)}
	if n < 2 {
		return g
	}
	without := make([]float64, len(ours))
	for i := range without {
		without[i] = psnr(a.plus(ours[i], -1)) - psnr(b.plus(theirs[i], -1))
	}
	deviation := stat.StdDev(without, nil) * (n - 1) / math.Sqrt(n)
	g.Margin = new(distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975) * deviation)
	return g
}
