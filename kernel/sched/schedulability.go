package sched

import (
	"slices"

	"github.com/spreadsim/spreadsim/internal/locking"
	"github.com/spreadsim/spreadsim/kernel/sched/internal/rta"
)

// Analysis is what is known of a task beforehand.
type Analysis struct {
	// Core is the task's own, or -1 if it may run on any of several.
	Core int `json:"core"`
	// Bound is the longest response to any arrivals, in quanta, if no job takes more than its cost. It is nil if no
	// bound was found.
	Bound *Slot `json:"response_bound"`
}

// Schedulability is what can be said of a set without running it, if every job takes its cost.
// It is for package verdict, and may change.
type Schedulability struct {
	// Analyses has an entry for each task, or is nil if no response-time analysis applies.
	Analyses []Analysis
	// PassedTest describes a test that covers every pattern of arrivals and that the set passes, or is empty.
	PassedTest string
	// CostsIncludeSpinning says that jobs spin in zones, for which their costs are taken to allow.
	CostsIncludeSpinning bool
	// CriticalInstant, if not 0, is the slot to which jitter has moved the first releases.
	CriticalInstant Slot

	// UnboundedTask names the first task that Analyses do not hold to its deadline, or is empty.
	UnboundedTask string
	// ExcessWeight is the total weight, as text, if the set fails every test and weighs more than the cores.
	ExcessWeight string
	// LockOrderCycle names locks that jobs nest in a cycle, and on which they may deadlock.
	LockOrderCycle []string
	// RandomTasks names the tasks whose releases depend on the seed.
	RandomTasks []string
	// HasOpaqueState says that the scheduler has a state that FindRepetition cannot compare.
	HasOpaqueState bool
}

// Analyze applies the analyses and tests to a valid, resolved set. It is for package verdict, and may change.
func Analyze(c Config) Schedulability {
	c = c.pinned()
	found := Schedulability{
		CriticalInstant: newJitterPlan(c.Tasks).criticalInstant,
		HasOpaqueState:  c.Options.hasOpaqueState(),
	}
	for i := range c.Tasks {
		if t := &c.Tasks[i]; t.hasRandomReleases() {
			found.RandomTasks = append(found.RandomTasks, t.Name)
		}
	}
	set := testedSet{Config: c, policy: c.Options.policyInfo(), plain: c.plainTasks()}
	if c.hasSections() {
		locks := newLockModel(c)
		found.LockOrderCycle = locks.lockOrderCycle()
		found.CostsIncludeSpinning = c.Options.usesZones()
		set.locksDelayJobs = !c.Options.usesZones() || !locks.spinningFitsCosts()
	}
	if c.Suspends {
		return found // no analysis or test allows for suspensions
	}
	set.onOwnCores = analyzeCores(c)
	found.Analyses = set.onOwnCores
	if found.Analyses == nil {
		set.onAnyCore = set.analyzeGlobally()
		found.Analyses = set.onAnyCore
	}
	if task := set.firstUnbounded(found.Analyses); task != nil {
		found.UnboundedTask = task.Name
	}
	for _, test := range schedulabilityTests {
		if test.passes(&set) {
			found.PassedTest = test.description
			return found
		}
	}
	if weight := rta.TotalWeight(set.plain); weight.Exceeds(c.Cores) {
		found.ExcessWeight = weight.String()
	}
	return found
}

// schedulabilityTests are tried in order, and the first that passes is the proof that the user reads. A test must
// cover every pattern of arrivals, and must check all its own premises. Its arithmetic belongs in package rta.
var schedulabilityTests = []struct {
	description string
	passes      func(*testedSet) bool
}{
	{"each task's bound on response is within its deadline", passesResponseTimeAnalysis},
	{"the bound on response of each graph and task is within its deadline", passesGraphAnalysis},
	{"PD² is optimal, and the total weight fits the cores", passesPfairWeightTest},
	{"each task has a core to itself", hasCoreForEachTask},
	{"the set passes the density test of Goossens, Funk and Baruah", passesDensityTest},
	{"each task's bound on response, by Bertogna and Cirinei, is within its deadline", passesGlobalEDFAnalysis},
	{"each task's bound on response, by Guan and others, is within its deadline", passesGlobalFixedPriorityAnalysis},
}

// A testedSet is what a schedulability test is given.
type testedSet struct {
	Config
	policy policyInfo
	plain  []rta.Task
	// These are the analyses of single cores and of global scheduling. Each is nil unless it applies.
	onOwnCores, onAnyCore []Analysis
	// locksDelayJobs is false if there are no locks, or only zones whose spinning fits within the costs.
	locksDelayJobs bool
}

// followsPolicyAlone reports whether the tasks are independent and a built-in policy alone decides when they run.
// Most tests from the literature assume that.
func (s *testedSet) followsPolicyAlone() bool {
	earlyRelease, _ := s.earlyReleaseAndShift()
	return !s.locksDelayJobs && !s.hasGraphs() && earlyRelease == 0 && !s.Options.hasOwnPolicy()
}

// firstUnbounded returns the first task that the analyses do not hold to its deadline, or nil.
func (s *testedSet) firstUnbounded(analyses []Analysis) *Task {
	for i, a := range analyses {
		if task := &s.Tasks[i]; a.Bound == nil || *a.Bound > task.relativeDeadline() {
			return task
		}
	}
	return nil
}

func passesResponseTimeAnalysis(s *testedSet) bool {
	return s.onOwnCores != nil && s.firstUnbounded(s.onOwnCores) == nil
}

func passesGlobalEDFAnalysis(s *testedSet) bool { return !s.policy.FixedPriority && s.onAnyCore != nil }

func passesGlobalFixedPriorityAnalysis(s *testedSet) bool {
	return s.policy.FixedPriority && s.onAnyCore != nil && s.firstUnbounded(s.onAnyCore) == nil
}

func passesGraphAnalysis(s *testedSet) bool {
	mayBeLate := func(dag dagBound) bool { return dag.bound > dag.Deadline*rta.Time(s.Cores) }
	return s.hasGraphs() && !s.locksDelayJobs && !slices.ContainsFunc(boundGraphs(s.Config), mayBeLate)
}

func passesPfairWeightTest(s *testedSet) bool {
	return s.policy.name == "pd2" && s.followsPolicyAlone() &&
		!s.anyTask((*Task).isIntraSporadic) &&
		!rta.TotalWeight(s.plain).Exceeds(s.Cores)
}

func hasCoreForEachTask(s *testedSet) bool {
	isLateAlone := func(t *Task) bool { return t.Jitter+t.Cost > t.relativeDeadline() }
	return !s.policy.Pfair && !s.policy.Partitioned && s.followsPolicyAlone() &&
		len(s.Tasks) <= s.Cores &&
		!s.anyTask(isLateAlone)
}

func passesDensityTest(s *testedSet) bool {
	return s.policy.name == "edf" && s.followsPolicyAlone() &&
		!slices.ContainsFunc(s.plain, rta.HasJitterOrBlocks) &&
		rta.PassesDensityTest(s.plain, s.Cores)
}

// analyzeCores runs response-time analysis on each core. It returns an entry for each task, or nil unless every core
// runs plain EDF or fixed priorities on tasks of its own. A core with a node of a graph has no bounds, since the
// node's releases depend on other tasks.
func analyzeCores(c Config) []Analysis {
	policy := c.Options.policyInfo()
	earlyRelease, _ := c.earlyReleaseAndShift()
	isPlainUniprocessor := c.Cores == 1 && earlyRelease == 0 && (policy.FixedPriority || policy.name == "edf")
	if !policy.Partitioned && (!isPlainUniprocessor || c.hasGraphs()) {
		return nil
	}
	analyses := make([]Analysis, len(c.Tasks))
	tasksOn := make([][]int, c.Cores)
	coreOf, _ := partition(c)
	for task, core := range coreOf {
		analyses[task].Core = core
		tasksOn[core] = append(tasksOn[core], task)
	}
	blocking := blockingTerms(c)
	if blocking == nil {
		return analyses
	}
	plain := c.plainTasks()
	stepsPerCore := rta.MaxSteps / max(1, c.Cores/2)
	isNode := nodeNames(c.Tasks)
	for _, members := range tasksOn {
		if slices.ContainsFunc(members, func(task int) bool { return isNode[c.Tasks[task].Name] }) {
			continue
		}
		var tasks []rta.Task
		var waits []rta.Time
		for _, task := range members {
			// Spinning keeps the core busy, so it counts as cost.
			inflated := plain[task]
			inflated.Cost += rta.Time(blocking[task].Spin)
			tasks = append(tasks, inflated)
			waits = append(waits, rta.Time(blocking[task].Wait))
		}
		for i, bound := range rta.NewUniprocessor(policy.onOneCore(), stepsPerCore).ResponseBounds(tasks, waits) {
			if bound < rta.Unbounded {
				analyses[members[i]].Bound = new(Slot(bound))
			}
		}
	}
	return analyses
}

// analyzeGlobally runs response-time analysis for global EDF or fixed priorities. It returns an entry for each task,
// or nil if it bounds none.
func (s *testedSet) analyzeGlobally() []Analysis {
	if !s.followsPolicyAlone() || slices.ContainsFunc(s.plain, rta.HasJitterOrBlocks) {
		return nil
	}
	var bounds []rta.Time
	switch s.policy.name {
	case "edf":
		bounds = rta.GlobalEDFResponses(s.plain, s.Cores)
	case "fp":
		ranked := slices.Clone(s.plain)
		for i := range ranked {
			ranked[i].Priority = s.Options.priorityLevel(&s.Tasks[i], i)
		}
		bounds = rta.GlobalFixedPriorityResponses(ranked, s.Cores)
	}
	if bounds == nil || slices.Min(bounds) == rta.Unbounded {
		return nil
	}
	analyses := make([]Analysis, len(bounds))
	for i, bound := range bounds {
		analyses[i].Core = -1
		if bound < rta.Unbounded {
			analyses[i].Bound = new(Slot(bound))
		}
	}
	return analyses
}

// blockingTerms returns each task's blocking for response-time analysis, or nil if the protocol gives no such bounds.
func blockingTerms(c Config) []locking.Bound {
	switch {
	case !c.hasSections():
		return make([]locking.Bound, len(c.Tasks))
	case c.Options.protocol().SuspensionOblivious:
		return nil
	}
	return newLockModel(c).blockingBounds()
}
