package outfile

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func ExampleSet() {
	dir, _ := os.MkdirTemp("", "results")
	defer os.RemoveAll(dir)
	table := filepath.Join(dir, "table.csv")

	outputs := NewSet()
	defer outputs.Discard()
	w, _ := outputs.Create(table)
	io.WriteString(w, "bytes,clocks\n")
	_, err := os.Stat(table)
	fmt.Println("before Commit:", err == nil)
	outputs.Commit()
	_, err = os.Stat(table)
	fmt.Println("after:", err == nil)
	// Output:
	// before Commit: false
	// after: true
}

// tree makes the current folder one that holds each way to give a file two names.
func tree(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, err := range []error{
		os.MkdirAll("clip/sub", 0o777), os.WriteFile("old", []byte("old"), 0o600), os.WriteFile("clip/1.png", nil, 0o600),
		os.Link("old", "hard"), os.Symlink("old", "soft"), os.Symlink("new", "dangling"),
		os.Symlink("clip/sub", "deep"), os.Symlink("clip/1.png", "frame"),
	} {
		if err != nil {
			t.Skipf("needs links: %v", err)
		}
	}
}

func TestTwoNamesOfOneOutputAreRefused(t *testing.T) {
	tree(t)
	long := strings.Repeat("n", 255)
	for _, pair := range [][2]string{
		{"old", "old"}, {"old", "hard"}, {"soft", "old"}, {"new", "./new"}, {"new", "dangling"},
		{"clip/new", "deep/../new"}, {"deep/new", "clip/sub/new"}, {Stdout, Stdout}, {long, "./" + long},
	} {
		s := NewSet()
		if _, err := s.Create(pair[0]); err != nil {
			t.Fatal(err)
		}
		if _, err := s.Create(pair[1]); err == nil || !strings.Contains(err.Error(), "another output") {
			t.Errorf("%v: error is %v", pair, err)
		}
		s.Discard()
	}
	s := NewSet()
	defer s.Discard()
	for _, path := range []string{os.DevNull, os.DevNull, "new", "deep/../new", ""} {
		if _, err := s.Create(path); err != nil {
			t.Errorf("%s is no other output: %v", path, err)
		}
	}
}

func TestAnyNameOfAnInputIsRefused(t *testing.T) {
	tree(t)
	for output, input := range map[string]string{"hard": "old", "soft": "old", "./old": "soft", "clip/1.png": "clip", "frame": "clip/"} {
		if err := Write(output, writeNew, input); err == nil || !strings.Contains(err.Error(), "also an input") {
			t.Errorf("%s over %s: error is %v", output, input, err)
		}
	}
}

func TestALinkToNothingStaysALink(t *testing.T) {
	tree(t)
	if err := Write("dangling", writeNew); err != nil {
		t.Fatal(err)
	}
	if got, _ := os.ReadFile("new"); string(got) != "new" {
		t.Errorf("the link's target holds %q", got)
	}
}

func TestASetReplacesAllOrNothing(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip("needs /dev/full")
	}
	path := existing(t)
	s := NewSet()
	full, err := s.Create("/dev/full")
	made := filepath.Join(filepath.Dir(path), "a", "b")
	for _, err := range []error{err, writeNew(full), s.Write(path, writeNew), s.Folder(made), s.Write(filepath.Join(made, "c"), writeNew)} {
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := s.Commit(); err == nil || !strings.Contains(err.Error(), "/dev/full: no space left") {
		t.Errorf("error is %v", err)
	}
	s.Discard()
	wantOnly(t, path, "old")
}

func TestAReadOnlyFileIsKept(t *testing.T) {
	path := existing(t)
	os.Chmod(path, 0o400)
	if err := Write(path, writeNew); err == nil || !strings.Contains(err.Error(), "read-only") {
		t.Errorf("error is %v", err)
	}
	wantOnly(t, path, "old")
}
