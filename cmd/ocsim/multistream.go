package main

import "github.com/spf13/cobra"

func multistreamCommands(*globals) []*cobra.Command { return nil }
