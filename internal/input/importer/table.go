package importer

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

var timeColumns = []string{"cost", "period", "deadline", "offset", "jitter"}

// A tableReader turns a table's cells into values. It carries on past problems, so that the user sees all at once.
type tableReader struct {
	rawTable
	decimal  string // "point", "comma", or "" if the file does not show it
	unit     string // of the times that state none
	problems fault.List
}

func (s *taskSet) readTable(text string, options Options) error {
	raw, err := locateTable(s.name, text, options.Columns)
	if err != nil && !raw.hasHeader {
		return cmp.Or(unsupportedFormatError(s.name, text), err)
	} else if err != nil {
		return err
	}
	if raw.columns.has("cost") {
		delete(raw.columns, "weight")
	}
	t := tableReader{rawTable: raw, decimal: options.Decimal}
	t.adoptResourceColumn()
	direction := cmp.Or(options.Priority, t.directionInRemarks())
	s.normalizeCells(&t)
	if t.decimal == "" {
		t.findDecimalMark()
	}
	s.noteLeftOut(raw, t.dropTotals())
	s.dropAperiodic(&t)
	s.noteSeveralSets(t.rawTable)
	s.resolveUnit(&t, options.Unit)
	for i, r := range t.rows {
		s.tasks = append(s.tasks, t.readTask(r, i))
	}
	s.noteLookalikeGroups()
	if len(t.problems) > 0 {
		return t.problems
	}
	s.assignPriorities(direction)
	s.readCores(&t)
	s.readWorkingSets(&t)
	return t.problems.Err()
}

// noteLeftOut lists the columns and rows that are not imported.
func (s *taskSet) noteLeftOut(raw rawTable, totals []string) {
	if unused := raw.unused(); len(unused) > 0 {
		s.note("Not carried over: the columns %s.", strings.Join(unused, ", "))
	}
	if len(totals) > 0 {
		s.note("Not carried over: the row of totals at %s.", fault.SomeOf(totals))
	}
	if raw.above != "" {
		s.note("Not carried over: the text above the table, from %s.", raw.above)
	}
	if raw.replacedHeader != "" {
		s.note("The row at %s is taken for the table's own header, which --columns replaces.", raw.replacedHeader)
	}
	if raw.below != "" {
		s.note("Not carried over: all that follows the table, from %s.", raw.below)
	}
	if raw.periodClash != "" {
		taken := raw.header.cells[raw.columns["period"].index]
		s.note("Warning: both %s may be the period, and %q is taken; --columns says otherwise.", raw.periodClash, taken)
	}
	if len(raw.comments) > 0 {
		s.note("Not carried over: the rows that are commented out, at %s.", fault.SomeOf(raw.comments))
	}
}

// dropAperiodic leaves out the rows of aperiodic tasks, and those with neither a period nor a cost.
func (s *taskSet) dropAperiodic(t *tableReader) {
	var aperiodic, timeless []string
	t.rows = slices.DeleteFunc(t.rows, func(r row) bool {
		period := t.cell(r, "period")
		isTypedAperiodic := strings.EqualFold(t.cell(r, "type"), "aperiodic") && (isBlank(period) || period == "0")
		switch {
		case noPeriod.MatchString(period), isTypedAperiodic:
			aperiodic = append(aperiodic, r.place)
		case isBlank(period) && isBlank(t.cell(r, "cost")) && isBlank(t.cell(r, "weight")):
			timeless = append(timeless, r.place)
		default:
			return false
		}
		return true
	})
	if len(aperiodic) > 0 {
		s.note("Not carried over: the aperiodic tasks at %s. Warning: their work is missing from every result; "+
			"give each its least gap as a period.", fault.SomeOf(aperiodic))
	}
	if len(timeless) > 0 {
		s.note("Not carried over: the rows with neither cost nor period, at %s.", fault.SomeOf(timeless))
	}
}

func (s *taskSet) noteSeveralSets(raw rawTable) {
	const merged = "If the file holds several task sets, they are merged into one here; give each a file of its own."
	if len(raw.repeats) > 0 {
		s.note("Warning: the header stands again at %s. %s", fault.SomeOf(raw.repeats), merged)
	}
	isOtherSet := func(r row) bool { return raw.cell(r, "set") != raw.cell(raw.rows[0], "set") }
	if i := slices.IndexFunc(raw.rows, isOtherSet); i >= 0 {
		s.note("Warning: the task set's label changes at %s. %s", raw.rows[i].place, merged)
	}
}

func (s *taskSet) noteLookalikeGroups() {
	spelled := map[string]string{}
	for _, t := range s.tasks {
		folded := strings.ToLower(t.group)
		if other, ok := spelled[folded]; ok && other != t.group {
			s.note("The groups %q and %q differ only in case, and stay two groups.", other, t.group)
		}
		spelled[folded] = t.group
	}
}
