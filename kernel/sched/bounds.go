package sched

import (
	"math/big"
	"slices"

	"github.com/spreadsim/spreadsim/internal/locking"
)

// Analysis is what is known of a task beforehand, where it shares one core with others.
type Analysis struct {
	Core int `json:"core"`
	// Bound is the longest response to any arrivals, in quanta, if no job takes more than its cost. It is nil if none was found.
	Bound *Slot `json:"response_bound"`
}

// analyze returns an entry for each task, or nil if the policy is no plain EDF or fixed priority on each core.
func (c Config) analyze() []Analysis {
	policy := c.Options.traits()
	early, _ := c.leads()
	if !policy.partitioned && (c.Cores > 1 || early > 0 || !policy.fixed && policy.name != "edf") || c.hasGraphs() {
		return nil
	}
	blocking, isBounded := make([]locking.Bound, len(c.Tasks)), true
	if c.hasSections() {
		// The bound of fifo counts the time for which higher jobs are suspended as if they ran.
		blocking = c.blockingBounds()
		isBounded = blocking != nil && c.Options.Locking != "fifo"
	}
	all, members := make([]Analysis, len(c.Tasks)), make([][]int, c.Cores)
	homes := make([]int, len(c.Tasks))
	if policy.partitioned {
		homes, _ = c.partition() // Validate has seen it succeed
	}
	for task, core := range homes {
		all[task].Core, members[core] = core, append(members[core], task)
	}
	for _, tasks := range members {
		if !isBounded {
			break
		}
		var waits []Slot
		a := newAnalysis(c.Options)
		a.steps /= max(1, c.Cores/2)
		for _, task := range tasks {
			t := c.Tasks[task]
			t.Cost += Slot(blocking[task].Spin)
			a.tasks, waits = append(a.tasks, t), append(waits, Slot(blocking[task].Wait))
		}
		for i, bound := range a.bounds(waits) {
			if bound < never {
				all[tasks[i]].Bound = &bound
			}
		}
	}
	return all
}

// bounds takes each task's blocking. Under EDF a job may be behind any other, and so behind what blocks that.
func (a *analysis) bounds(waits []Slot) []Slot {
	bounds := slices.Repeat([]Slot{never}, len(a.tasks))
	isOverloaded := totalWeight(a.tasks).exceeds(1)
	if a.priorities == nil && isOverloaded {
		return bounds
	}
	// EDF's test is far quicker than its analysis, and stands in where that gives up.
	a.behindLocks = slices.Max(append(waits, 0))
	isPlainEDF := a.priorities == nil && a.behindLocks == 0 && !slices.ContainsFunc(a.tasks, isDelayedOrBlocks)
	fits := isPlainEDF && (!slices.ContainsFunc(a.tasks, func(t Task) bool { return t.relativeDeadline() < t.Period }) || a.demandFits())
	for i := range a.tasks {
		t := &a.tasks[i]
		if a.priorities != nil {
			a.behindLocks = waits[i]
		}
		if a.steps > 0 && (!isOverloaded || a.leavesRoomFor(t)) {
			bounds[i] = a.response(t, never-1)
		}
		if fits {
			bounds[i] = min(bounds[i], t.relativeDeadline())
		}
	}
	return bounds
}

func (a *analysis) leavesRoomFor(task *Task) bool {
	load := 0.0
	for i := range a.tasks {
		if t := &a.tasks[i]; a.priorities.of(t) <= a.priorities.of(task) {
			load += weightOf(t)
		}
	}
	return a.spend(len(a.tasks)) && load <= 1+1e-12
}

// test names a test that covers every pattern of arrivals, and that the set passes; or returns "".
func (c Config) test(analyses []Analysis) string {
	policy := c.Options.traits()
	early, _ := c.leads()
	all := func(holds func(t Task) bool) bool {
		return !slices.ContainsFunc(c.Tasks, func(t Task) bool { return !holds(t) })
	}
	switch {
	case analyses != nil && c.firstUnbounded(analyses) < 0:
		return "each task's bound on response is within its deadline"
	case c.hasSections() && (!c.hasZones() || !c.zonesFit()):
		return ""
	case c.hasGraphs():
		if slices.ContainsFunc(c.boundGraphs(), func(u *unit) bool { return u.bound > u.deadline*Slot(c.Cores) }) {
			return ""
		}
		return "the bound on response of each graph and task is within its deadline"
	case early > 0 || c.Options.Custom != nil:
		return ""
	case policy.name == "pd2" && !totalWeight(c.Tasks).exceeds(c.Cores) && all(func(t Task) bool { return !t.intraSporadic() }):
		return "PD² is optimal, and the total weight fits the cores"
	case policy.pfair || policy.partitioned:
		return ""
	case len(c.Tasks) <= c.Cores && all(func(t Task) bool { return t.Jitter+t.Cost <= t.relativeDeadline() }):
		return "each task has a core to itself"
	case policy.name == "edf" && all(func(t Task) bool { return !isDelayedOrBlocks(t) }) && c.passesDensityTest():
		return "the set passes the density test of Goossens, Funk and Baruah"
	}
	return ""
}

// firstUnbounded returns a task that the analysis does not hold to its deadline, or -1.
func (c Config) firstUnbounded(analyses []Analysis) int {
	for i, a := range analyses {
		if a.Bound == nil || *a.Bound > c.Tasks[i].relativeDeadline() {
			return i
		}
	}
	return -1
}

// passesDensityTest wants the total density, and that of the densest task for each other core, to fit the cores.
func (c Config) passesDensityTest() bool {
	dense, densest := make([]Task, len(c.Tasks)), new(big.Rat)
	var heaviest Task
	for i, t := range c.Tasks {
		dense[i] = Task{Cost: t.Cost, Period: min(t.Period, t.relativeDeadline())}
		if density := big.NewRat(int64(t.Cost), int64(dense[i].Period)); density.Cmp(densest) > 0 {
			densest, heaviest = density, dense[i]
		}
	}
	return !totalWeight(append(dense, slices.Repeat([]Task{heaviest}, c.Cores-1)...)).exceeds(c.Cores)
}
