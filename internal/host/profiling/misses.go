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

// WriteMisses writes a pprof profile of the simulated tasks. It holds the misses of a level, such as "L2", the stall
// cycles and, if the cores keep one, the CPI stack. Each sample's stack is a group, a task, and a function or site.
func WriteMisses(w io.Writer, sites []arch.MissSite, level string) error {
	misses := strings.ToLower(level) + "_misses"
	hasCPIStack := slices.ContainsFunc(sites, func(s arch.MissSite) bool { return s.Spent.Total() > 0 })
	hasUnnamed := slices.ContainsFunc(sites, func(s arch.MissSite) bool { return s.Address != 0 && s.Function == "" })

	p := newMissProfile()
	// If every address has a name already, pprof should not ask for the program.
	p.program.HasFunctions = !hasUnnamed
	p.DefaultSampleType = misses
	p.addSampleTypes(misses, "stall_cycles")
	if hasCPIStack {
		p.addSampleTypes("cycles", "executing_cycles", "branches_cycles",
			"l1_cycles", "l2_cycles", "l3_cycles", "memory_cycles", "tlb_cycles")
	}
	for _, site := range sites {
		group := "no group"
		if site.Group != "" {
			group = "group " + site.Group
		}
		values := []int64{site.L2Misses, int64(site.StallCycles)}
		if s := site.Spent; hasCPIStack {
			cpiStack := []units.Cycle{s.Total(), s.Executing, s.Branches, s.L1, s.L2, s.L3, s.Memory, s.TLB}
			for _, cycles := range cpiStack {
				values = append(values, int64(cycles))
			}
		}
		stack := []*profile.Location{
			p.locationOf(frame{cmp.Or(site.Function, site.Site), site.Address}),
			p.locationOf(frame{name: "task " + site.Task}),
			p.locationOf(frame{name: group}),
		}
		p.Sample = append(p.Sample, &profile.Sample{Location: stack, Value: values})
	}
	return p.Write(w)
}

// A frame is one level of a sample's stack. Its address is 0 unless it is an instruction of a recorded program.
type frame struct {
	name    string
	address units.Addr
}

// A missProfile is a profile that is being built, with an index of its functions and locations.
type missProfile struct {
	profile.Profile
	// program maps the frames with addresses, which pprof resolves if it is given the recorded program.
	// simulated maps the frames that have only our names.
	program, simulated *profile.Mapping
	functions          map[string]*profile.Function
	locations          map[frame]*profile.Location
}

func newMissProfile() *missProfile {
	p := &missProfile{
		program:   &profile.Mapping{ID: 1, Limit: math.MaxUint64},
		simulated: &profile.Mapping{ID: 2, File: "simulated", HasFunctions: true},
		functions: map[string]*profile.Function{},
		locations: map[frame]*profile.Location{},
	}
	p.Mapping = []*profile.Mapping{p.program, p.simulated}
	return p
}

func (p *missProfile) addSampleTypes(names ...string) {
	for _, name := range names {
		p.SampleType = append(p.SampleType, &profile.ValueType{Type: name, Unit: "count"})
	}
}

// functionOf returns the profile's function of a name, which it adds on first use.
func (p *missProfile) functionOf(name string) *profile.Function {
	if p.functions[name] == nil {
		p.functions[name] = &profile.Function{ID: uint64(len(p.Function) + 1), Name: name}
		p.Function = append(p.Function, p.functions[name])
	}
	return p.functions[name]
}

// locationOf returns the profile's location of a frame, which it adds on first use.
func (p *missProfile) locationOf(f frame) *profile.Location {
	if p.locations[f] == nil {
		mapping := p.program
		if f.address == 0 {
			mapping = p.simulated
		}
		p.locations[f] = &profile.Location{
			ID:      uint64(len(p.Location) + 1),
			Mapping: mapping,
			Address: uint64(f.address),
			Line:    []profile.Line{{Function: p.functionOf(f.name)}},
		}
		p.Location = append(p.Location, p.locations[f])
	}
	return p.locations[f]
}
