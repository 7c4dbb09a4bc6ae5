package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/ocsim/ocsim/bench/replay"
)

const writeHelp = "write the packets that arrive to a pcap `FILE`"

func lineCommands(g *globals) []*cobra.Command {
	return []*cobra.Command{newReplayCommand(g), newTxCommand(g), newRxCommand(g)}
}

func newReplayCommand(g *globals) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "replay [CAPTURE]",
		Short: "Send a capture, or built-in traffic, through the transmitter, the fibre and the receiver",
		Example: `  ocsim replay
  ocsim replay --rate oc12 --pace 90% --ber 1e-6 -w received.pcap`,
		Args: cobra.MaximumNArgs(1),
	}
	o := bindLink(g, cmd, replay.Loop)
	bindTraffic(cmd, o, "capture")
	cmd.Flags().StringVarP(&o.Output, "write", "w", "", writeHelp)
	return cmd
}

func newTxCommand(g *globals) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "tx [CAPTURE] -o LINE",
		Short:   "Write the line signal that carries a capture, or built-in traffic",
		Example: `  ocsim tx -o line.bin --rate oc3`,
		Args:    cobra.MaximumNArgs(1),
	}
	o := bindLink(g, cmd, replay.Transmit)
	bindTraffic(cmd, o, "line")
	cmd.Flags().StringVarP(&o.Output, "output", "o", "", "write the signal to the file `LINE`")
	cobra.CheckErr(cmd.MarkFlagRequired("output"))
	return cmd
}

func newRxCommand(g *globals) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "rx LINE",
		Short:   "Take the packets out of a line signal",
		Example: `  ocsim rx line.bin --rate oc3 -w received.pcap`,
		Args:    cobra.ExactArgs(1),
	}
	o := bindLink(g, cmd, replay.Receive)
	cmd.Flags().StringVarP(&o.Output, "write", "w", "", writeHelp)
	return cmd
}

func bindTraffic(cmd *cobra.Command, o *replay.Options, pace string) {
	cmd.Flags().IntVar(&o.Loop, "loop", 1, "send the input `N` times")
	cmd.Flags().StringVar(&o.Pace, "pace", pace, "the packets' own times, back to back, or a share of the line: `capture|line|NN%`")
}

// bindLink gives cmd the link flags, and makes it call run with the options returned.
func bindLink(g *globals, cmd *cobra.Command, run func(context.Context, replay.Options) (*replay.Report, error)) *replay.Options {
	flags, settings := cmd.Flags(), replay.Settings()
	flags.SortFlags = false
	for _, s := range settings {
		if s.Switch {
			flags.Bool(s.Name, false, s.Help)
		} else {
			flags.String(s.Name, s.Default, s.Help)
		}
	}
	bar := &progress{label: cmd.Name()}
	o := &replay.Options{Progress: bar.update, Warn: warn}
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		given := map[string]string{}
		for _, s := range settings {
			if flag := flags.Lookup(s.Name); flag.Changed {
				given[s.Name] = flag.Value.String()
			}
		}
		if o.Link, err = replay.Configure(given); err != nil {
			return err
		}
		if o.Link.Seed = g.seed; len(args) > 0 {
			o.Input = args[0]
		}
		report, err := run(cmd.Context(), *o)
		bar.clear()
		if err != nil {
			return err
		}
		return g.show(report, o.Output)
	}
	return o
}
