package main

import (
	"github.com/spf13/cobra"

	"github.com/ocsim/ocsim/bench/outfile"
	"github.com/ocsim/ocsim/bench/replay"
	"github.com/ocsim/ocsim/bench/transport"
	"github.com/ocsim/ocsim/codec/multistream"
)

func multistreamCommands(g *globals) []*cobra.Command {
	return []*cobra.Command{newMultistreamCommand(g), newPathCommand(g)}
}

func bindAccess(cmd *cobra.Command, c *multistream.Config) {
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.StringVar((*string)(&c.Medium), "access", string(c.Medium), "the access network: `wireless|wireline`")
	flags.Float64Var(&c.SNRdB, "snr", c.SNRdB, "energy of a channel bit over N0, in `dB`")
	flags.Float64Var(&c.BitsPerSecond, "channel-rate", c.BitsPerSecond, "channel `bits` a second")
	flags.Float64Var(&c.MPH, "mph", c.MPH, "wireless: `speed` of the mobile")
	flags.Float64Var(&c.Down, "down", c.Down, "wireline: `share` of the time that each route is out")
	flags.DurationVar(&c.MeanOutage, "outage", c.MeanOutage, "wireline: mean length of an outage")
	flags.IntVar(&c.FrameRate, "fps", c.FrameRate, "play the clip at `N` frames a second")
	flags.IntVar(&c.PacketSize, "packet", c.PacketSize, "put `N` macroblocks in a packet")
	flags.BoolVar(&c.Combine, "combine", c.Combine, "add the soft values of two copies; false selects a good one")
}

func newMultistreamCommand(g *globals) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "multistream [CLIP]",
		Short: "Send a masked clip's object twice when the channel is bad, and compare that with two baselines",
		Example: `  ocsim multistream
  ocsim multistream --access wireline --down 0.2 -o received`,
	}
	clipFlags, c, flags := addClipFlags(cmd), multistream.DefaultComparison(), cmd.Flags()
	bindAccess(cmd, &c.Config)
	flags.Float64Var(&c.Enter, "enter", c.Enter, "reported `loss` above which the adverse mode begins")
	flags.Float64Var(&c.Leave, "leave", c.Leave, "reported `loss` below which it ends")
	flags.IntVar(&c.Delay, "report-delay", c.Delay, "loss reports come `N` frames late")
	flags.IntVar(&c.Trials, "trials", c.Trials, "measure on `N` draws of the channel")
	dir := flags.StringP("output", "o", "", "write the received clips, a side-by-side picture and a pcap to `DIR`")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		clip, err := clipFlags.open(args)
		if err != nil {
			return err
		}
		defer clip.Close()
		bar := &progress{label: cmd.Name()}
		c.Seed, c.Progress = g.seed, bar.update
		result, err := transport.Multistream(cmd.Context(), clip, c)
		if bar.clear(); err == nil && *dir != "" {
			err = result.Save(*dir, clipFlags.inputs(args)...)
		}
		if err != nil {
			return err
		}
		return g.show(result)
	}
	return cmd
}

func bindPath(cmd *cobra.Command, c *transport.PathConfig) {
	bindAccess(cmd, &c.Config)
	flags := cmd.Flags()
	flags.TextVar(&c.Plan.Primary.Code, "primary-code", c.Plan.Primary.Code, "code rate of the primary stream: `4/5|2/3|4/7|1/2`")
	flags.TextVar(&c.Plan.Secondary.Code, "secondary-code", c.Plan.Secondary.Code, "code `rate` of the secondary stream")
	flags.BoolVar(&c.Plan.Primary.Twice, "twice", c.Plan.Primary.Twice, "send the primary stream twice")
	flags.IntVar(&c.Plan.Primary.Refresh, "primary-refresh", c.Plan.Primary.Refresh, "code each primary packet intra every `N` frames; 0 for never")
	flags.IntVar(&c.Plan.Secondary.Refresh, "secondary-refresh", c.Plan.Secondary.Refresh, "code each secondary packet intra every `N` frames")
	flags.Int64Var((*int64)(&c.MotionClock), "motion-clock", int64(c.MotionClock), "clock of the motion unit, in `Hz`")
	flags.Float64Var(&c.Background, "background", c.Background, "other traffic in the adapter, as a `share` of its payload rate")
	flags.DurationVar(&c.Playout, "playout", c.Playout, "a packet later than this after its frame's capture is lost")
	flags.DurationVar(&c.MaxDelay, "max-delay", 0, "fail if a frame takes longer")
	flags.Float64Var(&c.MinPSNR, "min-psnr", 0, "fail below this PSNR, in `dB`")
}

func newPathCommand(g *globals) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "path [CLIP]",
		Short: "Follow a clip from the camera through the adapter to the viewer, and check its delay and PSNR",
		Example: `  ocsim path
  ocsim path --link rate=oc3,ber=1e-6 --background 0.8 --max-delay 400ms --min-psnr 20`,
	}
	clipFlags, c := addClipFlags(cmd), transport.DefaultPath()
	bindPath(cmd, &c)
	link := cmd.Flags().StringToString("link", nil, "link flags of replay, as `KEY=VALUE,...`")
	output := cmd.Flags().StringP("output", "o", "", "write what the viewer sees to a Y4M `FILE`")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if c.Link, err = replay.Configure(*link); err != nil {
			return err
		}
		clip, err := clipFlags.open(args)
		if err != nil {
			return err
		}
		defer clip.Close()
		c.Seed = g.seed
		report, err := transport.Path(cmd.Context(), clip, c)
		if err == nil && *output != "" {
			err = outfile.Write(*output, report.WriteClip, clipFlags.inputs(args)...)
		}
		if err != nil {
			return err
		}
		if err = g.show(report, *output); err == nil && len(report.Missed) > 0 {
			err = errCheckFailed
		}
		return err
	}
	return cmd
}
