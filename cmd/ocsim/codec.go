package main

import "github.com/spf13/cobra"

func codecCommands(*globals) []*cobra.Command { return nil }
