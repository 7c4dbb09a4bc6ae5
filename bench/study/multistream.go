package study

import (
	"context"
	"fmt"
	"slices"

	"github.com/ocsim/ocsim/codec/multistream"
	"github.com/ocsim/ocsim/codec/picture"
)

func multistreamStudies() []Study {
	return []Study{{"multistream", "multistream transport and its baselines against SNR, beside the claimed gains", multistreamSweep}}
}

// sweepTrials is half the command's, since the sweep has seven points.
const sweepTrials = 8

// A sweep is the SNRs tried on one access network.
type sweep struct {
	medium multistream.Medium
	claim  string
	snrs   []float64
}

var sweeps = []sweep{
	{multistream.Wireline, "3 to 5", []float64{-2, 0, 4}},
	{multistream.Wireless, "5 to 7", []float64{4, 8, 12, 20}},
}

func multistreamSweep(ctx context.Context, in Input) (*Result, error) {
	clip, err := in.open()
	if err != nil {
		return nil, err
	}
	defer clip.Close()
	var setups []multistream.Comparison
	for _, s := range sweeps {
		for _, snr := range s.snrs {
			c := multistream.DefaultComparison()
			c.Medium, c.SNRdB, c.Trials, c.Seed = s.medium, snr, sweepTrials, in.Seed
			setups = append(setups, c)
		}
	}
	if err := setups[0].Validate(clip.Format()); err != nil {
		return nil, err
	}
	frames, err := picture.NewSpool(ctx, clip)
	if err != nil {
		return nil, err
	}
	defer frames.Close()
	points, err := multistream.Compare(ctx, frames, setups...)
	if err != nil {
		return nil, err
	}
	result := new(Result)
	for _, s := range sweeps {
		s.report(result, points[:len(s.snrs)])
		points = points[len(s.snrs):]
	}
	result.Notes = append(result.Notes, fmt.Sprintf("A margin is half the 95%% confidence interval of the gain, over %d trials.", sweepTrials))
	return result, nil
}

func (s sweep) report(r *Result, points []multistream.Result) {
	table := Table{Name: "multistream-" + string(s.medium), Label: string(s.medium) + "_snr_db", Columns: []Column{
		{"single", 2}, {"twice", 2}, {"multi", 2}, {"single_object", 2}, {"twice_object", 2}, {"multi_object", 2}, {"multi_bits_over_single", 3},
		{"gain", 2}, {"margin", 2},
	}}
	curves := []Series{{Name: "single"}, {Name: "twice"}, {Name: "multi"}}
	var whole, object []float64
	for i, p := range points {
		table.add(fmt.Sprint(s.snrs[i]), p.Single.PSNR, p.Twice.PSNR, p.Multi.PSNR,
			p.Single.ObjectPSNR, p.Twice.ObjectPSNR, p.Multi.ObjectPSNR, float64(p.Multi.Bits)/float64(p.Single.Bits), p.Gain.DB, *p.Gain.Margin)
		for k := range curves {
			curves[k].add(s.snrs[i], table.Rows[i].Values[k])
		}
		whole, object = append(whole, p.Gain.DB), append(object, p.ObjectGain.DB)
	}
	r.Tables = append(r.Tables, table)
	r.Charts = append(r.Charts, Chart{table.Name, "Whole picture over " + string(s.medium) + " access", "SNR of a channel bit, dB", "PSNR, dB", curves})
	r.Notes = append(r.Notes, fmt.Sprintf("On %s access Chen and Liu claim %s dB over a single stream. We measure %.1f to %.1f dB, and %.1f to %.1f dB on the object.",
		s.medium, s.claim, slices.Min(whole), slices.Max(whole), slices.Min(object), slices.Max(object)))
}
