package profiling

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/google/pprof/profile"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// Share is the host time of one component or function.
type Share struct {
	Name    string  `json:"name"`
	Seconds float64 `json:"seconds"`
	Share   float64 `json:"share"`
}

// Breakdown is where a CPU profile's time went.
type Breakdown struct {
	Name       string      `json:"name"`
	Seconds    float64     `json:"cpu_seconds"`
	Throughput *Throughput `json:"throughput"` // nil unless Measure made the profile
	Components []Share     `json:"components"`
	Functions  []Share     `json:"functions"` // by their own time, hottest first
	// Attributed has the functions again with the runtime's time given to its callers, by their cumulative time.
	Attributed []Attribution `json:"attributed"`
}

// Result is a profile and, perhaps, another to compare it with.
type Result struct {
	arch.Header
	Breakdown
	Base *Breakdown `json:"base,omitempty"`
}

// Analyze adds up a CPU profile's time by component and by function.
func Analyze(name string, p *profile.Profile) (*Breakdown, error) {
	column := slices.IndexFunc(p.SampleType, func(t *profile.ValueType) bool { return t.Type == "cpu" })
	if column < 0 {
		return nil, fault.At(name, "this is not a CPU profile; `go tool pprof` opens the other kinds")
	}
	b := &Breakdown{Name: name, Functions: []Share{}}
	byComponent := map[string]float64{}
	byFunction := map[string]float64{}
	graph := newCallGraph()
	for _, sample := range p.Sample {
		stack := stackOf(sample)
		innermost := "unknown"
		if len(stack) > 0 {
			innermost = strings.TrimPrefix(stack[0], module)
		}
		seconds := time.Duration(sample.Value[column]).Seconds()
		b.Seconds += seconds
		byComponent[componentOf(stack)] += seconds
		byFunction[innermost] += seconds
		graph.add(stack, seconds)
	}
	if b.Seconds <= 0 {
		return nil, fault.At(name, "the profile holds no samples; profile a longer run")
	}

	share := func(name string, seconds float64) Share { return Share{name, seconds, seconds / b.Seconds} }
	for _, component := range components {
		b.Components = append(b.Components, share(component, byComponent[component]))
	}
	hottestFirst := func(x, y string) int {
		return cmp.Or(cmp.Compare(byFunction[y], byFunction[x]), strings.Compare(x, y))
	}
	for _, function := range slices.SortedFunc(maps.Keys(byFunction), hottestFirst) {
		b.Functions = append(b.Functions, share(function, byFunction[function]))
	}
	b.Attributed = graph.attributions(b.Seconds)
	for _, comment := range p.Comments {
		if note, ok := strings.CutPrefix(comment, throughputComment); ok {
			if err := json.Unmarshal([]byte(note), &b.Throughput); err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
		}
	}
	return b, nil
}

// stackOf returns the names of a sample's functions, the innermost first, including those that were inlined.
func stackOf(sample *profile.Sample) (stack []string) {
	for _, location := range sample.Location {
		for _, line := range location.Line {
			stack = append(stack, line.Function.Name)
		}
	}
	return stack
}
