package channel

import (
	"fmt"
	"io"
	"iter"
	"os"
	"strings"
	"unicode"

	encoding "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxText is the largest class table or loss trace, in bytes.
const maxText = 16 << 20

// parseFile parses a text file in UTF-8 or UTF-16, and names it in any error.
func parseFile[T any](path string, parse func(string) (T, error)) (value T, err error) {
	file, err := os.Open(path)
	if err != nil {
		return value, err
	}
	defer file.Close()
	decoded := transform.NewReader(file, encoding.BOMOverride(encoding.UTF8.NewDecoder()))
	text, err := io.ReadAll(io.LimitReader(decoded, maxText+1))
	if err != nil {
		return value, err
	}
	if len(text) > maxText {
		return value, fmt.Errorf("%s: larger than %d MiB", path, maxText>>20)
	}
	if value, err = parse(string(text)); err != nil {
		return value, fmt.Errorf("%s: %w", path, err)
	}
	return value, nil
}

// records yields the number and the fields of each line that is not blank or a
// comment. Commas, semicolons or spaces part the fields, except within quotes.
func records(text string) iter.Seq2[int, []string] {
	return func(yield func(int, []string) bool) {
		n := 0
		for line := range strings.Lines(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)) {
			n++
			line, _, _ = strings.Cut(line, "#")
			if fields := splitFields(line); len(fields) > 0 && !yield(n, fields) {
				return
			}
		}
	}
}

func splitFields(line string) []string {
	quoted := false
	var fields []string
	for field := range strings.FieldsFuncSeq(line, func(r rune) bool {
		quoted = quoted != (r == '"')
		return !quoted && (r == ',' || r == ';' || unicode.IsSpace(r))
	}) {
		fields = append(fields, strings.Trim(field, `"`))
	}
	return fields
}
