package arch

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spreadsim/spreadsim/units"
)

// Rounding is a time of an experiment file that Scheduler.Round has made a whole number of quanta.
type Rounding struct {
	Task string         `json:"task,omitempty" doc:"The task whose key it is, if any."`
	Key  string         `json:"key" required:"true" doc:"The key."`
	From units.Duration `json:"from" doc:"The time that was given."`
	To   units.Duration `json:"to" doc:"The time that is used."`
}

func (r Rounding) describe() string {
	// Package time writes 33.333ms where a file's form is 33333us.
	readable := func(d units.Duration) string {
		return strings.Replace(time.Duration(d).String(), "µ", "u", 1)
	}
	what := r.Key
	if r.Task != "" {
		what = r.Task + "'s " + r.Key
	}
	return fmt.Sprintf("%s from %s to %s", what, readable(r.From), readable(r.To))
}

// hasSafeSide is false for a time that says only when something happens, since sooner may be better or worse.
func (r Rounding) hasSafeSide() bool {
	key, _, _ := strings.Cut(r.Key, "[")
	return key != "offset" && key != "arrivals" && !strings.HasSuffix(r.Key, ".start")
}

// movesJobs reports whether jobs arrive or come due at other times than those given.
func (r Rounding) movesJobs() bool {
	key, _, _ := strings.Cut(r.Key, "[")
	return slices.Contains([]string{"period", "deadline", "offset", "arrivals"}, key)
}

// roundingWarnings says what was rounded, in one warning for the times that have a safe side and one for the others.
func roundingWarnings(rounded []Rounding) (warnings []string) {
	var safe, moved []Rounding
	for _, r := range rounded {
		if r.hasSafeSide() {
			safe = append(safe, r)
		} else {
			moved = append(moved, r)
		}
	}
	if safe != nil {
		warnings = append(warnings, "times are rounded to whole quanta, on the safe side: "+listRoundings(safe))
	}
	if moved != nil {
		warnings = append(warnings,
			"start times are moved to whole quanta, which may shorten or lengthen responses: "+listRoundings(moved))
	}
	return warnings
}

func listRoundings(rounded []Rounding) string {
	const mostShown = 12
	var parts []string
	for _, r := range rounded[:min(len(rounded), mostShown)] {
		parts = append(parts, r.describe())
	}
	if more := len(rounded) - mostShown; more > 0 {
		parts = append(parts, fmt.Sprintf("and %d more, which `spreadsim validate` lists", more))
	}
	return strings.Join(parts, "; ")
}
