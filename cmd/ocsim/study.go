package main

import "github.com/spf13/cobra"

func studyCommands(*globals) []*cobra.Command { return nil }
