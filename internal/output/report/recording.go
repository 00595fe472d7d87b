package report

import (
	"fmt"

	"github.com/spreadsim/spreadsim/internal/recorder"
)

// Recorded returns a line for each thread of a new recording.
func Recorded(s *recorder.Summary) (lines []string) {
	const shown = 16
	for _, symbol := range s.Symbols[:min(len(s.Symbols), shown)] {
		lines = append(lines, "the job is "+symbol)
	}
	unit := "call"
	if s.IsPeriodic {
		unit = "job"
	}
	for _, t := range s.Threads[:min(len(s.Threads), shown)] {
		line := fmt.Sprintf("recorded thread %d: %s", t.Number, Plural(t.Instructions, "instruction"))
		if t.Calls > 0 {
			line += " in " + Plural(t.Calls, unit)
		}
		lines = append(lines, line)
	}
	if len(s.Threads) > shown {
		lines = append(lines, "recorded "+Plural(len(s.Threads)-shown, "more thread"))
	}
	if s.Forks > 0 {
		lines = append(lines, "not recorded: "+Plural(s.Forks, "forked program"))
	}
	lines = append(lines, s.Notes...)
	for _, warning := range s.Warnings {
		lines = append(lines, "warning: "+warning)
	}
	return lines
}

// Exported returns the lines that say what a conversion to ChampSim's format wrote and left out.
func Exported(e recorder.Exported) []string {
	lines := []string{"wrote " + Plural(e.Instructions, "instruction"), e.Warning}
	if e.Dropped > 0 {
		lines = append(lines,
			"left out "+count(e.Dropped)+" accesses: a record holds 4 loads and 2 stores, none at address 0")
	}
	return lines
}
