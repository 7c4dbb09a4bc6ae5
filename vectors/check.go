package vectors

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// A Verdict is the outcome of a comparison.
type Verdict struct {
	Match      bool   `json:"match"`
	Transfers  int    `json:"transfers"` // that agree, from the start
	Difference string `json:"difference,omitempty"`
}

// WriteText prints the verdict in one line.
func (v Verdict) WriteText(w io.Writer) error {
	line := fmt.Sprintf("PASS: %d transfers match", v.Transfers)
	if !v.Match {
		line = "FAIL: " + v.Difference
	}
	_, err := fmt.Fprintln(w, line)
	return err
}

// Check compares a dump, in the form of expected.hex, with a set. Letter case,
// line endings, leading zeros and UTF-16 make no difference.
func Check(set fs.FS, dump io.Reader) (Verdict, error) {
	layout, expected, err := readExpected(set)
	if err != nil {
		return Verdict{}, err
	}
	words := bufio.NewScanner(transform.NewReader(dump, unicode.BOMOverride(transform.Nop)))
	words.Split(bufio.ScanWords)
	packet, beat := 0, 0
	for n, want := range expected {
		difference := fmt.Sprintf("the dump ends, and the set has %d transfers", len(expected))
		if words.Scan() {
			if difference = layout.compare(words.Text(), want); difference != "" {
				difference += layout.likelyCause(words, expected, n)
			}
		}
		if difference != "" {
			return Verdict{false, n, fmt.Sprintf("transfer %d (packet %d, beat %d): %s", n, packet, beat, difference)}, words.Err()
		}
		if beat++; want[0] == '1' {
			packet, beat = packet+1, 0
		}
	}
	if words.Scan() {
		return Verdict{false, len(expected), fmt.Sprintf("the dump goes on after the set's %d transfers", len(expected))}, nil
	}
	return Verdict{Match: true, Transfers: len(expected)}, words.Err()
}

func readExpected(set fs.FS) (stream, []string, error) {
	var m manifest
	text, err := fs.ReadFile(set, manifestFile)
	if err != nil {
		return stream{}, nil, err
	}
	if err := json.Unmarshal(text, &m); err != nil {
		return stream{}, nil, fmt.Errorf("%s: %w", manifestFile, err)
	}
	block, err := Find(m.Block)
	if err != nil || m.Version != formatVersion {
		return stream{}, nil, fmt.Errorf("%s: block %q in format %d is unknown to this version", manifestFile, m.Block, m.Version)
	}
	if text, err = fs.ReadFile(set, expectedFile); err != nil {
		return stream{}, nil, err
	}
	words := strings.Fields(strings.ToLower(string(text)))
	if digest([]byte(strings.Join(words, "\n")+"\n")) != m.Expected.SHA256 {
		return stream{}, nil, fmt.Errorf("%s has changed since the set was made", expectedFile)
	}
	return stream{Fields: block.out}, words, nil
}

// compare names the first field in which two words differ, or returns "".
func (s stream) compare(gotText, wantText string) string {
	got, err := strconv.ParseUint(gotText, 16, 64)
	want, _ := strconv.ParseUint(wantText, 16, 64)
	if err != nil {
		return fmt.Sprintf("%.40q is not a word of known hexadecimal digits; expected %s", gotText, wantText)
	}
	low := 0
	for _, f := range s.Fields {
		mask := uint64(1)<<f.Bits - 1
		if a, b := got>>low&mask, want>>low&mask; a != b {
			return fmt.Sprintf("%s is %#x, expected %#x", f.Name, a, b)
		}
		low += f.Bits
	}
	if got != want {
		return fmt.Sprintf("tlast or an unused bit differs: %s, expected %s", gotText, wantText)
	}
	return ""
}
