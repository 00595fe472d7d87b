// Package binpack partitions tasks among cores with the decreasing-fit heuristics of bin packing.
package binpack

import (
	"cmp"
	"slices"

	"github.com/spreadsim/spreadsim/kernel/sched/internal/rta"
)

// None stands where there is no core or no task.
const None = -1

// Fit says which of the cores with room a task goes to.
type Fit uint8

// The fits.
const (
	WorstFit Fit = iota // the emptiest core
	FirstFit            // the core with the lowest number
	BestFit             // the fullest core
)

// Problem is a set of tasks to be partitioned.
type Problem struct {
	Tasks []rta.Task
	Cores int
	// Pins has, for each task, the core that it must go to, or None. A task that is pinned to a core beyond the last
	// is left out, for the caller to refuse.
	Pins []int
	// Groups lists every task once. The members of a group go to different cores where they can or, with PackGroups,
	// to as few cores as possible.
	Groups     [][]int
	PackGroups bool
	Fit        Fit
	// Policy is how each core will order its jobs.
	Policy rta.Policy
}

// Partition gives each task a core. It prefers a partition that is sure to meet its deadlines. Failing that, one in
// which no core weighs more than 1 will do: the schedule then shows what is late. If it finds neither, misfit is the
// first task that overloads its core, and the partition is the one by weight under the chosen fit.
func Partition(p Problem) (coreOf []int, misfit int) {
	first := p.pack(p.Fit, (*rta.Task).Weight, nil)
	if !p.roomIsEnough() && first.needsAnalysis() {
		if packed := p.packWithAnalysis(); packed != nil {
			return packed.coreOf, None
		}
	}
	if first.misfit != None {
		if second := p.pack(BestFit, (*rta.Task).Weight, nil); second.misfit == None {
			return second.coreOf, None
		}
	}
	return first.coreOf, first.misfit
}

// packWithAnalysis returns the first packing in which each task is analysed as it is placed and all fit, or nil.
func (p *Problem) packWithAnalysis() *packing {
	sizes := []sizeFunc{(*rta.Task).Weight}
	if slices.ContainsFunc(p.Tasks, rta.HasShortDeadline) {
		sizes = append(sizes, (*rta.Task).Density)
	}
	// Best fit is always a second try, because it packs tightest.
	fits := slices.Compact([]Fit{p.Fit, BestFit})
	for _, size := range sizes {
		for _, fit := range fits {
			if packed := p.pack(fit, size, rta.NewUniprocessor(p.Policy, rta.MaxSteps)); packed.misfit == None {
				return packed
			}
		}
	}
	return nil
}

// needsAnalysis reports whether analysing each task as it is placed could improve on this packing by weight. It could
// not if the cores meet their deadlines as they are, or if even one analysis of each takes too many steps.
func (p *packing) needsAnalysis() bool {
	if p.misfit != None {
		return true
	}
	tookUnpinned := make([]bool, p.Cores)
	for task, pin := range p.Pins {
		if pin == None {
			tookUnpinned[p.coreOf[task]] = true
		}
	}
	analysis := rta.NewUniprocessor(p.Policy, rta.MaxSteps)
	for _, b := range p.bins {
		if tookUnpinned[b.core] && !analysis.MeetsDeadlines(b.tasks, nil) {
			return !analysis.IsSpent()
		}
	}
	return false
}

// roomIsEnough reports whether every core that weighs at most 1 meets its deadlines.
func (p *Problem) roomIsEnough() bool {
	return p.Policy == rta.EDF &&
		!slices.ContainsFunc(p.Tasks, rta.HasShortDeadline) &&
		!slices.ContainsFunc(p.Tasks, rta.HasJitterOrBlocks)
}

// A sizeFunc measures a task. The largest task is placed first.
type sizeFunc func(*rta.Task) float64

// A packing is one attempt to give each task a core.
type packing struct {
	*Problem
	fit Fit
	// analysis, if set, must find that a core still meets its deadlines before it takes a task.
	analysis *rta.Uniprocessor

	bins   []*bin
	coreOf []int
	misfit int
}

// pack places the pinned tasks, and then whole groups from the largest down.
func (p *Problem) pack(fit Fit, size sizeFunc, analysis *rta.Uniprocessor) *packing {
	packed := &packing{Problem: p, fit: fit, analysis: analysis, coreOf: make([]int, len(p.Tasks)), misfit: None}
	for core := range p.Cores {
		packed.bins = append(packed.bins, &bin{core: core})
	}
	for task, pin := range p.Pins {
		if pin == None || pin >= p.Cores {
			continue
		}
		if !packed.bins[pin].hasRoom(p.Tasks[task : task+1]) {
			packed.noteMisfit(task)
		}
		packed.put(task, packed.bins[pin])
	}
	for _, group := range p.largestFirst(size) {
		// An attempt with an analysis is of no use once it has failed. Any other may still be the answer.
		if packed.misfit != None && analysis != nil {
			break
		}
		packed.placeGroup(group)
	}
	return packed
}

func (p *Problem) largestFirst(size sizeFunc) [][]int {
	groupSize := func(group []int) float64 {
		if p.PackGroups {
			return size(&p.Tasks[group[0]]) * float64(len(group))
		}
		return size(&p.Tasks[group[0]])
	}
	groups := slices.Clone(p.Groups)
	slices.SortStableFunc(groups, func(a, b []int) int { return cmp.Compare(groupSize(b), groupSize(a)) })
	return groups
}

func (p *packing) placeGroup(group []int) {
	membersOn := make([]int, p.Cores)
	var unpinned []int
	var unpinnedTasks []rta.Task
	for _, task := range group {
		if p.Pins[task] != None {
			membersOn[p.coreOf[task]]++
			continue
		}
		unpinned = append(unpinned, task)
		unpinnedTasks = append(unpinnedTasks, p.Tasks[task])
	}
	for i, task := range unpinned {
		p.sortBins(membersOn)
		var chosen *bin
		if p.PackGroups && i == 0 {
			chosen = p.firstThatTakes(unpinnedTasks)
		}
		if chosen == nil {
			chosen = p.firstThatTakes(unpinnedTasks[i : i+1])
		}
		if chosen == nil {
			chosen = slices.MinFunc(p.bins, emptierFirst)
			p.noteMisfit(task)
		}
		p.put(task, chosen)
		membersOn[chosen.core]++
	}
}

// sortBins puts the preferred core first: by the members of the group that it has, then by the fit, then by number.
func (p *packing) sortBins(membersOn []int) {
	slices.SortFunc(p.bins, func(a, b *bin) int {
		byMembers := membersOn[a.core] - membersOn[b.core]
		if p.PackGroups {
			byMembers = -byMembers
		}
		return cmp.Or(byMembers, p.fit.compare(a, b), a.core-b.core)
	})
}

func (f Fit) compare(a, b *bin) int {
	switch f {
	case WorstFit:
		return emptierFirst(a, b)
	case BestFit:
		return emptierFirst(b, a)
	default:
		return 0
	}
}

func (p *packing) firstThatTakes(tasks []rta.Task) *bin {
	for _, b := range p.bins {
		if b.hasRoom(tasks) && (p.analysis == nil || p.analysis.MeetsDeadlines(b.tasks, tasks)) {
			return b
		}
	}
	return nil
}

func (p *packing) put(task int, b *bin) {
	b.tasks = append(b.tasks, p.Tasks[task])
	b.weight += p.Tasks[task].Weight()
	p.coreOf[task] = b.core
}

func (p *packing) noteMisfit(task int) {
	if p.misfit == None {
		p.misfit = task
	}
}

// A bin is one core's share of a partition.
type bin struct {
	core   int
	tasks  []rta.Task
	weight float64
}

func emptierFirst(a, b *bin) int { return cmp.Compare(a.weight, b.weight) }

// hasRoom is exact. The floats only spare it the big numbers when the sum is not close to 1.
func (b *bin) hasRoom(tasks []rta.Task) bool {
	const rounding = 1e-9
	added := 0.0
	for i := range tasks {
		added += tasks[i].Weight()
	}
	if weight := b.weight + added; weight < 1-rounding || weight > 1+rounding {
		return weight < 1
	}
	return !rta.TotalWeight(slices.Concat(b.tasks, tasks)).Exceeds(1)
}
