package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ocsim/ocsim/bench/budget"
	"github.com/ocsim/ocsim/bench/outfile"
)

type budgetFlags struct {
	*globals
	html, junit, csv, shard string
	init, merge             bool
}

// A verdict is the result of one scenario, or of a sweep.
type verdict interface {
	result
	WriteHTML(context.Context, io.Writer) error
}

func budgetCommands(g *globals) []*cobra.Command {
	b := &budgetFlags{globals: g}
	cmd := &cobra.Command{
		Use:   "budget [SCENARIO.toml]",
		Short: "Check a scenario's latency and throughput budgets, and say why one fails",
		Example: `  ocsim budget --init link.toml
  ocsim budget link.toml --html link.html --junit link.xml
  ocsim budget sweep.toml --shard 1/4 --json > 1.json
  ocsim budget --merge 1.json 2.json 3.json 4.json --csv sweep.csv`,
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case b.merge:
				sweep, err := budget.Merge(args...)
				if err != nil {
					return err
				}
				return b.report(cmd.Context(), sweep, sweep, args)
			case len(args) > 1:
				return errors.New("budget takes one scenario")
			case b.init:
				return writeStarter(append(args, outfile.Stdout)[0])
			}
			return b.run(cmd.Context(), args)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&b.html, "html", "", "write a page with plots to `FILE`")
	flags.StringVar(&b.junit, "junit", "", "write JUnit XML to `FILE`")
	flags.StringVar(&b.csv, "csv", "", "write a row for each point to `FILE`")
	flags.StringVar(&b.shard, "shard", "", "run only part `I/N` of a sweep")
	flags.BoolVar(&b.merge, "merge", false, "join the JSON files of a sweep's shards, given instead of a scenario")
	flags.BoolVar(&b.init, "init", false, "write a commented scenario to start from, to the new file named or standard output")
	cmd.MarkFlagsMutuallyExclusive("init", "merge", "shard")
	return []*cobra.Command{cmd}
}

func writeStarter(path string) error {
	if _, err := os.Lstat(path); err == nil && path != outfile.Stdout {
		return fmt.Errorf("cannot write %s: it exists", path)
	}
	return outfile.Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, budget.Starter)
		return err
	})
}

func (b *budgetFlags) run(ctx context.Context, args []string) (err error) {
	var s *budget.Scenario
	if len(args) == 0 {
		s, err = budget.Read("built-in scenario", strings.NewReader(budget.Starter))
	} else {
		s, err = budget.Load(args[0])
	}
	if err != nil {
		return err
	}
	if s.Seed = b.seed; s.HasSweep() || b.shard != "" {
		return b.sweep(ctx, s)
	}
	r, err := s.Run(ctx)
	if err != nil {
		return err
	}
	for _, warning := range r.Warnings {
		warn(warning)
	}
	return b.report(ctx, r, r.AsSweep(), s.Inputs())
}

func (b *budgetFlags) sweep(ctx context.Context, s *budget.Scenario) error {
	shard, shards := 1, 1
	if _, err := fmt.Sscanf(b.shard+"\n", "%d/%d\n", &shard, &shards); err != nil && b.shard != "" {
		return fmt.Errorf("shard %q: write it like 1/4", b.shard)
	}
	bar := &progress{label: "sweep"}
	sweep, err := s.Sweep(ctx, shard, shards, bar.update)
	bar.clear()
	if err != nil {
		return err
	}
	return b.report(ctx, sweep, sweep, s.Inputs())
}

func (b *budgetFlags) report(ctx context.Context, v verdict, points *budget.Sweep, inputs []string) error {
	paths := []string{b.html, b.junit, b.csv}
	for i, fill := range []func(io.Writer) error{func(w io.Writer) error { return v.WriteHTML(ctx, w) }, points.WriteJUnit, points.WriteCSV} {
		if paths[i] == "" {
			continue
		}
		if err := outfile.Write(paths[i], fill, inputs...); err != nil {
			return err
		}
	}
	if err := b.show(v, paths...); err != nil || points.Pass {
		return err
	}
	return errCheckFailed
}
