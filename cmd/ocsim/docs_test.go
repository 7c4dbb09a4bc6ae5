package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ocsim/ocsim/rtl/testenv"
)

var shellFence = regexp.MustCompile("(?s)```sh\n(.*?)```")

// TestManualCommandsRun runs each page's ocsim commands in order, in an empty folder.
func TestManualCommandsRun(t *testing.T) {
	root := testenv.Root(t)
	pages := []string{filepath.Join(root, "README.md")}
	if !testing.Short() {
		docs, _ := filepath.Glob(filepath.Join(root, "docs", "*.md"))
		pages = append(pages, docs...)
	}
	ran := 0
	for _, page := range pages {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		folder := t.TempDir()
		for _, fence := range shellFence.FindAllStringSubmatch(string(text), -1) {
			for line := range strings.Lines(strings.ReplaceAll(fence[1], "go run ./cmd/ocsim", "ocsim")) {
				line, _, _ = strings.Cut(line, "#")
				if args, ours := strings.CutPrefix(line, "ocsim "); ours {
					cmd := exec.Command("ocsim", strings.Fields(args)...)
					cmd.Dir = folder
					if out, err := cmd.CombinedOutput(); err != nil {
						t.Errorf("%s: %s: %v\n%s", filepath.Base(page), line, err, out)
					}
					ran++
				}
			}
		}
	}
	if ran == 0 {
		t.Error("the manual has no commands")
	}
}
