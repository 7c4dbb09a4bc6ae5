package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/ocsim/ocsim/bench/study"
)

func studyCommands(g *globals) []*cobra.Command {
	list := studyList{map[string]string{}}
	cmd := &cobra.Command{
		Use:   "study NAME [CLIP] [-o DIR]",
		Short: "Repeat one experiment of the papers, with tables and plots",
		Example: `  ocsim study list
  ocsim study motion-search --frames 5 -o results
  ocsim study motion-words clip.y4m -o results`,
	}
	for _, s := range study.All() {
		list.Studies[s.Name], cmd.ValidArgs = s.Summary, append(cmd.ValidArgs, s.Name)
	}
	clip := addClipFlags(cmd)
	dir := cmd.Flags().StringP("output", "o", "", "also write the tables as CSV and the plots as PNG to `DIR`")
	cmd.Long, cmd.Args = cmd.Short+".\n\n"+strings.TrimSpace(list.text()), cobra.MaximumNArgs(2)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 || args[0] == "list" {
			return g.show(list)
		}
		s, err := study.Find(args[0])
		if err != nil {
			return err
		}
		in := study.Input{Seed: g.seed}
		if in.Clip, in.Options, err = clip.source(args[1:]); err != nil {
			return err
		}
		found, err := s.Run(cmd.Context(), in)
		if err == nil && *dir != "" {
			err = found.Save(*dir, s.Name, clip.inputs(args[1:])...)
		}
		if err != nil {
			return err
		}
		return g.show(found)
	}
	return []*cobra.Command{cmd}
}

type studyList struct {
	Studies map[string]string `json:"studies"`
}

func (studyList) text() string {
	var text strings.Builder
	for _, s := range study.All() {
		fmt.Fprintf(&text, "%-18s %s\n", s.Name, s.Summary)
	}
	return text.String()
}

func (l studyList) WriteText(w io.Writer) error {
	_, err := io.WriteString(w, l.text())
	return err
}
