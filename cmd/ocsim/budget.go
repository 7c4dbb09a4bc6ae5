package main

import "github.com/spf13/cobra"

func budgetCommands(*globals) []*cobra.Command { return nil }
