package allocate

import (
	"math/rand/v2"
	"slices"
	"testing"
)

type outcome struct{ bits, sum, worst int }

// enumerate lists every path that continues from option from.
func enumerate(stages []Stage, from int, so outcome) (all []outcome) {
	if len(stages) == 0 {
		return []outcome{so}
	}
	for i, o := range stages[0] {
		for _, e := range o.Edges {
			if int(e.From) == from {
				all = append(all, enumerate(stages[1:], i, outcome{so.bits + int(e.Bits), so.sum + o.Distortion, max(so.worst, o.Distortion)})...)
			}
		}
	}
	return all
}

func randomChain(random *rand.Rand) []Stage {
	stages := make([]Stage, 1+random.IntN(5))
	for k := range stages {
		for range 3 {
			o := Option{Distortion: random.IntN(100)}
			for from := range min(1+2*k, 3) {
				if random.IntN(6) > 0 {
					o.Edges = append(o.Edges, Edge{int32(from), random.Int32N(30)})
				}
			}
			stages[k] = append(stages[k], o)
		}
	}
	return stages
}

// isCorner reports whether some multiplier makes p the only best, by trying all pairs around it.
func isCorner(p outcome, all []outcome) bool {
	for _, a := range all {
		for _, b := range all {
			if a.bits < p.bits && p.bits < b.bits && (p.sum-a.sum)*(b.bits-a.bits) >= (b.sum-a.sum)*(p.bits-a.bits) {
				return false
			}
		}
	}
	return true
}

func TestAgainstExhaustiveSearch(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 500 {
		stages, budget := randomChain(random), random.IntN(90)
		all := enumerate(stages, 0, outcome{})
		fitting := slices.DeleteFunc(slices.Clone(all), func(o outcome) bool { return o.bits > budget })
		average, okAverage := MinAve(stages, budget)
		minimax, okMinimax := MinMax(stages, budget)
		if feasible := len(fitting) > 0; okAverage != feasible || okMinimax != feasible {
			t.Fatalf("trial %d: feasibility is %t", trial, feasible)
		} else if !feasible {
			continue
		}
		for _, p := range []Path{average, minimax} {
			if !slices.ContainsFunc(fitting, func(o outcome) bool { return o.bits == p.Bits && o.sum == p.Distortion }) {
				t.Fatalf("trial %d: %v is no path within the budget", trial, p)
			}
		}
		worst := 0
		for k, i := range minimax.Options {
			worst = max(worst, stages[k][i].Distortion)
		}
		for _, o := range fitting {
			if o.worst < worst || o.sum < average.Distortion && (o.bits <= average.Bits || isCorner(o, all)) {
				t.Fatalf("trial %d: %v beats %v or a maximum of %d", trial, o, average, worst)
			}
		}
	}
}
