package importer

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// A rawTable is a table's header and the rows beneath it, still as text.
type rawTable struct {
	delimiter rune
	// Until hasHeader is set, header and columns are those of the row that is most like a header.
	hasHeader bool
	header    row
	columns   columns
	rows      []row
	// periodClash names two headings that may both be the period, if there are such.
	periodClash string

	// These are the places of what is left out.
	comments       []string // rows that are commented out, and could be tasks
	repeats        []string // repetitions of the header
	above, below   string   // the start of other text before and after the table
	replacedHeader string   // the row that the listed columns stand in for
}

func (t rawTable) cell(r row, name string) string {
	if c, ok := t.columns[name]; ok && c.index < len(r.cells) {
		return r.cells[c.index]
	}
	return ""
}

// maxHeaderLine bounds the search for a header, so that a large file of another kind is refused quickly.
const maxHeaderLine = 1000

// locateTable finds a table by its header, or by the columns that the user has listed, if any.
func locateTable(name, text, listedColumns string) (rawTable, error) {
	if listedColumns != "" {
		return tableWithColumns(name, text, listedColumns)
	}
	return findTable(name, text)
}

// findTable tries each delimiter, and takes the first row that reads as a header.
// A header within a comment serves only if there is no other.
func findTable(name, text string) (rawTable, error) {
	const needs = "a task table needs columns for cost (or WCET) and period, or for weight, " +
		"with times in quanta, s, ms, us or ns; " +
		"--columns, such as name,cost,period, names them in place of a header"
	var nearest rawTable
	for _, inComments := range []bool{false, true} {
		for _, delimiter := range delimitersOf(text) {
			t := rawTable{delimiter: delimiter}
			err := t.read(splitRows(name, text, delimiter), func(r row) (bool, error) {
				err := t.tryHeader(r, inComments)
				if !t.hasHeader && !r.isComment && !isSeparatorHint(r) {
					t.above = cmp.Or(t.above, r.place)
				}
				return false, err
			})
			// Words in a comment or a sentence are a header only if numbers follow.
			mayBeProse := inComments || delimiter == ' '
			if t.hasHeader && (!mayBeProse || slices.ContainsFunc(t.rows, t.hasTaskNumbers)) {
				return t, err
			}
			if !t.hasHeader && len(t.columns) > len(nearest.columns) {
				nearest = t
			}
		}
	}
	if unknown := nearest.unused(); len(unknown) > 0 {
		return rawTable{}, fault.At(nearest.header.place,
			"the headings %s are not understood; %s", strings.Join(unknown, ", "), needs)
	}
	return rawTable{}, fault.At(name, "found no header row; %s", needs)
}

// isSeparatorHint reports whether a row is a first line such as "sep=;", which tells Excel the delimiter.
func isSeparatorHint(r row) bool {
	return r.line == 1 && len(r.cells) > 0 && strings.HasPrefix(strings.ToLower(r.cells[0]), "sep=")
}

// tableWithColumns takes the columns that the user has listed. The tasks start at the first row with
// numbers in them, and the row before that may give the units.
func tableWithColumns(name, text, list string) (rawTable, error) {
	listed, err := listedColumns(list)
	if err != nil {
		return rawTable{}, err
	}
	for _, delimiter := range delimitersOf(text) {
		t := rawTable{delimiter: delimiter, columns: maps.Clone(listed)}
		err := t.read(splitRows(name, text, delimiter), t.tryFirstTask)
		if t.hasHeader {
			t.fillHeader(strings.Split(list, ","))
			return t, err
		}
	}
	return rawTable{}, fault.At(name, "no row has numbers in the columns %s", list)
}

// read passes each row to seek until that has set hasHeader, and adds the rest to the table. The result of seek says
// whether its row is already the first task.
func (t *rawTable) read(rows iter.Seq[row], seek func(row) (isTask bool, err error)) error {
	for r := range rows {
		if !t.hasHeader {
			isTask, err := seek(r)
			if err != nil || r.line > maxHeaderLine {
				return err
			}
			if !isTask {
				continue
			}
		}
		if r.isProse && len(t.rows) > 0 && (!r.isComment || t.delimiter == '|') {
			t.below = r.place
			return nil
		}
		if err := t.add(r); err != nil {
			return err
		}
	}
	return nil
}

// add takes a row beneath the header, which is a task unless it is a comment, the units or the header again.
func (t *rawTable) add(r row) error {
	switch {
	case r.isComment:
		if t.hasTaskNumbers(r) {
			t.comments = append(t.comments, r.place)
		}
	case r.err != nil:
		return fault.At(r.place, "%v", r.err)
	case len(t.rows) == 0 && t.tryUnits(r):
	case slices.EqualFunc(r.cells, t.header.cells, strings.EqualFold):
		t.repeats = append(t.repeats, r.place)
	case len(t.rows) == sched.MaxTasks:
		return fault.At(r.place, "the table has more rows than the limit of %d tasks", sched.MaxTasks)
	default:
		t.rows = append(t.rows, r)
	}
	return nil
}

// tryHeader makes a row the header if it names enough columns. It looks either only at comments or only at other rows.
func (t *rawTable) tryHeader(r row, inComments bool) error {
	// A column of row numbers may be headed "#".
	isNumbered := r.isComment && len(r.cells) > 0 && r.cells[0] == ""
	if r.isComment != inComments && !isNumbered {
		return nil
	}
	found, periodClash, err := readHeader(r)
	t.hasHeader = found.areSufficient()
	// Any sentence has words between spaces, so there most must be headings.
	if t.delimiter == ' ' && 2*len(found) <= len(r.cells) {
		t.hasHeader = false
		found = nil
	}
	if t.hasHeader || len(found) > len(t.columns) {
		t.header = r
		t.columns = found
		t.periodClash = periodClash
	}
	if !t.hasHeader {
		return nil
	}
	return err
}

// tryFirstTask starts the table if a row has numbers in the listed columns. Any other row may be the file's own
// header, whose units are kept.
func (t *rawTable) tryFirstTask(r row) (isTask bool, err error) {
	// One number is enough: a task with a bad cell must be refused, not passed over.
	hasOneNumber := t.isNumber(r, "cost") && t.cell(r, "period") != "" ||
		t.isNumber(r, "period") && t.cell(r, "cost") != ""
	t.hasHeader = !r.isComment && (hasOneNumber || t.hasTaskNumbers(r))
	if t.hasHeader {
		if len(t.header.cells) != len(r.cells) { // the row before was no header, but other text
			t.above = cmp.Or(t.above, t.header.place)
			t.header = row{place: r.place}
		} else {
			t.replacedHeader = t.header.place
		}
		return true, nil
	}
	if r.isComment || t.tryUnits(r) {
		return false, nil
	}
	t.above = cmp.Or(t.above, t.header.place)
	t.header = r
	for name, c := range t.columns {
		c.unit = cmp.Or(c.unit, readHeading(t.cell(r, name)).unit)
		t.columns[name] = c
	}
	return false, nil
}

// fillHeader gives a table without a header one as wide as its first row.
func (t *rawTable) fillHeader(listed []string) {
	for i := len(t.header.cells); len(t.rows) > 0 && i < max(len(listed), len(t.rows[0].cells)); i++ {
		if i >= len(listed) && t.rows[0].cells[i] == "" {
			break // this empty cell comes after the last bar of a framed row
		}
		t.header.cells = append(t.header.cells, fmt.Sprint("column ", i+1))
	}
}

var numeric = regexp.MustCompile(`^[-+.]?\d[\d.,'_ /%eE+-]*$`)

func (t rawTable) isNumber(r row, name string) bool {
	digits, _ := cutUnit(t.cell(r, name), unitInCell)
	return numeric.MatchString(digits)
}

func (t rawTable) hasTaskNumbers(r row) bool {
	return t.isNumber(r, "cost") && t.isNumber(r, "period") || t.isNumber(r, "weight")
}

// tryUnits sets the time columns' units from a row that holds nothing else in them, and reports whether the row gave
// the period's unit.
func (t *rawTable) tryUnits(r row) bool {
	withUnits := maps.Clone(t.columns)
	for _, name := range timeColumns {
		cell := t.cell(r, name)
		if cell == "" {
			continue
		}
		c := withUnits[name]
		_, c.unit = cutUnit(cell, unitAlone)
		if c.unit == "" {
			return false
		}
		withUnits[name] = c
	}
	t.columns = withUnits
	if t.cell(r, "period") == "" {
		return false
	}
	for _, name := range []string{"weight", "workingset"} {
		if c, isPresent := t.columns[name]; isPresent {
			c.unit = cmp.Or(strings.Trim(t.cell(r, name), "()[]"), c.unit)
			t.columns[name] = c
		}
	}
	return true
}

// unused lists the columns whose values do not reach the experiment, by their headings or else by their numbers.
func (t rawTable) unused() (names []string) {
	onlyConsulted := []string{"type", "resource", "set"}
	for index, heading := range t.header.cells {
		used := false
		for _, c := range t.columns {
			used = used || c.index == index && !slices.Contains(onlyConsulted, c.name)
		}
		hasValue := func(r row) bool { return index < len(r.cells) && r.cells[index] != "" }
		switch {
		case used:
		case heading != "":
			names = append(names, fmt.Sprintf("%q", heading))
		case slices.ContainsFunc(t.rows, hasValue):
			names = append(names, fmt.Sprintf("number %d (without a heading)", index+1))
		}
	}
	return names
}
