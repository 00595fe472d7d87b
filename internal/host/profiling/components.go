package profiling

import "strings"

const module = "github.com/spreadsim/spreadsim/"

// components lists the parts of the simulator that a profile's time is split into, in the order of the report.
var components = []string{"engine", "kernel", "cores", "caches", "workloads", "other"}

// owners gives each function to a component. The first entry whose prefix starts the function's name decides.
var owners = []struct{ prefix, component string }{
	{module + "memhier.", "caches"},
	{module + "internal/llclog.", "caches"},
	{module + "workloads", "workloads"},
	{module + "kernel", "kernel"},
	{module + "internal/locking", "kernel"},
	{module + "internal/threadsync", "kernel"},
	{module + "internal/verdict", "engine"},
	{module + "internal/trace.", "workloads"},
	{module + "internal/recording.", "workloads"},
	{"github.com/klauspost/compress", "workloads"}, // It unpacks recordings on goroutines of its own.
	{module + "coresim/chip.(*syncedModel)", "cores"},
	{module + "coresim/chip.", "engine"},
	{module + "coresim/internal/order.", "engine"},
	{module + "coresim/internal/", "cores"},
	{module + "arch.", "engine"},
	{module + "internal/assembly.", "engine"},
	{"github.com/sarchlab/akita/", "engine"},

	// Profiles saved by release 0.3.0 and earlier name these functions.
	{module + "coresim.(*chip).issueStepwise", "engine"},
	{module + "coresim.(*chip).issue", "cores"},
	{module + "coresim.(*chip).refill", "cores"},
	{module + "coresim.(*chip).noteSite", "cores"},
	{module + "coresim.(*chip)", "engine"},
	{module + "coresim.(*tournament)", "engine"},
	{module + "coresim.(*lane)", "engine"},

	{module + "coresim.", "cores"},
}

// componentOf returns the component of a stack's innermost function that has an owner, so that a library's time
// counts for whoever called it.
func componentOf(stack []string) string {
	for _, function := range stack {
		for _, owner := range owners {
			if strings.HasPrefix(function, owner.prefix) {
				return owner.component
			}
		}
	}
	return "other"
}
