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

func budgetCommand(g *globals) *cobra.Command {
	b := &budgetFlags{globals: g}
	cmd := &cobra.Command{
		Use:   "budget [SCENARIO.toml]",
		Short: "Check a scenario's latency and throughput budgets, and say why one fails",
		Example: `  ocsim budget --init link.toml
  ocsim budget link.toml --html link.html --junit link.xml
  ocsim budget link.toml --shard 1/2 --json > 1.json
  ocsim budget link.toml --shard 2/2 --json > 2.json
  ocsim budget --merge 1.json 2.json --csv points.csv`,
		ValidArgsFunction: cobra.FixedCompletions([]string{"toml", "json"}, cobra.ShellCompDirectiveFilterFileExt),
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case b.merge:
				return b.report(cmd.Context(), args, func() (verdict, *budget.Sweep, error) {
					sweep, err := budget.Merge(args...)
					return sweep, sweep, err
				})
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
	return cmd
}

func writeStarter(path string) error {
	if _, err := os.Lstat(path); err == nil && !outfile.IsStdout(path) {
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
	return b.report(ctx, append(s.Inputs(), args...), func() (verdict, *budget.Sweep, error) { return b.measure(ctx, s) })
}

func (b *budgetFlags) measure(ctx context.Context, s *budget.Scenario) (verdict, *budget.Sweep, error) {
	bar := &progress{label: "budget"}
	defer bar.clear()
	if s.Seed, s.Progress = b.seed, bar.update; s.HasSweep() || b.shard != "" {
		shard, shards := 1, 1
		if _, err := fmt.Sscanf(b.shard+"\n", "%d/%d\n", &shard, &shards); err != nil && b.shard != "" {
			return nil, nil, fmt.Errorf("shard %q: write it like 1/4", b.shard)
		}
		sweep, err := s.Sweep(ctx, shard, shards)
		return sweep, sweep, err
	}
	r, err := s.Run(ctx)
	if err != nil {
		return nil, nil, err
	}
	return r, r.AsSweep(), nil
}

// report opens the outputs before it judges, so that a bad path does not cost a long run.
func (b *budgetFlags) report(ctx context.Context, inputs []string, judge func() (verdict, *budget.Sweep, error)) (err error) {
	outputs := outfile.NewSet(inputs...)
	defer outputs.Discard()
	paths := []string{b.html, b.junit, b.csv}
	files := make([]io.Writer, len(paths))
	for i, path := range paths {
		if files[i], err = outputs.Create(path); err != nil {
			return err
		}
	}
	v, points, err := judge()
	if err != nil {
		return err
	}
	for _, warning := range points.Warnings {
		warn(warning)
	}
	for i, fill := range []func(io.Writer) error{func(w io.Writer) error { return v.WriteHTML(ctx, w) }, points.WriteJUnit, points.WriteCSV} {
		if files[i] != nil && err == nil {
			err = fill(files[i])
		}
	}
	if err == nil {
		err = outputs.Commit()
	}
	if err == nil {
		err = b.show(v, paths...)
	}
	if err == nil && !points.Pass {
		return errCheckFailed
	}
	return err
}
