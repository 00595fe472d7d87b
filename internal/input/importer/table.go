package importer

import (
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/escape"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/number"
	"github.com/spreadsim/spreadsim/internal/input/textfile"
)

var timeColumns = []string{"cost", "period", "deadline", "offset", "jitter"}

// A tableReader reads a grid's cells, and carries on past problems.
type tableReader struct {
	grid
	decimal  string // "point", "comma", or "" if the file does not show it
	unit     string
	problems fault.List
}

func (s *source) readTable(text string, options Options) error {
	g, err := findGrid(s.name, text)
	if options.Columns != "" {
		g, err = listedGrid(s.name, text, options.Columns)
	}
	if err != nil && !g.headed {
		return cmp.Or(nameForeign(s.name, text), err)
	} else if err != nil {
		return err
	}
	if g.columns.has("cost") {
		delete(g.columns, "weight")
	}
	t := tableReader{grid: g, decimal: options.Decimal}
	t.settleResource()
	direction := cmp.Or(options.Priority, t.directionInRemarks())
	s.tidyCells(&t)
	if t.decimal == "" {
		t.findDecimalMark()
	}
	s.noteLeftOut(g, t.dropTotals())
	s.dropAperiodic(&t)
	s.noteSeveralSets(t.grid)
	s.settleUnit(&t, options.Unit)
	for i, r := range t.rows {
		s.tasks = append(s.tasks, t.readTask(r, i))
	}
	s.noteLookalikeGroups()
	if len(t.problems) > 0 {
		return t.problems
	}
	s.takePriorities(direction)
	s.takeCores(&t)
	s.takeWorkingSets(&t)
	return t.problems.Err()
}

func (s *source) noteLeftOut(g grid, totals []string) {
	if unused := g.unused(); len(unused) > 0 {
		s.note("Not carried over: the columns %s.", strings.Join(unused, ", "))
	}
	if len(totals) > 0 {
		s.note("Not carried over: the row of totals at %s.", fault.SomeOf(totals))
	}
	if g.above != "" {
		s.note("Not carried over: the text above the table, from %s.", g.above)
	}
	if g.below != "" {
		s.note("Not carried over: all that follows the table, from %s.", g.below)
	}
	if g.rival != "" {
		s.note("Warning: both %s may be the period, and %q is taken; --columns says otherwise.", g.rival, g.header.cells[g.columns["period"].index])
	}
	if len(g.comments) > 0 {
		s.note("Not carried over: the rows that are commented out, at %s.", fault.SomeOf(g.comments))
	}
}

// dropAperiodic leaves out the rows that say that they have no period, and those with neither that nor a cost.
func (s *source) dropAperiodic(t *tableReader) {
	var aperiodic, timeless []string
	t.rows = slices.DeleteFunc(t.rows, func(r row) bool {
		period := t.cell(r, "period")
		switch {
		case noPeriod.MatchString(period), strings.EqualFold(t.cell(r, "type"), "aperiodic") && (isBlank(period) || period == "0"):
			aperiodic = append(aperiodic, r.place)
		case isBlank(period) && isBlank(t.cell(r, "cost")) && isBlank(t.cell(r, "weight")):
			timeless = append(timeless, r.place)
		default:
			return false
		}
		return true
	})
	if len(aperiodic) > 0 {
		s.note("Not carried over: the aperiodic tasks at %s. Warning: their work is missing from every result; give each its least gap as a period.", fault.SomeOf(aperiodic))
	}
	if len(timeless) > 0 {
		s.note("Not carried over: the rows with neither cost nor period, at %s.", fault.SomeOf(timeless))
	}
}

func (s *source) noteSeveralSets(g grid) {
	const merged = "If the file holds several task sets, they are merged into one here; give each a file of its own."
	if len(g.repeats) > 0 {
		s.note("Warning: the header stands again at %s. %s", fault.SomeOf(g.repeats), merged)
	}
	if i := slices.IndexFunc(g.rows, func(r row) bool { return g.cell(r, "set") != g.cell(g.rows[0], "set") }); i >= 0 {
		s.note("Warning: the task set's label changes at %s. %s", g.rows[i].place, merged)
	}
}

func (s *source) noteLookalikeGroups() {
	spelled := map[string]string{}
	for _, t := range s.tasks {
		folded := strings.ToLower(t.group)
		if other, ok := spelled[folded]; ok && other != t.group {
			s.note("The groups %q and %q differ only in case, and stay two groups.", other, t.group)
		}
		spelled[folded] = t.group
	}
}

// eachTime yields every cell that holds a time, split from its unit.
func (t *tableReader) eachTime(yield func(digits, unit string) bool) {
	for _, r := range t.rows {
		for _, name := range timeColumns {
			digits, unit := cutUnit(t.cell(r, name), unitInCell)
			if !isBlank(digits) && !yield(digits, cmp.Or(unit, t.columns[name].unit)) {
				return
			}
		}
	}
}

// A number such as 1,500 or 1.500 is one and a half, or fifteen hundred.
var twoFaced = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)

// findDecimalMark looks for a number that can be read in only one way.
func (t *tableReader) findDecimalMark() {
	for digits := range t.eachNumber {
		last := strings.LastIndexAny(digits, ".,")
		if last < 0 || twoFaced.MatchString(digits) {
			continue
		}
		// A mark that stands twice groups digits, so the other is the decimal one.
		if isComma, groups := digits[last] == ',', strings.IndexByte(digits, digits[last]) < last; isComma != groups {
			t.decimal = "comma"
		} else {
			t.decimal = "point"
		}
		return
	}
}

func (t *tableReader) eachNumber(yield func(string) bool) {
	for digits := range t.eachTime {
		if !yield(digits) {
			return
		}
	}
	for _, r := range t.rows {
		if !yield(t.cell(r, "weight")) {
			return
		}
	}
}

var (
	swapMarks   = strings.NewReplacer(",", ".", ".", ",")
	errTwoFaced = errors.New("is ambiguous, as nothing in the file shows its decimal mark; give --decimal point or --decimal comma")
)

func (t *tableReader) number(text string) (*big.Rat, error) {
	switch {
	// Where commas separate the cells, a point is decimal.
	case t.decimal == "" && twoFaced.MatchString(text) && (t.delimiter != ',' || strings.Contains(text, ",")):
		return nil, fmt.Errorf("%q %w", text, errTwoFaced)
	case t.decimal == "comma" || t.decimal == "" && strings.Contains(text, ","):
		if value, err := number.Ratio(swapMarks.Replace(text)); err == nil {
			return value, nil
		}
		return nil, fmt.Errorf("%q is not a number with a decimal comma, as this file's others are", text)
	}
	return number.Ratio(text)
}

// settleUnit finds the unit of the times that state none.
func (s *source) settleUnit(t *tableReader, given string) {
	stated, bare, whole, hasRates := map[string]bool{}, false, true, false
	for digits, unit := range t.eachTime {
		if isRate(unit) {
			hasRates = true
			continue
		}
		if unit != "" {
			stated[unit], t.unit = true, unit
			continue
		}
		value, err := t.number(digits)
		bare, whole = true, whole && (err != nil || value.IsInt())
	}
	switch {
	case given != "" && (bare || len(stated) == 0):
		t.unit, stated[given] = given, true
	case hasRates && len(stated) == 0:
		t.unit = "s"
		t.problems.AddAt(t.header.place, "", "the rates are in hertz, and the times have no unit; give --unit")
	case len(stated) == 0 && !bare:
		t.unit = "quanta"
	case len(stated) == 0 && whole:
		t.unit = "quanta"
		s.note("The times have no unit and are whole, so they are taken as quanta; --unit says otherwise.")
	case len(stated) == 0:
		t.unit = "ms"
		s.note("The times have no unit and are not whole, so they are taken as milliseconds; --unit says otherwise.")
	case bare && len(stated) == 1:
		s.note("Times without a unit are taken in %s, like the others; --unit says otherwise.", t.unit)
	case bare:
		t.problems.AddAt(t.header.place, "", "some times have no unit, and the others differ in theirs; give --unit")
	}
	if s.inQuanta = t.unit == "quanta"; stated["quanta"] && (len(stated) > 1 || hasRates) {
		t.problems.AddAt(t.header.place, "", "some times are in quanta and some in seconds; use one or the other")
	}
}

func (t *tableReader) readTask(r row, index int) task {
	if extra := r.cells[min(len(r.cells), len(t.header.cells)):]; strings.Join(extra, "") != "" {
		t.problems.AddAt(r.place, "", "the row has more cells than the header; a number with a comma in it needs quotes")
	}
	read := task{
		place: r.place, name: cmp.Or(t.text(r, "name"), fmt.Sprint("t", index)), group: t.text(r, "group"),
		count: t.count(r), rank: t.integer(r, "priority"),
		deadline: t.time(r, "deadline"), offset: t.time(r, "offset"), jitter: t.time(r, "jitter"), preemptive: t.preemptive(r),
	}
	before := len(t.problems)
	read.cost, read.period = t.time(r, "cost"), t.time(r, "period")
	if text := t.cell(r, "weight"); text != "" {
		if t.columns["weight"].unit == "%" {
			text = strings.TrimSuffix(text, "%") + "%"
		}
		switch weight, err := t.number(text); {
		case err != nil:
			t.problems.AddAt(r.place, "weight", "%v", err)
		case read.period != nil:
			read.cost = weight.Mul(weight, read.period)
		case t.unit == "quanta":
			read.cost, read.period = new(big.Rat).SetInt(weight.Num()), new(big.Rat).SetInt(weight.Denom())
		}
	}
	if len(t.problems) == before && (read.cost == nil || read.period == nil || read.cost.Sign() == 0 || read.period.Sign() == 0) {
		t.problems.AddAt(r.place, "", "task %q needs a cost and a period above 0; a # at the start of its line leaves it out", read.name)
	}
	return read
}

func isBlank(text string) bool {
	return strings.Trim(text, "-–—") == "" || strings.EqualFold(text, "n/a") || slices.Contains([]string{"NA", "NULL", "None", "none"}, text)
}

func (t *tableReader) text(r row, name string) string {
	text := t.cell(r, name)
	if strings.Contains(text, textfile.Unknown) {
		t.problems.AddAt(r.place, name, "%q %s, or give --encoding", text, textfile.UnknownCause)
	}
	if name == "group" && isBlank(text) {
		return ""
	}
	// A leading apostrophe is how a sheet keeps text from being a formula.
	if len(text) > 1 && text[0] == '\'' && strings.IndexByte(escape.FormulaStarts, text[1]) >= 0 {
		return text[1:]
	}
	return text
}

// integer returns nil for a blank or bad cell.
func (t *tableReader) integer(r row, name string) *big.Rat {
	text := t.cell(r, name)
	if isBlank(text) {
		return nil
	}
	value, err := t.number(text)
	if err != nil || !value.IsInt() {
		t.problems.AddAt(r.place, name, "%q is not a whole number", text)
		return nil
	}
	return value
}

func (t *tableReader) count(r row) int {
	value := t.integer(r, "count")
	if value == nil {
		return 0
	}
	if value.Sign() <= 0 || value.Num().BitLen() > 31 {
		t.problems.AddAt(r.place, "count", "%q is not a whole number from 1 up", t.cell(r, "count"))
		return 0
	}
	return int(value.Num().Int64())
}

func (t *tableReader) time(r row, name string) *big.Rat {
	digits, unit := cutUnit(t.cell(r, name), unitInCell)
	if isBlank(digits) {
		return nil
	}
	value, err := t.number(digits)
	if err == nil && value.Sign() < 0 {
		err = fmt.Errorf("%q is negative", digits)
	}
	if err != nil {
		t.problems.AddAt(r.place, name, "%v", err)
		return nil
	}
	if unit = cmp.Or(unit, t.columns[name].unit, t.unit); unit == "quanta" {
		return value
	}
	return inNanoseconds(value, unit)
}
