package importer

import (
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/number"
)

// This file reads what people write beside a number in a cell.

var (
	remark    = regexp.MustCompile(`\s*\([^()\d]*\)`)
	roughly   = regexp.MustCompile(`(?i)^(~|≈|about |approx\.? |ca\. )\s*`)
	atMost    = regexp.MustCompile(`^(<=?|≤)\s*`)
	atLeast   = regexp.MustCompile(`^(>=?|≥)\s*`)
	timeRange = regexp.MustCompile(
		`(?i)^(\d[\d.,]*) ?` + unitWords + `? ?(?:-|–|to|\.\.) ?(\d[\d.,]*) ?` + unitWords + `?$`)
	sumOfIntegers = regexp.MustCompile(`^\d+( ?\+ ?\d+)+$`)
	noPeriod      = regexp.MustCompile(`(?i)^(aperiodic|sporadic|event([ -]driven)?|on[ -]demand|background)$`)
	sporadicGap   = regexp.MustCompile(`(?i)^sporadic[ ,:(]+(?:min\.? |>=? ?|≥ ?)?(\d[^()]*)\)?$`)
)

// normalizeCells reduces each time to a plain number where it can. Of a range it takes the pessimistic end: the
// largest cost, jitter or rate, and the smallest of any other time.
func (s *taskSet) normalizeCells(t *tableReader) {
	var sporadic, changed []string
	for _, r := range t.rows {
		if strings.Contains(strings.ToLower(t.cell(r, "period")+t.cell(r, "type")), "sporadic") {
			sporadic = append(sporadic, r.place)
		}
		for _, name := range timeColumns {
			old := t.cell(r, name)
			holdsRate := isRate(t.columns[name].unit) || strings.HasSuffix(old, "Hz")
			wantsUpperBound := name == "cost" || name == "jitter" || holdsRate
			if plain := normalizeTime(old, wantsUpperBound); plain != old {
				t.setCell(r, name, plain)
				changed = append(changed, fmt.Sprintf("%q as %s", old, plain))
			}
		}
		t.setCell(r, "priority", remark.ReplaceAllString(t.cell(r, "priority"), ""))
		lacksGap := strings.EqualFold(t.cell(r, "period"), "sporadic")
		if lacksGap && t.isNumber(r, "deadline") && t.columns["deadline"].unit == t.columns["period"].unit {
			t.setCell(r, "period", t.cell(r, "deadline"))
			s.note("Warning: the sporadic task at %s has no least gap, so its deadline is taken for that.", r.place)
		}
	}
	if len(changed) > 0 {
		s.note("Read %s.", fault.SomeOf(changed))
	}
	if len(sporadic) > 0 {
		s.note("The sporadic tasks at %s arrive here as often as they may. "+
			"On several cores, longer gaps can be worse; max_delay tries some.", fault.SomeOf(sporadic))
	}
}

func (t rawTable) setCell(r row, name, text string) {
	if c, ok := t.columns[name]; ok && c.index < len(r.cells) {
		r.cells[c.index] = text
	}
}

// normalizeTime reads forms such as "~5", "<= 5", "3-5 ms", "2+3" and "3 (typical) / 5 (worst)".
// It returns any other text as it is.
func normalizeTime(text string, wantsUpperBound bool) string {
	if parts := sporadicGap.FindStringSubmatch(text); parts != nil {
		text = parts[1]
	}
	hasTwoRemarks := len(remark.FindAllString(text, 2)) == 2
	bare := strings.TrimSpace(remark.ReplaceAllString(text, ""))
	bare = roughly.ReplaceAllString(bare, "")
	if wantsUpperBound {
		bare = atMost.ReplaceAllString(bare, "")
	} else {
		bare = atLeast.ReplaceAllString(bare, "")
	}
	switch parts := timeRange.FindStringSubmatch(bare); {
	case bare == "" || bare[0] < '0' || bare[0] > '9':
		return text
	case hasTwoRemarks && strings.Contains(bare, "/"):
		return safestTime(strings.Split(bare, "/"), wantsUpperBound, text)
	case parts != nil && (parts[2] == "" || parts[2] == parts[4]): // the ends have the same unit
		low, high, unit := parts[1], parts[3], parts[4]
		return safestTime([]string{low + unit, high + unit}, wantsUpperBound, text)
	case sumOfIntegers.MatchString(bare):
		sum := new(big.Int)
		for term := range strings.SplitSeq(bare, "+") {
			value, _ := new(big.Int).SetString(strings.TrimSpace(term), 10) // they are digits
			sum.Add(sum, value)
		}
		return sum.String()
	}
	return bare
}

// safestTime picks the largest or the smallest of times with one unit. If they cannot be compared it returns
// otherwise, so that the cell stays as it was and is refused.
func safestTime(times []string, wantsUpperBound bool, otherwise string) (chosen string) {
	var best *big.Rat
	_, firstUnit := cutUnit(strings.TrimSpace(times[0]), unitInCell)
	for _, time := range times {
		time = strings.TrimSpace(time)
		digits, unit := cutUnit(time, unitInCell)
		value, err := number.Ratio(digits)
		if err != nil || unit != firstUnit {
			return otherwise
		}
		if best == nil || (value.Cmp(best) > 0) == wantsUpperBound {
			best, chosen = value, time
		}
	}
	return chosen
}

var highest = regexp.MustCompile(`(?i)^(\d+) ?\((high|highest|top)\)$`)

// directionInRemarks returns a value for Options.Priority if a cell such as "1 (highest)" shows it, or "".
func (t *tableReader) directionInRemarks() string {
	var numbers []int64
	marked := int64(-1)
	for _, r := range t.rows {
		if n, err := number.Int(remark.ReplaceAllString(t.cell(r, "priority"), "")); err == nil {
			numbers = append(numbers, n)
			if highest.MatchString(t.cell(r, "priority")) {
				marked = n
			}
		}
	}
	switch {
	case marked < 0:
	case marked == slices.Min(numbers):
		return "lower-first"
	case marked == slices.Max(numbers):
		return "higher-first"
	}
	return ""
}
