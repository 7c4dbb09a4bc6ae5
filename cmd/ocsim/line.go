package main

import "github.com/spf13/cobra"

func lineCommands(*globals) []*cobra.Command { return nil }
