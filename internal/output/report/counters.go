package report

import (
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/counters"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
)

var counterIndex = indexByName(sweep.Counters)

func indexByName(all []counters.Counter[arch.Usage]) map[string]int {
	index := make(map[string]int, len(all))
	for i, c := range all {
		index[c.Name] = i
	}
	return index
}

func counterValue(u *arch.Usage, name string) reflect.Value {
	i, isKnown := counterIndex[name]
	if !isKnown {
		panic("no counter is named " + name)
	}
	return reflect.ValueOf(sweep.Counters[i].Of(u))
}

// counterColumns choose and head the counters of one table. A counter need not be in any, since addOtherCounters
// shows what the tables leave out.
type counterColumns []counterColumn

type counterColumn struct{ heading, counter string }

// columnsOf returns a column for each counter of a struct, headed by its name.
func columnsOf[T any]() (columns counterColumns) {
	for _, c := range counters.For[T]().Counters {
		columns = append(columns, counterColumn{c.Name, c.Name})
	}
	return columns
}

// withPrefix returns the columns with a prefix before each counter's name.
func (columns counterColumns) withPrefix(prefix string) counterColumns {
	columns = slices.Clone(columns)
	for i := range columns {
		columns[i].counter = prefix + columns[i].counter
	}
	return columns
}

func (columns counterColumns) areZero(u *arch.Usage) bool {
	return !slices.ContainsFunc(columns, func(c counterColumn) bool { return !counterValue(u, c.counter).IsZero() })
}

// newTable returns a table with some leading columns, headed as for NewTable, and then the counters.
func (columns counterColumns) newTable(headings ...string) *Table {
	for _, c := range columns {
		headings = append(headings, c.heading)
	}
	return NewTable(headings...)
}

// addCounterRow adds a row with some leading cells and then the counters.
func (r *Report) addCounterRow(t *Table, columns counterColumns, u *arch.Usage, cells ...string) {
	for _, c := range columns {
		cells = append(cells, r.counterCell(u, c.counter))
	}
	t.Rows = append(t.Rows, cells)
}

// counterCell formats a counter for a table, and marks it as shown. A zero marks nothing, because a column of zeros
// may be dropped.
func (r *Report) counterCell(u *arch.Usage, name string) string {
	value := counterValue(u, name)
	if !value.IsZero() {
		r.markShown(name)
	}
	prefix, isMissRatio := strings.CutSuffix(name, "miss_ratio")
	switch {
	case isMissRatio && counterValue(u, prefix+"accesses").IsZero():
		return none
	case isMissRatio:
		return percent(value.Float())
	case strings.HasSuffix(name, "prefetch_accuracy"), strings.HasSuffix(name, "prefetch_coverage"):
		return prefetchShare(u, name)
	case name == "ipc" || strings.HasSuffix(name, "mpki"):
		return strconv.FormatFloat(value.Float(), 'f', 2, 64)
	case value.CanFloat():
		return strconv.FormatFloat(value.Float(), 'f', 1, 64)
	}
	return count(value.Int())
}

// prefetchShare formats a prefetcher's accuracy or coverage.
func prefetchShare(u *arch.Usage, name string) string {
	prefix, _, _ := strings.Cut(name, "prefetch_")
	share := counterValue(u, name).Float()
	// The results of releases up to 0.3.0 lack both shares.
	isMissing := share == 0 && !counterValue(u, prefix+"useful_prefetches").IsZero()
	if isMissing || counterValue(u, prefix+"prefetches").IsZero() {
		return none
	}
	return percent(share)
}

func (r *Report) markShown(names ...string) {
	if r.shownCounters == nil {
		r.shownCounters = map[string]bool{}
	}
	for _, name := range names {
		r.shownCounters[name] = true
	}
}

// addOtherCounters adds every non-zero counter of the total that no table shows, under its name in CSV. This is how
// a new counter reaches the reports, so it must follow every table of counters.
func (r *Report) addOtherCounters(total *arch.Usage) {
	table := NewTable("<counter", "total")
	for _, c := range sweep.Counters {
		if r.shownCounters[c.Name] {
			continue
		}
		switch value := reflect.ValueOf(c.Of(total)); {
		case value.IsZero():
		case value.CanFloat():
			table.Add(c.Name, strconv.FormatFloat(value.Float(), 'g', 6, 64))
		default:
			table.Add(c.Name, count(value.Int()))
		}
	}
	r.add(Section{Heading: "Other counters", Table: table, Depth: Detailed})
}
