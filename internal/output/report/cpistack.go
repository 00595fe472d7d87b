package report

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/counters"
	"github.com/spreadsim/spreadsim/units"
)

// A cpiStack says where the cycles of a task, a trace or a function went.
type cpiStack struct {
	name  string
	spent *arch.Spent
}

// A cpiComponent is one cause of cycles, such as branches or the L2.
type cpiComponent = counters.Counter[arch.Spent]

var (
	cpiComponents = counters.For[arch.Spent]().Counters
	acronym       = regexp.MustCompile(`^(l\d|tlb)$`)
)

// usedComponents returns the components that have any cycles in some stack.
func usedComponents(stacks []cpiStack) (used []cpiComponent) {
	for _, component := range cpiComponents {
		if slices.ContainsFunc(stacks, func(s cpiStack) bool { return !component.IsZero(s.spent) }) {
			used = append(used, component)
		}
	}
	return used
}

// shortName cuts the middle out of a long name.
func shortName(name string) string {
	const half = 20
	if runes := []rune(name); len(runes) > 2*half+3 {
		return string(runes[:half]) + "..." + string(runes[len(runes)-half:])
	}
	return name
}

// addCPIStacksOf adds the stacks of a result's tasks or traces, which together show the counters of its total.
func (r *Report) addCPIStacksOf(kind string, rows []namedUsage) {
	var stacks []cpiStack
	for _, row := range rows {
		stacks = append(stacks, cpiStack{row.name, &row.usage.Spent})
	}
	r.addCPIStacks(kind, stacks)
	for _, component := range usedComponents(stacks) {
		r.markShown("spent_" + component.Name)
	}
}

// addCPIStacks adds a row and a stacked bar for each stack. It leaves out the components that none of them has.
func (r *Report) addCPIStacks(kind string, stacks []cpiStack, notes ...string) {
	components := usedComponents(stacks)
	if len(components) == 0 {
		return
	}
	var headings []string
	for _, component := range components {
		headings = append(headings, acronym.ReplaceAllStringFunc(component.Name, strings.ToUpper))
	}
	table := NewTable(append([]string{"<" + kind, "cycles"}, headings...)...)
	chart := barChart(kind, "thousands of cycles", headings...)
	chart.Stacked = true
	for _, s := range stacks {
		cells := []any{shortName(s.name), count(s.spent.Total())}
		var heights []float64
		for _, component := range components {
			cycles := component.Of(s.spent).(units.Cycle)
			cells = append(cells, shareOf(cycles, s.spent.Total()))
			heights = append(heights, float64(cycles)/1000)
		}
		table.Add(cells...)
		chart.addBars(s.name, heights...)
	}
	if len(stacks) > maxBars {
		chart = nil
	}
	r.add(Section{Heading: "Where the cycles went, by " + kind, Chart: chart, Table: table, Notes: notes})
}

// addFunctions adds the functions that take the most cycles, and the functions that miss the shared cache most.
func (r *Report) addFunctions(functions []arch.FunctionCost, level string) {
	const maxFunctions = 15
	shown := min(len(functions), maxFunctions)
	var notes []string
	if shown < len(functions) {
		notes = []string{fmt.Sprintf("These are the first %d of %s; the JSON and --missprofile have them all.",
			shown, count(len(functions)))}
	}
	var stacks []cpiStack
	var misses int64
	for i, f := range functions {
		stacks = append(stacks, cpiStack{f.Name, &functions[i].Spent})
		misses += f.Misses
	}
	slices.SortStableFunc(stacks, func(a, b cpiStack) int { return cmp.Compare(b.spent.Total(), a.spent.Total()) })
	r.addCPIStacks("function", stacks[:shown], notes...)

	table := NewTable("misses", "share", "stall cycles", "<function")
	for _, f := range functions[:shown] {
		table.Add(count(f.Misses), percent(float64(f.Misses)/float64(max(1, misses))), count(f.StallCycles), f.Name)
	}
	r.add(Section{Heading: "Functions that miss the " + level, Table: table, Notes: notes})
}
