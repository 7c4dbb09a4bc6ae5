//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestCtrlCKeepsTheEarlierOutput(t *testing.T) {
	// One command is busy, and the other waits on a pipe that stays silent.
	for _, args := range []string{"replay --loop 1000000 -w out.pcap", "rx - -w out.pcap"} {
		cmd, stderr := exec.Command("ocsim", strings.Fields(args)...), new(strings.Builder)
		cmd.Dir, cmd.Stderr = t.TempDir(), stderr
		output := filepath.Join(cmd.Dir, "out.pcap")
		if _, err := cmd.StdinPipe(); err != nil || os.WriteFile(output, []byte("old"), 0o600) != nil || cmd.Start() != nil {
			t.Fatal("cannot start")
		}
		files := func() int {
			entries, _ := os.ReadDir(cmd.Dir)
			return len(entries)
		}
		for tries := 0; files() < 2 && tries < 3000; tries++ {
			time.Sleep(10 * time.Millisecond)
		}
		cmd.Process.Signal(os.Interrupt)
		cmd.Wait()
		if kept, _ := os.ReadFile(output); cmd.ProcessState.ExitCode() != exitInterrupted || string(kept) != "old" || files() != 1 {
			t.Errorf("%s: %v, %d files, output of %d bytes: %s", args, cmd.ProcessState, files(), len(kept), stderr)
		}
	}
}
