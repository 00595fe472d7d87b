package arch

import (
	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/internal/base/cachestats"
	"github.com/spreadsim/spreadsim/internal/base/counters"
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

var (
	usageCounters = counters.For[Usage]()
	spentCounters = counters.For[Spent]()
)

func l1Accesses(u *Usage) int64 { return u.L1I.Accesses + u.L1D.Accesses }

// A collector observes the kernel, and adds the chip's reports up into the parts of a result.
type collector struct {
	simulation
	// slots counts the quanta that have ended.
	slots sched.Slot

	isWarmingUp bool
	warmupEnd   units.Cycle
	// These count the L1 accesses that the warm-up left out.
	taskWarmups []int64
	coreWarmups []int64

	total   Usage
	tasks   []Usage
	cores   []Usage
	groups  map[string]*groupStats
	groupOf []*groupStats // by task; nil for a task in no group

	// memory is nil on a user's chip.
	memory  *memhier.Hierarchy
	sampler occupancySampler
	fill    fillWatch
	// uses is scratch space by core, and nil unless shareable reads are counted.
	uses [][]cachestats.BlockUse

	// These are by task.
	jobs          []jobStats
	calls         []callStats // only in a replay
	stretches     []Stretch   // only in a replay that measures them
	coverage      []*Coverage
	waits         [][]Wait
	waitHistories []*WaitHistory
	sharing       []Sharing
	curves        []*Curve
	formats       []string

	// These become the fields of the Result that have the same names.
	timeline   []TimelineSlot
	episodes   []sched.Episode
	sites      []MissSite
	functions  []FunctionCost
	traces     []TraceFile
	warnings   []string
	optimistic []string
	checked    string

	droppedWaits bool
}

type groupStats struct {
	usage Usage
	reuse reuseStats
	// shareable is nil unless misses are explained, and the group has a spread.
	shareable *shareableReads
	// hasSpread is false if the members differ in their quanta, so that no spread is defined.
	hasSpread bool
}

func newCollector(s simulation) *collector {
	tasks, cores := len(s.set.Tasks), s.spec.Machine.Cores
	c := &collector{
		simulation:  s,
		isWarmingUp: s.spec.Warmup != Warmup{},
		taskWarmups: make([]int64, tasks),
		coreWarmups: make([]int64, cores),
		tasks:       make([]Usage, tasks),
		cores:       make([]Usage, cores),
		groups:      map[string]*groupStats{},
		groupOf:     make([]*groupStats, tasks),
		sampler:     newOccupancySampler(s.spec.Warmup.Quanta, s.spec.Quanta),
		fill:        newFillWatch(&s.set, s.spec.Quanta),
		jobs:        make([]jobStats, tasks),
		calls:       make([]callStats, len(s.set.openTraces)),
		stretches:   make([]Stretch, len(s.set.stretches)),
		sharing:     make([]Sharing, tasks),
		curves:      make([]*Curve, tasks),
	}
	mayDropQuanta := s.set.simulatesExecution() || s.set.Suspends
	for i := range s.set.Tasks {
		name := s.set.Tasks[i].Group
		if name == "" {
			continue
		}
		if c.groups[name] == nil {
			c.groups[name] = &groupStats{reuse: newReuseStats(s.set.taskMap.Tasks[i].Members, mayDropQuanta)}
		}
		c.groupOf[i] = c.groups[name]
	}
	for _, group := range s.scheduler.Summary().Groups {
		c.groups[group.Name].hasSpread = !group.Uneven
	}
	return c
}

func (c *collector) endWarmup(now units.Cycle) {
	c.isWarmingUp = false
	c.warmupEnd = now
}

// SlotEnded adds one quantum's report.
func (c *collector) SlotEnded(ran []sched.Assignment, report *protocol.Report) {
	for core := range ran {
		if ran[core].Task != sched.Idle {
			c.addUsage(core, &ran[core], report)
		}
	}
	if c.uses != nil {
		c.countShareableReads(ran)
	}
	if c.options.Timeline {
		c.timeline = append(c.timeline, c.timelineSlot(ran, report))
	}
	if c.memory != nil {
		c.sampleOccupancy()
	}
	c.slots++
	if c.slots == c.fill.from {
		c.fill.held = c.peakLines()
	}
	// The built-in chip ends the warm-up itself, since it also has counts to reset.
	if c.ownChip != nil && c.slots == c.spec.Warmup.Quanta {
		c.endWarmup(units.Cycle(c.slots) * c.quantum)
	}
	if c.options.Progress != nil {
		c.options.Progress()
	}
}

func (c *collector) addUsage(core int, a *sched.Assignment, report *protocol.Report) {
	used := &report.Cores[core]
	if report.Warmup != nil {
		c.leaveOut(a.Task, core, &report.Warmup[core])
	}
	if c.isWarmingUp {
		c.leaveOut(a.Task, core, used)
		return
	}
	usageCounters.Add(&c.tasks[a.Task], used)
	usageCounters.Add(&c.cores[core], used)
	group := c.groupOf[a.Task]
	if group != nil && group.hasSpread && c.options.Explain && report.Warmup == nil {
		group.reuse.add(a, c.sharedCounts(used), used.SharedHits)
	}
}

// leaveOut notes usage that belongs to the warm-up.
func (c *collector) leaveOut(task, core int, used *Usage) {
	c.taskWarmups[task] += l1Accesses(used)
	c.coreWarmups[core] += l1Accesses(used)
}

func (c *collector) sharedCounts(used *Usage) *memhier.Counts {
	return c.spec.Machine.SharedCounts(&used.Tally)
}

// sum adds the tasks up into their groups and the total, and derives every ratio.
func (c *collector) sum() {
	for task := range c.tasks {
		usageCounters.Add(&c.total, &c.tasks[task])
		if group := c.groupOf[task]; group != nil {
			usageCounters.Add(&group.usage, &c.tasks[task])
		}
	}
	for _, usage := range c.usages() {
		deriveRatios(usage)
		if c.spec.Machine.L3 != nil {
			usage.ShowL3()
		}
	}
}

// deriveRatios works out every figure of a usage that is a ratio of its counters.
func deriveRatios(u *Usage) {
	u.Derive()
	perThousandInstructions := func(events int64) float64 {
		if u.Instructions == 0 {
			return 0
		}
		return 1000 * float64(events) / float64(u.Instructions)
	}
	for _, level := range []*memhier.Counts{&u.L1I, &u.L1D, &u.L2, &u.L3} {
		level.MPKI = perThousandInstructions(level.DemandMisses)
	}
	u.BranchMPKI = perThousandInstructions(u.Mispredictions)
	u.TLBMPKI = perThousandInstructions(u.TLBMisses)
	u.IPC = float64(u.Instructions) / float64(max(1, u.Cycles))
}

// usages lists the total and the usage of every task, core and group.
func (c *collector) usages() []*Usage {
	all := []*Usage{&c.total}
	for task := range c.tasks {
		all = append(all, &c.tasks[task])
	}
	for core := range c.cores {
		all = append(all, &c.cores[core])
	}
	for _, group := range c.groups {
		all = append(all, &group.usage)
	}
	return all
}

// elapsed returns the length of the run after any warm-up. That of a replay is its longest trace's.
func (c *collector) elapsed() (cycles units.Cycle) {
	if !c.set.isReplay() {
		return c.runEnd() - c.warmupEnd
	}
	for task := range c.tasks {
		cycles = max(cycles, c.tasks[task].Cycles)
	}
	return cycles
}

func (c *collector) runEnd() units.Cycle { return units.Cycle(c.spec.Quanta) * c.quantum }

// finish gathers what the chip and the streams kept for the whole run.
func (c *collector) finish(chip assembly.Chip) {
	c.noteTrafficAndOccupancy()
	c.noteWaits(chip.Threads)
	c.noteTraces(chip.Streams)
	c.checkWarmup()
	switch {
	case c.set.stretches != nil:
		c.noteStretches(chip.Streams)
	case c.set.isReplay():
		c.warnOfEarlyEnds()
	default:
		c.warnOfLoops(chip.Streams)
	}
	if c.ownChip != nil {
		c.warn("%s", ownChipWarning(c.ownChip))
		return
	}
	c.noteOptimism(chip.Streams)
	c.noteCheck(chip.Streams)
	c.warnOfMissingIPs(chip.Streams)
	c.warnOfInclusiveSHiP()
	c.noteSharing()
	c.noteSites(chip)
	c.noteCurves()
}

func (c *collector) noteSharing() {
	hits, evictions := c.memory.Relations()
	for _, hit := range hits {
		hitsOn := &c.sharing[hit.Actor].HitsOn
		*hitsOn = append(*hitsOn, Share{c.set.Tasks[hit.Owner].Name, hit.Lines})
	}
	for _, eviction := range evictions {
		evictedBy := &c.sharing[eviction.Owner].EvictedBy
		*evictedBy = append(*evictedBy, Share{c.set.Tasks[eviction.Actor].Name, eviction.Lines})
	}
}

// peakLines returns the most lines that the caches have held, or 0 on a user's chip.
func (c *collector) peakLines() units.Lines {
	if c.memory == nil {
		return 0
	}
	return c.memory.PeakLines()
}
