package vectors

import (
	"bufio"
	"fmt"
	"math/bits"
	"slices"
	"strconv"
)

const (
	// evidence is the number of transfers that must bear a cause out.
	evidence = 16
	maxShift = 64
)

// parseWords reads hexadecimal words, up to the first that is not one.
func parseWords(texts []string) (words []uint64) {
	for _, text := range texts {
		word, err := strconv.ParseUint(text, 16, 64)
		if err != nil {
			break
		}
		words = append(words, word)
	}
	return words
}

// likelyCause tries common mistakes on the dump from its current word, which differs from expected[n].
func (s stream) likelyCause(dump *bufio.Scanner, expected []string, n int) string {
	texts := []string{dump.Text()}
	for len(texts) < evidence+maxShift && dump.Scan() {
		texts = append(texts, dump.Text())
	}
	got, want := parseWords(texts), parseWords(expected[n:min(n+evidence+maxShift, len(expected))])
	explains := func(got, want []uint64, mistake func(uint64) uint64) bool {
		return min(len(got), len(want)) >= evidence &&
			slices.EqualFunc(got[:evidence], want[:evidence], func(g, w uint64) bool { return g == mistake(w) })
	}
	first := s.Fields[0]
	mask := uint64(1)<<first.Bits - 1
	switch {
	case explains(got, want, func(w uint64) uint64 { return w&^mask | bits.Reverse64(w)>>(64-first.Bits) }):
		return "; likely cause: the bits of " + first.Name + " are reversed"
	case explains(got, want, func(w uint64) uint64 { return w ^ mask }):
		return "; likely cause: " + first.Name + " is inverted"
	}
	same := func(w uint64) uint64 { return w }
	for shift := 1; shift <= maxShift; shift++ {
		if explains(got, want[min(shift, len(want)):], same) {
			return fmt.Sprintf("; likely cause: %d transfers are missing here", shift)
		}
		if explains(got[min(shift, len(got)):], want, same) {
			return fmt.Sprintf("; likely cause: %d transfers are extra here", shift)
		}
	}
	return ""
}
