package study

import (
	"io"

	"github.com/ocsim/ocsim/bench/internal/chart"
)

// A Chart is a set of curves on shared axes.
type Chart struct {
	Name                  string // of its file
	Title, XLabel, YLabel string
	Series                []Series
}

// A Series is one curve.
type Series struct {
	Name string
	X, Y []float64
}

func (s *Series) add(x, y float64) { s.X, s.Y = append(s.X, x), append(s.Y, y) }

func (c Chart) writePNG(w io.Writer) error {
	var curves []chart.Curve
	for _, s := range c.Series {
		curves = append(curves, chart.Curve(s))
	}
	p, err := chart.Curves(c.Title, c.XLabel, c.YLabel, curves...)
	if err != nil {
		return err
	}
	return chart.Write(w, p)
}
