package sched

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// A bin is one core's share of a partition.
type bin struct {
	core  int
	tasks []Task
	load  float64
}

func approximateWeight(tasks []Task) (sum float64) {
	for i := range tasks {
		sum += float64(tasks[i].Cost) / float64(tasks[i].Period)
	}
	return sum
}

// hasRoom is exact; the floats only spare the big numbers when it is not close.
func (b *bin) hasRoom(tasks []Task) bool {
	const rounding = 1e-9
	if load := b.load + approximateWeight(tasks); load < 1-rounding || load > 1+rounding {
		return load < 1
	}
	return !totalWeight(slices.Concat(b.tasks, tasks)).exceeds(1)
}

// A fit orders the cores by how much it prefers them.
type fit func(a, b *bin) int

func worstFit(a, b *bin) int { return cmp.Compare(a.load, b.load) }
func bestFit(a, b *bin) int  { return worstFit(b, a) }
func firstFit(_, _ *bin) int { return 0 }

// A packing is one attempt to give each task a core.
type packing struct {
	Config
	prefer fit
	size   func(*Task) float64 // the largest goes first
	// analysis, if set, must find that a core meets its deadlines.
	analysis *analysis

	bins   []*bin
	cores  []int // by task
	misfit *Task // the first that overloads its core
}

func weightOf(t *Task) float64 { return float64(t.Cost) / float64(t.Period) }
func densityOf(t *Task) float64 {
	return float64(t.Cost) / float64(min(t.Period, t.relativeDeadline()))
}

// attempts lists the packings to try in turn. Best fit is always a second try,
// because it packs tightest. If no packing is sure to meet its deadlines, one
// that only has room will do: the schedule then shows what is late.
func (c Config) attempts() (all []packing) {
	chosen := map[string]fit{"": worstFit, "worst": worstFit, "first": firstFit, "best": bestFit}[c.Options.Fit]
	add := func(size func(*Task) float64, analyzed bool) {
		for _, prefer := range []fit{chosen, bestFit} {
			p := packing{Config: c, prefer: prefer, size: size}
			if analyzed {
				p.analysis = newAnalysis(c.Options)
			}
			all = append(all, p)
		}
	}
	// Under EDF, room is enough unless a deadline is shorter than its period, or jobs are held up.
	if c.Options.traits().fixed || slices.ContainsFunc(c.Tasks, func(t Task) bool { return t.relativeDeadline() < t.Period || isDelayedOrBlocks(t) }) {
		add(weightOf, true)
		add(densityOf, true)
	}
	add(weightOf, false)
	return all
}

// partition gives each task a core.
func (c Config) partition() ([]int, error) {
	attempts := c.attempts()
	for i := range attempts {
		if attempts[i].run() {
			return attempts[i].cores, nil
		}
	}
	byWeight := attempts[len(attempts)-2]
	if c.Options.Overload {
		return byWeight.cores, nil
	}
	misfit, room := byWeight.misfit, "no core with room"
	if misfit.Core != nil {
		room = fmt.Sprintf("no room on core %d", *misfit.Core)
	}
	return nil, fault.At("", "%s found %s for task %q (weight %d/%d); set scheduler.overload to run it anyway",
		c.Options.Policy, room, misfit.Name, misfit.Cost, misfit.Period)
}

// run places the pinned tasks and then whole groups, and reports whether all fit.
func (p *packing) run() bool {
	p.cores = make([]int, len(p.Tasks))
	for core := range p.Cores {
		p.bins = append(p.bins, &bin{core: core})
	}
	for i := range p.Tasks {
		if pin := p.Tasks[i].Core; pin != nil && *pin < p.Cores {
			p.put(i, p.bins[*pin], p.bins[*pin].hasRoom(p.Tasks[i:i+1]))
		}
	}
	groups := p.groups()
	slices.SortStableFunc(groups, func(a, b []int) int { return cmp.Compare(p.groupSize(b), p.groupSize(a)) })
	for _, group := range groups {
		if p.misfit != nil && p.analysis != nil {
			break
		}
		p.placeGroup(group)
	}
	return p.misfit == nil
}

func (p *packing) packs() bool { return p.Options.Placement == "pack" }

func (p *packing) groupSize(group []int) float64 {
	size := p.size(&p.Tasks[group[0]])
	if p.packs() {
		return size * float64(len(group))
	}
	return size
}

func (p *packing) placeGroup(group []int) {
	held := make([]int, p.Cores) // the group's members on each core
	var free []int
	var members []Task
	for _, i := range group {
		if p.Tasks[i].Core != nil {
			held[p.cores[i]]++
			continue
		}
		free = append(free, i)
		members = append(members, p.Tasks[i])
	}
	for k, i := range free {
		p.sortBins(held)
		var chosen *bin
		if p.packs() && k == 0 {
			chosen = p.firstThatTakes(members)
		}
		if chosen == nil {
			chosen = p.firstThatTakes(members[k : k+1])
		}
		if chosen != nil {
			p.put(i, chosen, true)
		} else {
			p.put(i, slices.MinFunc(p.bins, worstFit), false)
		}
		held[p.cores[i]]++
	}
}

func (p *packing) sortBins(held []int) {
	slices.SortFunc(p.bins, func(a, b *bin) int {
		company := held[a.core] - held[b.core]
		if p.packs() {
			company = -company
		}
		return cmp.Or(company, p.prefer(a, b), a.core-b.core)
	})
}

func (p *packing) firstThatTakes(tasks []Task) *bin {
	for _, b := range p.bins {
		if b.hasRoom(tasks) && (p.analysis == nil || p.analysis.meetsDeadlines(b.tasks, tasks)) {
			return b
		}
	}
	return nil
}

func (p *packing) put(task int, b *bin, fits bool) {
	b.tasks = append(b.tasks, p.Tasks[task])
	b.load += weightOf(&p.Tasks[task])
	p.cores[task] = b.core
	if !fits && p.misfit == nil {
		p.misfit = &p.Tasks[task]
	}
}
