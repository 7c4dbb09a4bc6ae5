package main

import "github.com/spf13/cobra"

func vectorsCommands(*globals) []*cobra.Command { return nil }
