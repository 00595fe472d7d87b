package profiling

import (
	"cmp"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/google/pprof/profile"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/units"
)

// WriteMisses writes the simulated misses of a level, such as "L2", the stall cycles and where all cycles went
// as a pprof profile, stacked as group, task, and function or site.
func WriteMisses(w io.Writer, sites []arch.MissSite, level string) error {
	misses := strings.ToLower(level) + "_misses"
	p := &profile.Profile{
		SampleType:        []*profile.ValueType{{Type: misses, Unit: "count"}, {Type: "stall_cycles", Unit: "count"}},
		DefaultSampleType: misses,
		// Given the program, pprof resolves the first mapping's addresses. The second has only our names.
		Mapping: []*profile.Mapping{{ID: 1, Limit: math.MaxUint64}, {ID: 2, File: "simulated", HasFunctions: true}},
	}
	// Where there is nothing to resolve, pprof should not ask for the program.
	p.Mapping[0].HasFunctions = !slices.ContainsFunc(sites, func(s arch.MissSite) bool { return s.Address != 0 && s.Function == "" })
	hasSpent := slices.ContainsFunc(sites, func(s arch.MissSite) bool { return s.Spent.Total() > 0 })
	if hasSpent {
		for _, name := range []string{"cycles", "executing_cycles", "branches_cycles", "l1_cycles", "l2_cycles", "l3_cycles", "memory_cycles", "tlb_cycles"} {
			p.SampleType = append(p.SampleType, &profile.ValueType{Type: name, Unit: "count"})
		}
	}
	type place struct {
		name    string
		address units.Addr
	}
	functions, locations := map[string]*profile.Function{}, map[place]*profile.Location{}
	frame := func(name string, address units.Addr) *profile.Location {
		if functions[name] == nil {
			functions[name] = &profile.Function{ID: uint64(len(functions) + 1), Name: name}
			p.Function = append(p.Function, functions[name])
		}
		at := place{name, address}
		if locations[at] == nil {
			locations[at] = &profile.Location{
				ID: uint64(len(locations) + 1), Mapping: p.Mapping[1-min(1, address)], Address: uint64(address), Line: []profile.Line{{Function: functions[name]}},
			}
			p.Location = append(p.Location, locations[at])
		}
		return locations[at]
	}
	for _, site := range sites {
		group := "no group"
		if site.Group != "" {
			group = "group " + site.Group
		}
		values := []int64{site.L2Misses, int64(site.StallCycles)}
		if s := site.Spent; hasSpent {
			for _, cycles := range []units.Cycle{s.Total(), s.Executing, s.Branches, s.L1, s.L2, s.L3, s.Memory, s.TLB} {
				values = append(values, int64(cycles))
			}
		}
		p.Sample = append(p.Sample, &profile.Sample{
			Location: []*profile.Location{frame(cmp.Or(site.Function, site.Site), site.Address), frame("task "+site.Task, 0), frame(group, 0)},
			Value:    values,
		})
	}
	return p.Write(w)
}
