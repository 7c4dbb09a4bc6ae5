package vectors

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/ocsim/ocsim/vectors/internal/mutate"
)

var (
	mutated    = flag.String("mutate", "", "run every mutant of these sets, with commas between them, or of `all`")
	sampleSize = flag.Int("sample", 0, "with -mutate, run only a seeded sample of `N` mutants of each set")
	onlyNamed  = flag.String("named", "", "with -mutate, run only the mutants that this `file` names, such as the log of a run")
)

// leastKilled is the share that a set must kill of the mutants that a set may fail.
const leastKilled = 0.98

// batchSize mutants share a build. With all in one, a large twin simulates three to five times slower.
const batchSize = 250

// shuffled returns the mutants in a seeded order, so that any first few are a sample.
func (s specimen) shuffled() []mutate.Mutant {
	mutants := slices.Clone(s.Mutants)
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(mutants), func(i, j int) { mutants[i], mutants[j] = mutants[j], mutants[i] })
	return mutants
}

// chosen returns the mutants that the flags ask for.
func (s specimen) chosen(t *testing.T) []mutate.Mutant {
	if *onlyNamed != "" {
		named := map[string]bool{}
		for line := range strings.Lines(string(must(os.ReadFile(*onlyNamed)))) {
			name, _, _ := strings.Cut(line, "\t#")
			named[strings.TrimSpace(name)] = true
		}
		mutants := slices.DeleteFunc(slices.Clone(s.Mutants), func(m mutate.Mutant) bool { return !named[m.Name] })
		if len(mutants) == 0 {
			t.Fatalf("%s names no mutant of this set", *onlyNamed)
		}
		return mutants
	}
	if *sampleSize > 0 && *sampleSize < len(s.Mutants) {
		return s.shuffled()[:*sampleSize]
	}
	return s.Mutants
}

// mutatedSets lists the default set of each twin. Of the motion unit's, it has that of the whole.
func mutatedSets() (specs []string) {
	for _, b := range Blocks() {
		if b.Twin && (b.module != motionModule || b.Name == "motion-unit") {
			specs = append(specs, b.Name)
		}
	}
	return specs
}

// This runs a seeded sample, and `make mutate` runs them all.
func TestDefaultSetsKillMutants(t *testing.T) {
	const size = 6
	specs := first([]string{"x43-scrambler", "fcs32-check", "peak-search", "octet-destuffer", "ppp-detach"}, 5)
	if *mutated == "all" {
		specs = mutatedSets()
	} else if *mutated != "" {
		specs = strings.Split(*mutated, ",")
	}
	for _, spec := range specs {
		t.Run(spec, func(t *testing.T) {
			if *mutated != "" {
				killAll(t, spec)
				return
			}
			t.Parallel()
			killSample(t, spec, size)
		})
	}
}

func killSample(t *testing.T, spec string, size int) {
	// The twin must still pass once Yosys has rewritten it.
	brief := newSpecimen(t, spec+" few")
	brief.laboratory(t, brief.Mutants, false).passesFrom(fromOnes, 0)

	s, known := newSpecimen(t, spec+" whole"), readSurvivors(t, spec)
	// The shuffle comes first, so that a new entry among the survivors changes only one mutant of the sample.
	mutants := slices.DeleteFunc(s.shuffled(), func(m mutate.Mutant) bool { return known.find(m) >= 0 })
	mutants = mutants[:min(size, len(mutants))]
	lab := s.laboratory(t, mutants, false)
	for _, m := range mutants {
		if lab.passes(m) {
			t.Errorf("a mutant survives that %s does not explain; run make mutate SETS=%s\n%s", survivorsFolder, spec, m.Name)
		}
	}
}

// A fate is what the set made of a mutant.
type fate struct {
	mutate.Mutant
	survived bool
	change   string // that a survivor showed
}

// try runs mutants in batches, side by side.
func (s specimen) try(t *testing.T, mutants []mutate.Mutant) []fate {
	batches := slices.Collect(slices.Chunk(mutants, batchSize))
	fates := make([][]fate, len(batches))
	ran := t.Run("batch", func(t *testing.T) {
		for n, batch := range batches {
			t.Run(fmt.Sprint(n+1, "_of_", len(batches)), func(t *testing.T) {
				t.Parallel()
				fates[n] = s.laboratory(t, batch, true).try(batch)
			})
		}
	})
	if !ran {
		t.FailNow()
	}
	return slices.Concat(fates...)
}

func (lab laboratory) try(mutants []mutate.Mutant) (fates []fate) {
	lab.passesFrom(fromOnes, 0)
	twin := lab.footprint()
	for _, m := range mutants {
		f := fate{Mutant: m, survived: lab.passes(m)}
		if f.survived {
			f.change = lab.footprint().differenceFrom(twin)
		}
		fates = append(fates, f)
	}
	return fates
}

func killAll(t *testing.T, spec string) {
	s, known := newSpecimen(t, spec+" whole"), readSurvivors(t, spec)
	counts, used := map[string]int{}, map[int]bool{}
	var unread strings.Builder
	fates := s.try(t, s.chosen(t))
	for _, f := range fates {
		listed := known.find(f.Mutant)
		used[listed] = true
		switch {
		case !f.survived:
			counts["killed"]++
			if listed >= 0 {
				t.Errorf("%s is killed, although %s explains it by %s", f.Name, survivorsFolder, known[listed].mutant)
			}
		case listed < 0:
			counts["unread"]++
			fmt.Fprintf(&unread, "%s\t\t# line %d, %s\n", f.Name, f.Line, f.change)
		default:
			counts[known[listed].verdict]++
			if known[listed].verdict == "same" && f.change != noChange {
				t.Errorf("%s gives %s, although %s calls it the same", f.Name, f.change, survivorsFolder)
			}
		}
	}
	share := float64(counts["killed"]) / float64(len(fates)-counts["same"]-counts["legal"])
	fmt.Printf("%-20s %4d of %4d mutants: %4d killed, %3d same, %3d legal, %2d gaps, %3d unread: %.1f%%\n",
		spec, len(fates), len(s.Mutants),
		counts["killed"], counts["same"], counts["legal"], counts["gap"], counts["unread"], 100*share)
	if unread.Len() > 0 {
		t.Errorf("%s does not explain these survivors:\n%s", survivorsFolder, &unread)
	} else if share < leastKilled && *onlyNamed == "" {
		t.Errorf("the set kills less than %.0f%%", 100*leastKilled)
	}
	for n, entry := range known {
		if !used[n] && len(fates) == len(s.Mutants) {
			t.Errorf("%s lists a mutant that is gone: %s", survivorsFolder, entry.mutant)
		}
	}
}
