package outfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func existing(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "result")
	if err := os.WriteFile(path, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func writeNew(w io.Writer) error {
	_, err := io.WriteString(w, "new")
	return err
}

func wantOnly(t *testing.T, path, want string) {
	t.Helper()
	if got, _ := os.ReadFile(path); string(got) != want {
		t.Errorf("content is %q, want %q", got, want)
	}
	if entries, _ := os.ReadDir(filepath.Dir(path)); len(entries) != 1 {
		t.Errorf("folder holds %v, want the one file", entries)
	}
}

func TestFailureKeepsTheOldFile(t *testing.T) {
	path, broken := existing(t), errors.New("broken")
	err := Write(path, func(w io.Writer) error {
		w.Write(make([]byte, 1<<20))
		return broken
	})
	if !errors.Is(err, broken) {
		t.Fatalf("error is %v", err)
	}
	wantOnly(t, path, "old")
}

func TestCommitFollowsLinksAndKeepsTheMode(t *testing.T) {
	path, link := existing(t), filepath.Join(t.TempDir(), "link")
	if err := os.Symlink(path, link); err != nil {
		t.Skipf("needs symbolic links: %v", err)
	}
	if err := Write(link, writeNew); err != nil {
		t.Fatal(err)
	}
	wantOnly(t, path, "new")
	if info, _ := os.Stat(path); info.Mode().Perm() != 0o600 {
		t.Errorf("mode is %v", info.Mode())
	}
}

func TestErrorsNameTheFileAndTheCause(t *testing.T) {
	path := existing(t)
	for output, cause := range map[string]string{
		path:               "also an input",
		filepath.Dir(path): "is a folder",
		filepath.Join(filepath.Dir(path), "missing", "result"): "its folder does not exist",
	} {
		err := Write(output, writeNew, path)
		if err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), output+":") {
			t.Errorf("%s: error is %v, want %q", output, err, cause)
		}
	}
	wantOnly(t, path, "old")
}
