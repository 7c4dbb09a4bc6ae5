package vectors

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ocsim/ocsim/vectors/internal/mutate"
)

// survivorsFolder has the reason why each mutant survives that does. docs/mutation.md explains the form of its files.
const survivorsFolder = "../rtl/verilog/survivors"

// A survivor is an entry of survivorsFolder.
type survivor struct {
	verdict string // same, legal or gap
	mutant  string // its name, in which two stars stand for any text
	pattern *regexp.Regexp
}

func newSurvivor(verdict, mutant string) survivor {
	pattern := strings.ReplaceAll(regexp.QuoteMeta(mutant), `\*\*`, ".*")
	return survivor{verdict, mutant, regexp.MustCompile("^" + pattern + "$")}
}

// A survivorList has the entries for a set.
type survivorList []survivor

// find returns the place of the first entry that covers a mutant, or -1.
func (list survivorList) find(m mutate.Mutant) int {
	return slices.IndexFunc(list, func(s survivor) bool { return s.pattern.MatchString(m.Name) })
}

func readSurvivors(t *testing.T, spec string) (survivors survivorList) {
	for _, path := range must(filepath.Glob(filepath.Join(survivorsFolder, "*.txt"))) {
		survivors = append(survivors, readSurvivorsFile(t, path, spec)...)
	}
	return survivors
}

func readSurvivorsFile(t *testing.T, path, spec string) (survivors []survivor) {
	var sets []string
	verdict := ""
	for n, line := range strings.Split(string(must(os.ReadFile(path))), "\n") {
		word, reason, _ := strings.Cut(line, ": ")
		switch {
		case line == "" || line[0] == '#':
		case line[0] == '[':
			sets, verdict = strings.Split(strings.Trim(line, "[]"), ", "), ""
		case slices.Contains([]string{"same", "legal", "gap"}, word) && reason != "":
			verdict = word
		case line[0] != ' ' || verdict == "":
			t.Fatalf("%s:%d: this is no list of sets, no reason, and no mutant under a reason", path, n+1)
		case slices.Contains(sets, spec):
			survivors = append(survivors, newSurvivor(verdict, strings.TrimSpace(line)))
		}
	}
	return survivors
}
