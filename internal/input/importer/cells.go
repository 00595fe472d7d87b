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
	remark      = regexp.MustCompile(`\s*\([^()\d]*\)`)
	roughly     = regexp.MustCompile(`(?i)^(~|≈|about |approx\.? |ca\. )\s*`)
	atMost      = regexp.MustCompile(`^(<=?|≤)\s*`)
	atLeast     = regexp.MustCompile(`^(>=?|≥)\s*`)
	span        = regexp.MustCompile(`(?i)^(\d[\d.,]*) ?` + unitWords + `? ?(?:-|–|to|\.\.) ?(\d[\d.,]*) ?` + unitWords + `?$`)
	sumOfWholes = regexp.MustCompile(`^\d+( ?\+ ?\d+)+$`)
	noPeriod    = regexp.MustCompile(`(?i)^(aperiodic|sporadic|event([ -]driven)?|on[ -]demand|background)$`)
	sporadicGap = regexp.MustCompile(`(?i)^sporadic[ ,:(]+(?:min\.? |>=? ?|≥ ?)?(\d[^()]*)\)?$`)
)

// tidyCells leaves a plain number in each cell that it can, on the safe side of any range.
func (s *source) tidyCells(t *tableReader) {
	var sporadic, changed []string
	for _, r := range t.rows {
		if strings.Contains(strings.ToLower(t.cell(r, "period")+t.cell(r, "type")), "sporadic") {
			sporadic = append(sporadic, r.place)
		}
		for _, name := range timeColumns {
			old := t.cell(r, name)
			wantsMost := name == "cost" || name == "jitter" || isRate(t.columns[name].unit) || strings.HasSuffix(old, "Hz")
			if tidy := tidyTime(old, wantsMost); tidy != old {
				t.setCell(r, name, tidy)
				changed = append(changed, fmt.Sprintf("%q as %s", old, tidy))
			}
		}
		t.setCell(r, "priority", remark.ReplaceAllString(t.cell(r, "priority"), ""))
		if deadline := t.cell(r, "deadline"); strings.EqualFold(t.cell(r, "period"), "sporadic") && t.isNumber(r, "deadline") && t.columns["deadline"].unit == t.columns["period"].unit {
			t.setCell(r, "period", deadline)
			s.note("Warning: the sporadic task at %s has no least gap, so its deadline is taken for that.", r.place)
		}
	}
	if len(changed) > 0 {
		s.note("Read %s.", fault.SomeOf(changed))
	}
	if len(sporadic) > 0 {
		s.note("The sporadic tasks at %s arrive here as often as they may. On several cores, longer gaps can be worse; max_delay tries some.", fault.SomeOf(sporadic))
	}
}

func (g grid) setCell(r row, name, text string) {
	if c, ok := g.columns[name]; ok && c.index < len(r.cells) {
		r.cells[c.index] = text
	}
}

func tidyTime(text string, wantsMost bool) string {
	if parts := sporadicGap.FindStringSubmatch(text); parts != nil {
		text = parts[1]
	}
	hadRemarks := len(remark.FindAllString(text, 2)) == 2
	bare := roughly.ReplaceAllString(strings.TrimSpace(remark.ReplaceAllString(text, "")), "")
	bare = map[bool]*regexp.Regexp{true: atMost, false: atLeast}[wantsMost].ReplaceAllString(bare, "")
	switch parts := span.FindStringSubmatch(bare); {
	case bare == "" || bare[0] < '0' || bare[0] > '9':
		return text
	case hadRemarks && strings.Contains(bare, "/"):
		return safest(strings.Split(bare, "/"), wantsMost, text)
	case parts != nil && (parts[2] == "" || parts[2] == parts[4]):
		return safest([]string{parts[1] + parts[4], parts[3] + parts[4]}, wantsMost, text)
	case sumOfWholes.MatchString(bare):
		sum := new(big.Int)
		for term := range strings.SplitSeq(bare, "+") {
			value, _ := new(big.Int).SetString(strings.TrimSpace(term), 10) // they are digits
			sum.Add(sum, value)
		}
		return sum.String()
	}
	return bare
}

// safest picks among times of one unit. If they cannot be compared, the cell stays as it was, to be refused.
func safest(times []string, wantsMost bool, otherwise string) (chosen string) {
	var best *big.Rat
	_, firstUnit := cutUnit(strings.TrimSpace(times[0]), unitInCell)
	for _, time := range times {
		time = strings.TrimSpace(time)
		digits, unit := cutUnit(time, unitInCell)
		value, err := number.Ratio(digits)
		if err != nil || unit != firstUnit {
			return otherwise
		}
		if best == nil || (value.Cmp(best) > 0) == wantsMost {
			best, chosen = value, time
		}
	}
	return chosen
}

var highest = regexp.MustCompile(`(?i)^(\d+) ?\((high|highest|top)\)$`)

// directionInRemarks finds out which number is the highest priority, if a cell says so.
func (t *tableReader) directionInRemarks() string {
	var numbers []int64
	marked := int64(-1)
	for _, r := range t.rows {
		if n, err := number.Int(remark.ReplaceAllString(t.cell(r, "priority"), "")); err == nil {
			if numbers = append(numbers, n); highest.MatchString(t.cell(r, "priority")) {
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

// preemptive returns nil unless the row says that its jobs are not.
func (t *tableReader) preemptive(r row) *bool {
	for _, name := range []string{"preemptive", "nonpreemptive"} {
		switch word := strings.ToLower(t.cell(r, name)); {
		case isBlank(word), word == "preemptive":
		case slices.Contains([]string{"np", "non-preemptive", "nonpreemptive"}, word):
			return new(false)
		case !slices.Contains([]string{"yes", "y", "true", "1", "x", "no", "n", "false", "0"}, word):
			t.problems.AddAt(r.place, name, "%q is neither yes nor no", t.cell(r, name))
		case slices.Contains([]string{"no", "n", "false", "0"}, word) == (name == "preemptive"):
			return new(false)
		}
	}
	return nil
}
