package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/ocsim/ocsim/bench/replay"
)

// addCompletion adds the command that prints a shell's script, and gives each flag its values.
func addCompletion(root *cobra.Command) {
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range allCommands(root) {
		switch {
		case cmd.Name() == "help":
			cmd.Example = "  ocsim help replay"
		case cmd.Name() == "completion":
			cmd.Short, cmd.Example = "Print the script that completes ocsim's commands and flags in a shell", "  ocsim completion bash > ocsim.bash"
			// Cobra checks the arguments only of a command that runs, and would print help for an unknown shell.
			cmd.RunE = func(cmd *cobra.Command, _ []string) error { return cmd.Help() }
		case cmd.HasParent() && cmd.Parent().Name() == "completion":
			cmd.Example = "  " + cmd.CommandPath() + " > ocsim." + strings.Replace(cmd.Name(), "powershell", "ps1", 1)
		}
		cmd.NonInheritedFlags().VisitAll(func(flag *pflag.Flag) {
			// It fails for a flag that has a completion of its own, which then stays.
			_ = cmd.RegisterFlagCompletionFunc(flag.Name, flagCompletion(flag))
		})
	}
}

// allCommands lists cmd and those below it.
func allCommands(cmd *cobra.Command) []*cobra.Command {
	all := []*cobra.Command{cmd}
	for _, child := range cmd.Commands() {
		all = append(all, allCommands(child)...)
	}
	return all
}

// flagCompletion goes by what the flag's help calls its value: "oc48|oc12|oc3", "FILE" or "DIR".
func flagCompletion(flag *pflag.Flag) cobra.CompletionFunc {
	value, _ := pflag.UnquoteUsage(flag)
	switch {
	case strings.Contains(value, "|"):
		isPlaceholder := func(choice string) bool { return choice != strings.ToLower(choice) }
		choices, others := strings.Split(value, "|"), cobra.ShellCompDirectiveNoFileComp
		if slices.Contains(choices, "FILE") {
			others = cobra.ShellCompDirectiveDefault
		}
		return cobra.FixedCompletions(slices.DeleteFunc(choices, isPlaceholder), others)
	case value == "STAGES":
		return cobra.FixedCompletions(replay.StageNames(), cobra.ShellCompDirectiveNoFileComp)
	case value == "DIR":
		return cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	case value == "FILE" || value == "LINE":
		return cobra.FixedCompletions(nil, cobra.ShellCompDirectiveDefault)
	}
	return cobra.NoFileCompletions
}
