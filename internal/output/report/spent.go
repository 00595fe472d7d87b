package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/units"
)

// A spender is a task, a trace or a function, with where its cycles went.
type spender struct {
	name  string
	spent arch.Spent
}

var causeNames = []string{"executing", "branches", "L1", "L2", "L3", "memory", "TLB"}

func (s spender) parts() []units.Cycle {
	return []units.Cycle{s.spent.Executing, s.spent.Branches, s.spent.L1, s.spent.L2, s.spent.L3, s.spent.Memory, s.spent.TLB}
}

func shareOf[T ~int64](part, whole T) string {
	return fmt.Sprintf("%.1f%%", 100*float64(part)/float64(max(1, whole)))
}

// shortName keeps both ends of a long one.
func shortName(name string) string {
	const half = 20
	if runes := []rune(name); len(runes) > 2*half+3 {
		return string(runes[:half]) + "..." + string(runes[len(runes)-half:])
	}
	return name
}

// addSpent adds a stacked bar for each spender, and leaves out the causes that none has.
func (r *Report) addSpent(kind string, spenders []spender, notes ...string) {
	var causes []int
	headings := []string{"cycles"}
	for cause, name := range causeNames {
		if slices.ContainsFunc(spenders, func(s spender) bool { return s.parts()[cause] > 0 }) {
			causes, headings = append(causes, cause), append(headings, name)
		}
	}
	if len(causes) == 0 {
		return
	}
	table, chart := NewTable(append([]string{"<" + kind}, headings...)...), barChart(kind, "thousands of cycles", headings[1:]...)
	chart.Stacked = true
	for _, s := range spenders {
		cells, heights := []any{shortName(s.name), count(s.spent.Total())}, []float64(nil)
		for _, cause := range causes {
			cells, heights = append(cells, shareOf(s.parts()[cause], s.spent.Total())), append(heights, float64(s.parts()[cause])/1000)
		}
		table.Add(cells...)
		chart.addBars(s.name, heights...)
	}
	if len(spenders) > mostBars {
		chart = nil
	}
	r.add(Section{Heading: "Where the cycles went, by " + kind, Chart: chart, Table: table, Notes: notes})
}

// addFunctions adds those that take the most cycles, and those that miss a level most.
func (r *Report) addFunctions(functions []arch.FunctionCost, level string) {
	const shown = 15
	var notes []string
	if len(functions) > shown {
		notes = []string{fmt.Sprintf("These are the first %d of %s; the JSON and --missprofile have them all.", shown, count(len(functions)))}
	}
	var spenders []spender
	var misses int64
	for _, f := range functions {
		spenders, misses = append(spenders, spender{f.Name, f.Spent}), misses+f.Misses
	}
	slices.SortStableFunc(spenders, func(a, b spender) int { return cmp.Compare(b.spent.Total(), a.spent.Total()) })
	r.addSpent("function", spenders[:min(len(spenders), shown)], notes...)

	table := NewTable("misses", "share", "stall cycles", "<function")
	for _, f := range functions[:min(len(functions), shown)] {
		table.Add(count(f.Misses), percent(float64(f.Misses)/float64(max(1, misses))), count(f.StallCycles), f.Name)
	}
	r.add(Section{Heading: "Functions that miss the " + level, Table: table, Notes: notes})
}
