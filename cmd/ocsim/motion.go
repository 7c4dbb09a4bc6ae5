package main

import "github.com/spf13/cobra"

func motionCommands(*globals) []*cobra.Command { return nil }
