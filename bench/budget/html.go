package budget

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"strconv"

	"gonum.org/v1/plot"

	"github.com/ocsim/ocsim/bench/internal/chart"
	"github.com/ocsim/ocsim/rtl"
)

//go:embed page.html
var pageText string

var pageTemplate = template.Must(template.New("page").Parse(pageText))

// plottedSizes are measured back to back for the page.
var plottedSizes = []int{40, 64, 128, 256, 576, 1500, 4470, 9000}

type page struct {
	Pass     bool
	Sections []section
	Figures  []figure
	err      error
}

type figure struct {
	Title string
	Image template.URL
}

func (p *page) add(drawn *plot.Plot, err error) {
	var png bytes.Buffer
	if err == nil {
		err = chart.Write(&png, drawn)
	}
	if err != nil {
		p.err = err
		return
	}
	p.Figures = append(p.Figures, figure{drawn.Title.Text, template.URL("data:image/png;base64," + base64.StdEncoding.EncodeToString(png.Bytes()))})
}

func (p *page) write(w io.Writer) error {
	if p.err != nil {
		return p.err
	}
	return pageTemplate.Execute(w, p)
}

// WriteHTML writes one page that needs no other file. For a link it first measures the throughput at eight packet sizes.
func (r *Result) WriteHTML(ctx context.Context, w io.Writer) error {
	p := &page{Pass: r.Pass, Sections: r.sections()}
	var stages []string
	var times []float64
	if r.Worst != nil {
		for _, s := range r.Link.Pipeline.Stages {
			stages, times = append(stages, s.Name), append(times, s.MeanNS)
		}
		p.add(r.latencyPlot())
		p.add(r.meter.queuePlot())
		p.add(chart.Bars("Stage breakdown", "mean time of a packet's first byte (ns)", stages, times))
		p.add(r.plan.sizePlot(ctx))
	}
	if r.Motion != nil {
		for _, s := range r.Motion.Stages {
			stages, times = append(stages, s.Name), append(times, s.Clocks)
		}
		p.add(chart.Bars("Stage breakdown", "clocks per macroblock", stages, times))
	}
	return p.write(w)
}

// WriteHTML writes one page that needs no other file, with each budget's measured value over the points.
func (s *Sweep) WriteHTML(_ context.Context, w io.Writer) error {
	p := &page{Pass: s.Pass, Sections: s.sections()}
	for i := 0; len(s.Points) > 0 && i < len(s.Points[0].Checks); i++ {
		first := s.Points[0].Checks[i]
		measured, limit := chart.Curve{Name: "measured"}, chart.Curve{Name: "limit"}
		for _, point := range s.Points {
			if i < len(point.Checks) && point.Checks[i].Measured != nil {
				measured.Add(float64(point.Index), *point.Checks[i].Measured)
				limit.Add(float64(point.Index), point.Checks[i].Limit)
			}
		}
		if len(measured.X) > 0 {
			p.add(chart.Curves(first.Name, "point", string(first.Unit), measured, limit))
		}
	}
	return p.write(w)
}

func (r *Result) latencyPlot() (*plot.Plot, error) {
	var curve chart.Curve
	for step := range 201 {
		seconds, _ := r.latencyPercentile(float64(step) / 2)
		curve.Add(seconds*1e6, float64(step)/2)
	}
	return chart.Curves("Latency distribution", "latency (µs)", "packets at or below (%)", curve)
}

func (m *meter) queuePlot() (*plot.Plot, error) {
	var curve chart.Curve
	for i, bytes := range m.queue {
		if at := m.link.Clock().Seconds(rtl.Clocks(i) * m.queueStep); at <= m.seconds() {
			curve.Add(at*1e3, float64(bytes))
		}
	}
	p, err := chart.Curves("Queue over time", "time (ms)", "peak bytes at an arrival", curve)
	if err == nil {
		p.Y.Min = 0
	}
	return p, err
}

func (p *plan) sizePlot(ctx context.Context) (*plot.Plot, error) {
	measured, best, worst := chart.Curve{Name: "measured"}, chart.Curve{Name: "calculated best"}, chart.Curve{Name: "calculated worst"}
	link := p.link.Link
	link.Faults = nil
	var ticks []plot.Tick
	for _, size := range plottedSizes {
		report, err := Saturate(ctx, link, size, p.link.Generate.Hostile)
		if err != nil {
			return nil, err
		}
		bounds := calculate(link, size)
		measured.Add(float64(size), report.ThroughputBPS/1e6)
		best.Add(float64(size), bounds.Best/1e6)
		worst.Add(float64(size), bounds.Worst/1e6)
		ticks = append(ticks, plot.Tick{Value: float64(size), Label: strconv.Itoa(size)})
	}
	drawn, err := chart.Curves("Throughput against packet size", "packet (bytes)", "back to back (Mb/s)", measured, best, worst)
	if err == nil {
		drawn.X.Scale, drawn.X.Tick.Marker = plot.LogScale{}, plot.ConstantTicks(ticks)
	}
	return drawn, err
}
