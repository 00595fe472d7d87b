package report

import (
	"fmt"
	"slices"
	"strings"
)

// Table is text in columns.
type Table struct {
	Header []string
	Rows   [][]string
	// Numeric marks the columns that are aligned to the right.
	Numeric []bool
	// Keys is how many leading columns say what a row is about. A table that is too wide for a terminal repeats them
	// in each of its parts. The first column is repeated in any case.
	Keys int
	// BriefRows, if not 0, is how many rows a summary shows.
	BriefRows int
}

// NewTable takes the headings. That of a text column starts with "<", and the other columns hold numbers.
func NewTable(headings ...string) *Table {
	t := &Table{}
	for _, heading := range headings {
		heading, isText := strings.CutPrefix(heading, "<")
		t.Header = append(t.Header, heading)
		t.Numeric = append(t.Numeric, !isText)
	}
	return t
}

// Add adds a row.
func (t *Table) Add(cells ...any) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		row[i] = fmt.Sprint(cell)
	}
	t.Rows = append(t.Rows, row)
}

// drop takes out the columns with these headings, if the table has them.
func (t *Table) drop(headings ...string) { t.dropIf(headings, func(string) bool { return true }) }

// dropEmpty takes out each of these columns if none of its cells has a value.
func (t *Table) dropEmpty(headings ...string) {
	t.dropIf(headings, func(cell string) bool { return cell == none })
}

// dropZeros takes out each of these columns if none of its cells has a value other than 0.
func (t *Table) dropZeros(headings ...string) {
	t.dropIf(headings, func(cell string) bool { return cell == "0" || cell == "0.00" || cell == none })
}

func (t *Table) dropIf(headings []string, isEmpty func(cell string) bool) {
	for _, heading := range headings {
		at := slices.Index(t.Header, heading)
		if at < 0 || slices.ContainsFunc(t.Rows, func(row []string) bool { return !isEmpty(row[at]) }) {
			continue
		}
		if at < t.Keys {
			t.Keys--
		}
		t.Header = slices.Delete(t.Header, at, at+1)
		t.Numeric = slices.Delete(t.Numeric, at, at+1)
		for i := range t.Rows {
			t.Rows[i] = slices.Delete(t.Rows[i], at, at+1)
		}
	}
}

// insertNumbers adds a column of numbers, given as its heading and then a cell for each row.
func (t *Table) insertNumbers(at int, column []string) {
	t.Header = slices.Insert(t.Header, at, column[0])
	t.Numeric = slices.Insert(t.Numeric, at, true)
	for i, cell := range column[1:] {
		t.Rows[i] = slices.Insert(t.Rows[i], at, cell)
	}
}
