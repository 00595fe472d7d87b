package profiling

import (
	"cmp"
	"slices"
	"strings"
)

// Attribution is the host time that one function causes. Its Share has the function's short name and its own time,
// which includes what the Go runtime does for it.
type Attribution struct {
	Share
	// The cumulative time is that of the function and of all that it calls.
	CumulativeSeconds float64 `json:"cumulative_seconds"`
	CumulativeShare   float64 `json:"cumulative_share"`
	// RepeatsCaller says that the cumulative time tells nothing new. It is nearly the same samples as that of a
	// caller in the same package, or it is nearly the whole run.
	RepeatsCaller bool `json:"repeats_caller"`
}

// These stand for the runtime's work on goroutines of its own, which has no caller.
const (
	garbageCollection = "(garbage collection)"
	otherRuntime      = "(the Go runtime)"
)

// A callGraph adds up the seconds of samples, by short names.
type callGraph struct {
	own, cumulative map[string]float64
	calls           map[call]float64
	shortNames      map[string]string
}

type call struct{ caller, callee string }

func newCallGraph() *callGraph {
	return &callGraph{
		own:        map[string]float64{},
		cumulative: map[string]float64{},
		calls:      map[call]float64{},
		shortNames: map[string]string{},
	}
}

// add counts a sample once for each function and each call on its stack, however often these recur.
func (g *callGraph) add(stack []string, seconds float64) {
	names := g.attributedStack(stack)
	g.own[names[0]] += seconds
	var calls []call
	for i, name := range names {
		if !slices.Contains(names[:i], name) {
			g.cumulative[name] += seconds
		}
		if i == 0 {
			continue
		}
		if c := (call{caller: name, callee: names[i-1]}); !slices.Contains(calls, c) {
			calls = append(calls, c)
			g.calls[c] += seconds
		}
	}
}

// attributedStack returns the short names on a stack, the innermost first. It leaves out the runtime, and the
// libraries that only start our code, such as the command line's parser.
func (g *callGraph) attributedStack(stack []string) (names []string) {
	throughOutermostOfOurs := 0
	for _, function := range stack {
		if isRuntime(function) {
			continue
		}
		if g.shortNames[function] == "" {
			g.shortNames[function] = shortName(function)
		}
		names = append(names, g.shortNames[function])
		if isOurs(function) {
			throughOutermostOfOurs = len(names)
		}
	}
	switch {
	case throughOutermostOfOurs > 0:
		return slices.Compact(names[:throughOutermostOfOurs])
	case len(names) > 0:
		return slices.Compact(names)
	case slices.ContainsFunc(stack, isCollector):
		return []string{garbageCollection}
	}
	return []string{otherRuntime}
}

func isCollector(function string) bool {
	return strings.HasPrefix(function, "runtime.gc") || strings.HasPrefix(function, "runtime.bgs")
}

// attributions returns every function, by falling cumulative time.
func (g *callGraph) attributions(totalSeconds float64) (all []Attribution) {
	const nearlyAll = 0.9
	wholeRun := 0.97 * (totalSeconds - g.own[garbageCollection] - g.own[otherRuntime])
	repeatsCaller := map[string]bool{}
	for c, seconds := range g.calls {
		isNearlyAll := seconds >= nearlyAll*max(g.cumulative[c.caller], g.cumulative[c.callee])
		// Where a call enters a package, the callee's name says what is being done, so it is worth a row.
		if isNearlyAll && packageOf(c.caller) == packageOf(c.callee) || seconds >= wholeRun {
			repeatsCaller[c.callee] = true
		}
	}
	for name, seconds := range g.cumulative {
		all = append(all, Attribution{
			Share:             Share{Name: name, Seconds: g.own[name], Share: g.own[name] / totalSeconds},
			CumulativeSeconds: seconds,
			CumulativeShare:   seconds / totalSeconds,
			RepeatsCaller:     repeatsCaller[name],
		})
	}
	slices.SortFunc(all, func(a, b Attribution) int {
		return cmp.Or(cmp.Compare(b.CumulativeSeconds, a.CumulativeSeconds), strings.Compare(a.Name, b.Name))
	})
	return all
}
