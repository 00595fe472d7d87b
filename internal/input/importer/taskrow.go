package importer

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/escape"
	"github.com/spreadsim/spreadsim/internal/input/textfile"
)

func (t *tableReader) readTask(r row, index int) task {
	if extra := r.cells[min(len(r.cells), len(t.header.cells)):]; strings.Join(extra, "") != "" {
		t.problems.AddAt(r.place, "",
			"the row has more cells than the header; a number with a comma in it needs quotes")
	}
	read := task{
		place:        r.place,
		name:         cmp.Or(t.text(r, "name"), fmt.Sprint("t", index)),
		group:        t.text(r, "group"),
		count:        t.count(r),
		filePriority: t.integer(r, "priority"),
		deadline:     t.time(r, "deadline"),
		offset:       t.time(r, "offset"),
		jitter:       t.time(r, "jitter"),
		preemptive:   t.preemptive(r),
	}
	before := len(t.problems)
	read.cost = t.time(r, "cost")
	read.period = t.time(r, "period")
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
	if len(t.problems) == before && !read.hasCostAndPeriod() {
		t.problems.AddAt(r.place, "",
			"task %q needs a cost and a period above 0; a # at the start of its line leaves it out", read.name)
	}
	return read
}

// isBlank reports whether a cell is empty, or holds one of the usual marks for no value.
func isBlank(text string) bool {
	return strings.Trim(text, "-–—") == "" || strings.EqualFold(text, "n/a") ||
		slices.Contains([]string{"NA", "NULL", "None", "none"}, text)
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

// time returns a cell's time, in quanta or nanoseconds, or nil for a blank or bad cell.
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
	unit = cmp.Or(unit, t.columns[name].unit, t.unit)
	if unit == "quanta" {
		return value
	}
	return inNanoseconds(value, unit)
}

// preemptive returns false if the row says that its jobs are not preemptive, and otherwise nil, the default.
func (t *tableReader) preemptive(r row) *bool {
	for _, name := range []string{"preemptive", "nonpreemptive"} {
		word := strings.ToLower(t.cell(r, name))
		switch word {
		case "preemptive":
		case "np", "non-preemptive", "nonpreemptive":
			return new(false)
		case "yes", "y", "true", "1", "x":
			if name == "nonpreemptive" {
				return new(false)
			}
		case "no", "n", "false", "0":
			if name == "preemptive" {
				return new(false)
			}
		default:
			if !isBlank(word) {
				t.problems.AddAt(r.place, name, "%q is neither yes nor no", t.cell(r, name))
			}
		}
	}
	return nil
}
