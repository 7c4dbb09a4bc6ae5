package study

import (
	"io"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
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
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text, p.Legend.Top = c.Title, c.XLabel, c.YLabel, true
	p.Add(plotter.NewGrid())
	for i, s := range c.Series {
		points := make(plotter.XYs, len(s.X))
		for j := range points {
			points[j] = plotter.XY{X: s.X[j], Y: s.Y[j]}
		}
		line, marks, err := plotter.NewLinePoints(points)
		if err != nil {
			return err
		}
		line.Color, marks.Color, marks.Shape = plotutil.Color(i), plotutil.Color(i), plotutil.Shape(i)
		p.Add(line, marks)
		p.Legend.Add(s.Name, line, marks)
	}
	// Room for the legend above the curves.
	p.Y.Max += (p.Y.Max - p.Y.Min) * 0.06 * float64(len(c.Series))
	image, err := p.WriterTo(20*vg.Centimeter, 13*vg.Centimeter, "png")
	if err == nil {
		_, err = image.WriteTo(w)
	}
	return err
}
