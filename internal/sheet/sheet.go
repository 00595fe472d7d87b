// Package sheet writes CSV that a spreadsheet opens safely.
package sheet

import (
	"encoding/csv"
	"fmt"
	"io"
	"reflect"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
)

// Field is one cell and the name of its column.
type Field struct {
	Name  string
	Value any // text, a number or a truth value; nil or a nil pointer is empty
}

// Row is a line of the sheet. All rows have the columns of the first.
type Row []Field

// With returns the row with more cells, given as name, value, name, value.
func (r Row) With(pairs ...any) Row {
	r = r[:len(r):len(r)]
	for i := 0; i < len(pairs); i += 2 {
		r = append(r, Field{pairs[i].(string), pairs[i+1]})
	}
	return r
}

// Blank returns the row's columns with nothing in them.
func (r Row) Blank() (blank Row) {
	for _, field := range r {
		blank = append(blank, Field{Name: field.Name})
	}
	return blank
}

// Write writes a header and the rows.
func Write(w io.Writer, rows func(yield func(Row) bool)) error {
	out, first := csv.NewWriter(w), true
	for row := range rows {
		names, cells := make([]string, len(row)), make([]string, len(row))
		for i, field := range row {
			names[i], cells[i] = cell(field.Name), cell(field.Value)
		}
		lines := [][]string{cells}
		if first {
			lines, first = [][]string{names, cells}, false
		}
		if err := out.WriteAll(lines); err != nil {
			return err
		}
	}
	return nil
}

// FormulaStarts are the characters with which a spreadsheet takes text for a formula.
const FormulaStarts = "=+-@\t\r"

func cell(content any) string {
	switch value := reflect.Indirect(reflect.ValueOf(content)); {
	case !value.IsValid():
		return ""
	case value.CanFloat():
		return strconv.FormatFloat(value.Float(), 'f', -1, 64)
	case value.CanInt():
		return strconv.FormatInt(value.Int(), 10)
	case value.Kind() == reflect.String && strings.IndexAny(strings.TrimLeft(value.String(), " "), FormulaStarts) == 0:
		return "'" + value.String()
	default:
		return fmt.Sprint(value)
	}
}

var cachePrefixes = []string{"l2_", "l1d_", "l1i_"}

// Caches returns the columns of the three caches, the L2 first.
func Caches(l1i, l1d, l2 memhier.Counts) (row Row) {
	for i, c := range []memhier.Counts{l2, l1d, l1i} {
		for _, field := range (Row{}).With(
			"miss_ratio", c.MissRatio, "accesses", c.Accesses, "hits", c.Hits, "merged", c.Merged, "misses", c.Misses,
			"writebacks", c.Writebacks, "invalidations", c.Invalidations, "back_invalidations", c.BackInvalidations, "upgrades", c.Upgrades,
			"prefetches", c.Prefetches, "useful_prefetches", c.UsefulPrefetches, "useless_prefetches", c.UselessPrefetches,
		) {
			row = append(row, Field{cachePrefixes[i] + field.Name, field.Value})
		}
	}
	return row
}

// MissKinds returns the columns that explain a part's misses, or none if those
// of the whole run are not explained.
func MissKinds(part, whole arch.Usage) (row Row) {
	if whole.L1D.MissKinds == (memhier.MissKinds{}) && whole.L1I.MissKinds == (memhier.MissKinds{}) {
		return nil
	}
	for i, k := range []memhier.MissKinds{part.L2.MissKinds, part.L1D.MissKinds, part.L1I.MissKinds} {
		p := cachePrefixes[i]
		row = row.With(p+"compulsory", k.Compulsory, p+"capacity", k.Capacity, p+"conflict", k.Conflict, p+"coherence", k.Coherence)
	}
	return row
}

// Usage returns the columns of the caches and the cores.
func Usage(u arch.Usage) Row {
	return Caches(u.L1I, u.L1D, u.L2).With(
		"shared_hits", u.SharedHits, "row_hits", u.RowHits, "cycles", u.Cycles, "switch_cycles", u.SwitchCycles, "stall_cycles", u.StallCycles,
		"instructions", u.Instructions, "mean_latency", u.MeanLatency, "cut_off", u.CutOff, "undone", u.Undone)
}

// Events returns the columns of what a schedule did.
func Events(e sched.Events) Row {
	return Row{}.With("deadline_misses", e.DeadlineMisses, "max_tardiness", e.MaxTardiness, "preemptions", e.Preemptions, "migrations", e.Migrations)
}
