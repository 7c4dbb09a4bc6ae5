package study

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ocsim/ocsim/bench/estimate"
	"github.com/ocsim/ocsim/codec/motion"
	"github.com/ocsim/ocsim/codec/picture"
)

func motionStudies() []Study {
	return []Study{
		{"motion-search", "error and counted operations of the three motion searches, beside the claimed saving", motionSearch},
		{"motion-words", "prediction error against each word length of the motion unit", motionWords},
	}
}

func runMotion(ctx context.Context, in Input, unit motion.Config) (*estimate.Report, error) {
	clip, err := in.open()
	if err != nil {
		return nil, err
	}
	defer clip.Close()
	options := estimate.DefaultOptions()
	options.Unit = unit
	return estimate.Run(ctx, clip, options)
}

// errorRatio divides two summed errors. It counts a perfect prediction as 1, to stay finite.
func errorRatio(r, base *estimate.Report) float64 {
	return float64(max(r.Error.SAD, 1)) / float64(max(base.Error.SAD, 1))
}

func motionSearch(ctx context.Context, in Input) (*Result, error) {
	table := Table{Name: "motion-search", Label: "search", Columns: []Column{
		{"range", 0}, {"error_per_pixel", 3}, {"error_over_full", 3}, {"psnr", 2}, {"operations", 0}, {"saving_percent", 1}, {"clocks", 0},
	}}
	searches := []motion.Search{motion.Full, motion.DCT, motion.Textbook}
	curves := make([]Series, len(searches))
	notes := []string{"Chen and Liu claim a saving of 60 to 75% of the full search's computation. Ours, where negative means more work:"}
	for _, reach := range []int{4, 8, 15} {
		var full *estimate.Report
		note := fmt.Sprintf("  range %d", reach)
		for i, search := range searches {
			unit := motion.DefaultConfig()
			unit.Search, unit.Range = search, reach
			r, err := runMotion(ctx, in, unit)
			if err != nil {
				return nil, err
			}
			if search == motion.Full {
				full = r
			}
			saving, ratio := 100*(1-r.Operations/full.Operations), errorRatio(r, full)
			if search != motion.Full {
				note += fmt.Sprintf("; %s saves %.0f%% at %.2f times the error", search, saving, ratio)
			}
			table.add(string(search), float64(reach), r.Error.MAD, ratio, r.Error.PSNR, r.Operations, saving, r.Clocks.PerMacroblock)
			curves[i].Name = string(search)
			curves[i].add(r.Operations/1000, r.Error.MAD)
		}
		notes = append(notes, note)
	}
	return &Result{
		Tables: []Table{table},
		Charts: []Chart{{table.Name, "Motion searches at ranges 4, 8 and 15", "thousand operations per macroblock", "absolute error per pixel", curves}},
		Notes: append(notes, "Operations and clocks are per macroblock. A multiply-add, a division, a root, an absolute difference and a",
			"comparison count as one operation each. Transforms are dense matrix products, not fast algorithms."),
	}, nil
}

func motionWords(ctx context.Context, in Input) (*Result, error) {
	longest := motion.DefaultConfig()
	longest.Words = motion.Words{Data: 24, Constant: 24, Phase: 16}
	base, err := runMotion(ctx, in, longest)
	if err != nil {
		return nil, err
	}
	table := Table{Name: "motion-words", Label: "word", Columns: []Column{{"bits", 0}, {"error_per_pixel", 3}, {"error_over_longest", 3}, {"psnr", 2}, {"rounding_rms", 4}}}
	rounding := Chart{Name: "motion-rounding", Title: "Word length against rounding in compensation", XLabel: "bits", YLabel: "RMS error in grey levels"}
	chart := Chart{Name: table.Name, Title: "Word length against prediction error", XLabel: "bits", YLabel: "error over that with the longest words"}
	var unit motion.Config
	for _, word := range []struct {
		name    string
		bits    *int
		lengths []int
	}{
		{"data", &unit.Words.Data, []int{12, 13, 14, 16, 18}},
		{"constant", &unit.Words.Constant, []int{6, 7, 8, 10, 12, 18}},
		{"phase", &unit.Words.Phase, []int{3, 4, 6, 8, 12}},
	} {
		unit = longest
		curve, noise := Series{Name: word.name}, Series{Name: word.name}
		for _, bits := range word.lengths {
			*word.bits = bits
			r, err := runMotion(ctx, in, unit)
			if err != nil {
				return nil, err
			}
			rms, err := compensationRounding(in, unit, longest)
			if err != nil {
				return nil, err
			}
			table.add(word.name, float64(bits), r.Error.MAD, errorRatio(r, base), r.Error.PSNR, rms)
			noise.add(float64(bits), rms)
			curve.add(float64(bits), errorRatio(r, base))
		}
		chart.Series, rounding.Series = append(chart.Series, curve), append(rounding.Series, noise)
	}
	return &Result{Tables: []Table{table}, Charts: []Chart{chart, rounding}, Notes: []string{
		"Each row shortens one word, and leaves the others at their longest: data 24, constant 24, phase 16.",
		"The error is that of the chosen vectors, measured on pixels. The rounding is what the shorter word adds",
		"to compensated coefficients, in grey levels, on the first frame.",
	}}, nil
}

// compensationRounding returns the RMS difference between two designs' predictions
// of the first frame's luma blocks, with vectors that run through every half-pel phase.
func compensationRounding(in Input, a, b motion.Config) (float64, error) {
	clip, err := in.open()
	if err != nil {
		return 0, err
	}
	defer clip.Close()
	frame, err := clip.Next()
	if err != nil {
		return 0, err
	}
	frame.Mask = picture.Plane{}
	// A corner of 512 pixels is sample enough, and bounds the memory.
	columns, rows := min((frame.Y.Width+7)/8, 64), min((frame.Y.Height+7)/8, 64)
	var predicted [2][]float64
	for design, config := range []motion.Config{a, b} {
		unit, err := motion.New(config)
		if err != nil {
			return 0, err
		}
		var reference motion.Picture
		unit.Transform(&reference, frame)
		for i := range columns * rows {
			for _, word := range unit.Compensate(&reference, 0, i%columns, i/columns, motion.Vector{X: i % 16, Y: i / 16 % 16}) {
				predicted[design] = append(predicted[design], math.Ldexp(float64(word), -config.Words.Fraction()))
			}
		}
	}
	return floats.Distance(predicted[0], predicted[1], 2) / math.Sqrt(float64(len(predicted[0]))), nil
}
