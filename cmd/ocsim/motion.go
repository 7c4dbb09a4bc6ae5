package main

import (
	"context"
	"fmt"
	"io"
	"math"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ocsim/ocsim/bench/estimate"
	"github.com/ocsim/ocsim/bench/outfile"
	"github.com/ocsim/ocsim/bench/units"
	"github.com/ocsim/ocsim/codec/motion"
	"github.com/ocsim/ocsim/internal/motionflags"
	"github.com/ocsim/ocsim/rtl"
)

type motionFlags struct {
	clip           *clipFlags
	options        estimate.Options
	clock          string
	csv, vcd, draw string
	residuals      string
}

func motionCommand(g *globals) *cobra.Command {
	m := &motionFlags{options: estimate.DefaultOptions()}
	cmd := &cobra.Command{
		Use:   "motion [CLIP]",
		Short: "Run the motion unit on a clip, and report its clocks and its error",
		Long: `Run the motion unit on a clip, and report its clocks and its error.

CLIP is a Y4M file, raw YUV with --size, a folder of PNG or JPEG files, or - for
standard input. Without it, a built-in clip with a moving object is used.`,
		Example: `  ocsim motion --search pruned --csv vectors.csv --draw vectors.png
  ocsim motion --search pruned --size cif --no-mask --frames 5 --clock 78MHz
  ocsim motion clip.y4m --mask mask.y4m --search full --range 16`,
		RunE: func(cmd *cobra.Command, args []string) error {
			report, err := m.run(cmd.Context(), args)
			if err == nil {
				err = g.show(report, m.csv, m.vcd, m.draw, m.residuals)
			}
			return err
		},
	}
	m.clip = addClipFlags(cmd)
	flags := cmd.Flags()
	addMotionUnitFlags(flags, &m.options)
	flags.StringVar(&m.clock, "clock", "78MHz", "clock `FREQUENCY` of the unit")
	flags.StringVar(&m.csv, "csv", "", "write the vectors to `FILE`")
	flags.StringVar(&m.residuals, "residuals", "", "write the residual coefficients to `FILE`, as CSV")
	flags.StringVar(&m.vcd, "vcd", "", "write a waveform of the stages to `FILE`")
	flags.StringVar(&m.draw, "draw", "", "draw the vectors over a frame, as a PNG `FILE`")
	countVar(flags, &m.options.DrawFrame, "draw-frame", m.options.DrawFrame, "draw frame `N`")
	return cmd
}

func addMotionUnitFlags(flags *pflag.FlagSet, o *estimate.Options) {
	c := &o.Unit
	flags.StringVar((*string)(&c.Search), "search", string(c.Search),
		"how vectors are found: `pruned|dct|textbook|full|predictive`")
	addPrunedFlags(flags, c, &o.Quantizer)
	number := func(value *int, name, usage string) { countVar(flags, value, name, *value, usage) }
	number(&c.Words.Phase, "phase-bits", "`BITS` in a pseudo-phase")
	number(&c.Resources.Multipliers, "multipliers", "`N` multipliers in each stage; the pruned search has up to 16 in all")
	number(&c.Resources.Dividers, "dividers", "`N` dividers for the pseudo-phases")
	number(&c.Resources.Differencers, "differencers", "`N` absolute-difference units in each stage on pixels")
	number(&c.Resources.FIFO, "fifo", "`N` macroblocks can wait before each stage")
}

// addPrunedFlags adds the settings that "motion" and "vectors gen" share.
func addPrunedFlags(flags *pflag.FlagSet, c *motion.Config, quantizer *int) {
	motionflags.Add(flags, c, quantizer)
	countVar(flags, &c.Resources.Ports, "memory-ports", c.Resources.Ports, "`N` words a clock to or from frame memory")
}

func (m *motionFlags) run(ctx context.Context, args []string) (*estimate.Report, error) {
	o := m.options
	hertz, err := units.Parse(m.clock, units.Hertz)
	if err != nil {
		return nil, fmt.Errorf("--clock: %w", err)
	}
	o.Clock = rtl.Hertz(math.Round(min(hertz, 1e18)))
	clip, err := m.clip.open(args)
	if err != nil {
		return nil, err
	}
	defer clip.Close()
	outputs := outfile.NewSet(m.clip.inputs(args)...)
	defer outputs.Discard()
	for _, output := range []struct {
		writer *io.Writer
		path   string
	}{{&o.CSV, m.csv}, {&o.VCD, m.vcd}, {&o.Drawing, m.draw}, {&o.Residuals, m.residuals}} {
		*output.writer, err = outputs.Create(output.path)
		if err != nil {
			return nil, err
		}
	}
	bar := progress{label: "frames"}
	defer bar.clear()
	o.Progress = func(frames int) { bar.update(int64(frames), 0) }
	report, err := estimate.Run(ctx, clip, o)
	if err != nil {
		return nil, err
	}
	for _, warning := range o.Warnings() {
		warn(warning)
	}
	return report, outputs.Commit()
}
