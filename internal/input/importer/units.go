package importer

import (
	"cmp"
	"math/big"
	"regexp"
	"strings"
)

const unitWords = `(quanta|slots|ticks?|(?:milli|micro|nano)?seconds?|[mµμun]?s(?:ec)?|k?Hz)`

// unitPrefixes tell the unit from the start of one of unitWords, in lower case. All other words are microseconds.
var unitPrefixes = []struct{ prefix, unit string }{
	{"hz", "Hz"}, {"khz", "kHz"},
	{"q", "quanta"}, {"sl", "quanta"}, {"t", "quanta"},
	{"s", "s"}, {"mil", "ms"}, {"ms", "ms"}, {"n", "ns"},
}

// cutUnit splits a unit off the end of a heading or cell, if it has one.
func cutUnit(text string, pattern *regexp.Regexp) (rest, unit string) {
	parts := pattern.FindStringSubmatch(text)
	if parts == nil {
		return text, ""
	}
	word := strings.ToLower(parts[2])
	for _, known := range unitPrefixes {
		if strings.HasPrefix(word, known.prefix) {
			return parts[1], known.unit
		}
	}
	return parts[1], "us"
}

func isRate(unit string) bool { return unit == "Hz" || unit == "kHz" }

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

// resolveUnit finds the unit of the times that state none. The given unit, from --unit, may be empty.
func (s *taskSet) resolveUnit(t *tableReader, given string) {
	stated := map[string]bool{} // the units of time that the table uses
	hasRates := false
	hasUnitless := false
	allWhole := true // of the times without a unit
	for digits, unit := range t.eachTime {
		switch {
		case isRate(unit):
			hasRates = true
		case unit != "":
			stated[unit] = true
			t.unit = unit
		default:
			hasUnitless = true
			if value, err := t.number(digits); err == nil && !value.IsInt() {
				allWhole = false
			}
		}
	}
	switch {
	case given != "" && (hasUnitless || len(stated) == 0):
		t.unit = given
		stated[given] = true
	case hasRates && len(stated) == 0:
		t.unit = "s"
		t.problems.AddAt(t.header.place, "", "the rates are in hertz, and the times have no unit; give --unit")
	case len(stated) == 0 && !hasUnitless:
		t.unit = "quanta"
	case len(stated) == 0 && allWhole:
		t.unit = "quanta"
		s.note("The times have no unit and are whole, so they are taken as quanta; --unit says otherwise.")
	case len(stated) == 0:
		t.unit = "ms"
		s.note("The times have no unit and are not whole, so they are taken as milliseconds; --unit says otherwise.")
	case hasUnitless && len(stated) == 1:
		s.note("Times without a unit are taken in %s, like the others; --unit says otherwise.", t.unit)
	case hasUnitless:
		t.problems.AddAt(t.header.place, "", "some times have no unit, and the others differ in theirs; give --unit")
	}
	s.inQuanta = t.unit == "quanta"
	if stated["quanta"] && (len(stated) > 1 || hasRates) {
		t.problems.AddAt(t.header.place, "", "some times are in quanta and some in seconds; use one or the other")
	}
}

var (
	nanoseconds = map[string]int64{"s": 1e9, "ms": 1e6, "us": 1e3, "ns": 1}
	// cycleNanoseconds is the period at one unit of each rate.
	cycleNanoseconds = map[string]int64{"Hz": 1e9, "kHz": 1e6}
)

// inNanoseconds converts a time, or a rate to its period.
func inNanoseconds(value *big.Rat, unit string) *big.Rat {
	if isRate(unit) && value.Sign() > 0 {
		return new(big.Rat).Quo(big.NewRat(cycleNanoseconds[unit], 1), value)
	}
	return new(big.Rat).Mul(value, big.NewRat(nanoseconds[unit], 1))
}
