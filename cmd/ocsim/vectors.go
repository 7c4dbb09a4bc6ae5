package main

import (
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ocsim/ocsim/bench/outfile"
	"github.com/ocsim/ocsim/vectors"
)

func vectorsCommands(g *globals) []*cobra.Command {
	list := func(*cobra.Command, []string) error { return g.show(blockList{vectors.Blocks()}) }
	cmd := &cobra.Command{
		Use:   "vectors",
		Short: "Make golden vectors for a block, and check a design against them",
		Example: `  ocsim vectors gen x43-scrambler -o x43
  make -C x43 DUT=$PWD/my_scrambler.v TOP=my_scrambler
  ocsim vectors check x43 x43/dump.hex`,
		Args: cobra.NoArgs,
		RunE: list,
	}
	cmd.AddCommand(
		&cobra.Command{Use: "list", Short: "List the blocks", Example: "  ocsim vectors list", Args: cobra.NoArgs, RunE: list},
		vectorsGenCommand(g), vectorsCheckCommand(g),
	)
	return []*cobra.Command{cmd}
}

func vectorsGenCommand(g *globals) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "gen BLOCK -o DIR",
		Short:   "Write a block's vectors, with a testbench, a Verilog twin and a Makefile",
		Example: "  ocsim vectors gen dct8x8 -o dct --packets 500 --seed 7",
		Args:    cobra.ExactArgs(1),
	}
	for _, b := range vectors.Blocks() {
		cmd.ValidArgs = append(cmd.ValidArgs, b.Name)
	}
	dir := cmd.Flags().StringP("output", "o", "", "write the set to `DIR`")
	packets := cmd.Flags().Int("packets", 100, "`N` packets: corner cases first, then random ones")
	formats := cmd.Flags().StringSlice("format", nil, "also write these `FORMATS`: coe, mif, txt (VHDL textio), jsonl")
	cmd.MarkFlagRequired("output")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		block, err := vectors.Find(args[0])
		if err != nil {
			return err
		}
		files, err := block.Generate(g.seed, *packets, *formats...)
		if err == nil {
			err = writeSet(*dir, files)
		}
		if err != nil {
			return err
		}
		return g.show(writtenSet{block.Name, *dir, slices.Sorted(maps.Keys(files))})
	}
	return cmd
}

// writeSet replaces no file until all are written. A Makefile outside a set is the user's own.
func writeSet(dir string, files map[string][]byte) error {
	exists := func(name string) bool {
		_, err := os.Stat(filepath.Join(dir, name))
		return err == nil
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	var written []*outfile.File
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if exists(name) && !(exists("manifest.json") && exists("expected.hex")) {
			return fmt.Errorf("%s has its own %s and is no vector set; name another folder", dir, name)
		}
		file, err := outfile.Create(filepath.Join(dir, name))
		if err != nil {
			return err
		}
		defer file.Discard()
		if _, err := file.Write(files[name]); err != nil {
			return err
		}
		written = append(written, file)
	}
	for _, file := range written {
		if err := file.Commit(); err != nil {
			return err
		}
	}
	return nil
}

func vectorsCheckCommand(g *globals) *cobra.Command {
	return &cobra.Command{
		Use:     "check DIR DUMP",
		Short:   "Compare a simulator's dump with a set's expected.hex",
		Example: "  ocsim vectors check x43 x43/dump.hex",
		Args:    cobra.ExactArgs(2),
		RunE: func(_ *cobra.Command, args []string) (err error) {
			dump := os.Stdin
			if args[1] != "-" {
				if dump, err = os.Open(args[1]); err != nil {
					return err
				}
				defer dump.Close()
			}
			verdict, err := vectors.Check(os.DirFS(args[0]), dump)
			if err != nil {
				return fmt.Errorf("checking %s against %s: %w", args[1], args[0], err)
			}
			if err = g.show(verdict); err == nil && !verdict.Match {
				return errCheckFailed
			}
			return err
		},
	}
}

type blockList struct {
	Blocks []vectors.Block `json:"blocks"`
}

func (l blockList) WriteText(w io.Writer) error {
	for _, b := range l.Blocks {
		if _, err := fmt.Fprintf(w, "%-17s %s\n", b.Name, b.Summary); err != nil {
			return err
		}
	}
	return nil
}

type writtenSet struct {
	Block string   `json:"block"`
	Dir   string   `json:"dir"`
	Files []string `json:"files"`
}

func (s writtenSet) WriteText(w io.Writer) error {
	_, err := fmt.Fprintf(w, "wrote %s to %s: %s\n", s.Block, s.Dir, strings.Join(s.Files, ", "))
	return err
}
