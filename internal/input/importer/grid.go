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

// A grid is a table's rows beneath its header.
type grid struct {
	delimiter rune
	// Until the grid is headed, header and columns are those of the likeliest row.
	headed  bool
	header  row
	columns columns
	rows    []row

	// The places of rows that are left out.
	comments     []string // that could be tasks
	repeats      []string // of the header
	above, below string   // the first of other text before and after the table
	rival        string   // two headings that may both be the period
}

func (g grid) cell(r row, name string) string {
	if c, ok := g.columns[name]; ok && c.index < len(r.cells) {
		return r.cells[c.index]
	}
	return ""
}

// headerWithin bounds the search, so that a large file of another kind is refused quickly.
const headerWithin = 1000

// findGrid tries each delimiter, and takes the first row that reads as a header.
// One within a comment serves only if there is no other.
func findGrid(name, text string) (grid, error) {
	const needs = "a task table needs columns for cost (or WCET) and period, or for weight, with times in quanta, s, ms, us or ns; " +
		"--columns, such as name,cost,period, names them in place of a header"
	var nearest grid
	for _, inComments := range []bool{false, true} {
		for _, delimiter := range delimitersOf(text) {
			g := grid{delimiter: delimiter}
			err := g.read(splitRows(name, text, delimiter), func(r row) (bool, error) { return false, g.tryHeader(r, inComments) })
			// Words in a comment or a sentence are a header only if numbers follow.
			if g.headed && (!inComments && delimiter != ' ' || slices.ContainsFunc(g.rows, g.holdsNumbers)) {
				return g, err
			}
			if !g.headed && len(g.columns) > len(nearest.columns) {
				nearest = g
			}
		}
	}
	if unknown := nearest.unused(); len(unknown) > 0 {
		return grid{}, fault.At(nearest.header.place, "the headings %s are not understood; %s", strings.Join(unknown, ", "), needs)
	}
	return grid{}, fault.At(name, "found no header row; %s", needs)
}

// listedGrid takes the user's columns. The tasks start at the first row with
// numbers in them, and the row before that may give the units.
func listedGrid(name, text, list string) (grid, error) {
	listed, err := listedColumns(list)
	if err != nil {
		return grid{}, err
	}
	for _, delimiter := range delimitersOf(text) {
		g := grid{delimiter: delimiter, columns: maps.Clone(listed)}
		if err := g.read(splitRows(name, text, delimiter), g.tryFirstTask); g.headed {
			g.fillHeader(strings.Split(list, ","))
			return g, err
		}
	}
	return grid{}, fault.At(name, "no row has numbers in the columns %s", list)
}

// read gives each row to seek until the grid is headed. seek says whether that row is a task already.
func (g *grid) read(rows iter.Seq[row], seek func(row) (isTask bool, err error)) error {
	for r := range rows {
		if !g.headed {
			isTask, err := seek(r)
			if err != nil || r.line > headerWithin {
				return err
			}
			if !isTask {
				continue
			}
		}
		if r.isProse && len(g.rows) > 0 && (!r.isComment || g.delimiter == '|') {
			g.below = r.place
			return nil
		}
		if err := g.add(r); err != nil {
			return err
		}
	}
	return nil
}

func (g *grid) add(r row) error {
	switch {
	case r.isComment:
		if g.holdsNumbers(r) {
			g.comments = append(g.comments, r.place)
		}
	case r.err != nil:
		return fault.At(r.place, "%v", r.err)
	case len(g.rows) == 0 && g.tryUnits(r):
	case slices.EqualFunc(r.cells, g.header.cells, strings.EqualFold):
		g.repeats = append(g.repeats, r.place)
	case len(g.rows) == sched.MaxTasks:
		return fault.At(r.place, "the table has more rows than the limit of %d tasks", sched.MaxTasks)
	default:
		g.rows = append(g.rows, r)
	}
	return nil
}

func (g *grid) tryHeader(r row, inComments bool) error {
	// A column of row numbers may be headed "#".
	isNumbered := r.isComment && len(r.cells) > 0 && r.cells[0] == ""
	if r.isComment != inComments && !isNumbered {
		return nil
	}
	found, rival, err := readHeader(r)
	g.headed = found.suffice()
	// Any sentence has words between spaces, so there most must be headings.
	if g.delimiter == ' ' && 2*len(found) <= len(r.cells) {
		g.headed, found = false, nil
	}
	if g.headed || len(found) > len(g.columns) {
		g.header, g.columns, g.rival = r, found, rival
	}
	if !g.headed {
		return nil
	}
	return err
}

func (g *grid) tryFirstTask(r row) (bool, error) {
	// One number is enough: a task with a bad cell must be refused, not passed over.
	halfNumbers := g.isNumber(r, "cost") && g.cell(r, "period") != "" || g.isNumber(r, "period") && g.cell(r, "cost") != ""
	g.headed = !r.isComment && (halfNumbers || g.holdsNumbers(r))
	if g.headed {
		if len(g.header.cells) != len(r.cells) {
			g.above, g.header = cmp.Or(g.above, g.header.place), row{place: r.place}
		}
		return true, nil
	}
	if r.isComment || g.tryUnits(r) {
		return false, nil
	}
	g.above = cmp.Or(g.above, g.header.place)
	g.header = r
	for name, c := range g.columns {
		c.unit = cmp.Or(c.unit, readHeading(g.cell(r, name)).unit)
		g.columns[name] = c
	}
	return false, nil
}

// fillHeader gives a table without a header one as wide as its first row.
func (g *grid) fillHeader(listed []string) {
	for i := len(g.header.cells); len(g.rows) > 0 && i < max(len(listed), len(g.rows[0].cells)); i++ {
		if i >= len(listed) && g.rows[0].cells[i] == "" {
			break // after a frame's last bar
		}
		g.header.cells = append(g.header.cells, fmt.Sprint("column ", i+1))
	}
}

var numeric = regexp.MustCompile(`^[-+.]?\d[\d.,'_ /%eE+-]*$`)

func (g grid) isNumber(r row, name string) bool {
	digits, _ := cutUnit(g.cell(r, name), unitInCell)
	return numeric.MatchString(digits)
}

func (g grid) holdsNumbers(r row) bool {
	return g.isNumber(r, "cost") && g.isNumber(r, "period") || g.isNumber(r, "weight")
}

// tryUnits takes a row that holds nothing but its time columns' units.
func (g *grid) tryUnits(r row) bool {
	withUnits := maps.Clone(g.columns)
	for _, name := range timeColumns {
		if c, cell := withUnits[name], g.cell(r, name); cell != "" {
			if _, c.unit = cutUnit(cell, unitAlone); c.unit == "" {
				return false
			}
			withUnits[name] = c
		}
	}
	g.columns = withUnits
	return g.cell(r, "period") != ""
}

// unused lists the headings of the columns that are not read.
func (g grid) unused() (names []string) {
	for index, heading := range g.header.cells {
		used := heading == ""
		for _, c := range g.columns {
			used = used || c.index == index && c.name != "type" && c.name != "resource"
		}
		if !used {
			names = append(names, fmt.Sprintf("%q", heading))
		}
	}
	return names
}
