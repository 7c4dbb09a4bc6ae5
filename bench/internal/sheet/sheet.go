// Package sheet keeps users' text from running when a spreadsheet opens a CSV file.
package sheet

import (
	"strconv"
	"strings"
)

// Text returns a cell that is never taken for a formula. A number stays one.
func Text(cell string) string {
	if _, err := strconv.ParseFloat(cell, 64); err != nil && strings.IndexAny(cell, "-+=@\t\r") == 0 {
		return "'" + cell
	}
	return cell
}
