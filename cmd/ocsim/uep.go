package main

import "github.com/spf13/cobra"

func uepCommands(*globals) []*cobra.Command { return nil }
