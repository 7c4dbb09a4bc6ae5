// Package sheet keeps users' text from running when a spreadsheet opens a CSV file.
package sheet

import "strings"

// Text returns a cell that is never taken for a formula.
func Text(cell string) string {
	if strings.IndexAny(cell, "-+=@\t\r") == 0 {
		return "'" + cell
	}
	return cell
}
