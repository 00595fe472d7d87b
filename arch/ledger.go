package arch

import (
	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/internal/base/counters"
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

var (
	usageCounters = counters.For[Usage]()
	spentCounters = counters.For[Spent]()
)

func l1Accesses(u *Usage) int64 { return u.L1I.Accesses + u.L1D.Accesses }

// A ledger adds up the chip's reports.
type ledger struct {
	simulation
	slots  sched.Slot
	cold   bool // the warm-up is not over
	warmAt units.Cycle
	// The L1 accesses that were left out, by task and by core.
	taskWarmups, coreWarmups []int64

	jobs         []jobLedger  // by task
	calls        []callLedger // by task, in a replay
	total        Usage
	tasks, cores []Usage
	groups       map[string]*groupLedger
	groupOf      []*groupLedger // by task; nil for one on its own

	memory *memhier.Hierarchy
	census census
	fill   fillWatch
	// coverage is by task.
	coverage []*Coverage

	waits     [][]Wait       // by task
	histories []*WaitHistory // likewise
	episodes  []sched.Episode

	timeline   []TimelineSlot
	sharing    []Sharing
	sites      []MissSite
	functions  []FunctionCost
	curves     []*Curve // by task
	traces     []TraceFile
	formats    []string // by task
	warnings   []string
	optimistic []string
	checked    string
}

type groupLedger struct {
	usage     Usage
	reuse     reuseLedger
	hasSpread bool
}

func newLedger(s simulation) *ledger {
	n := len(s.set.Tasks)
	l := &ledger{
		simulation: s, cold: s.spec.Warmup != Warmup{}, fill: newFillWatch(&s.set, s.spec.Quanta), census: newCensus(s.spec.Warmup.Quanta, s.spec.Quanta),
		tasks: make([]Usage, n), cores: make([]Usage, s.spec.Machine.Cores), sharing: make([]Sharing, n),
		taskWarmups: make([]int64, n), coreWarmups: make([]int64, s.spec.Machine.Cores),
		jobs: make([]jobLedger, n), calls: make([]callLedger, len(s.set.handed)), groups: map[string]*groupLedger{}, groupOf: make([]*groupLedger, n),
	}
	for i := range s.set.Tasks {
		if name := s.set.Tasks[i].Group; name != "" {
			if l.groups[name] == nil {
				l.groups[name] = &groupLedger{reuse: reuseLedger{
					members: int64(s.set.users.Tasks[i].Members), open: map[int64]Reuse{}, last: map[int]int64{}, bounded: s.set.simulatesExecution() || s.set.Suspends,
				}}
			}
			l.groupOf[i] = l.groups[name]
		}
	}
	for _, group := range s.scheduler.Summary().Groups {
		l.groups[group.Name].hasSpread = !group.Uneven
	}
	return l
}

func (l *ledger) endWarmup(now units.Cycle) { l.cold, l.warmAt = false, now }

// Slot adds a slot to the books.
func (l *ledger) Slot(ran []sched.Assignment, report *protocol.Report) {
	for core := range ran {
		if ran[core].Task != sched.Idle {
			l.account(core, &ran[core], report)
		}
	}
	if l.options.Timeline {
		l.timeline = append(l.timeline, l.activities(ran, report))
	}
	l.sampleOccupancy()
	if l.slots++; l.slots == l.fill.from {
		l.fill.held = l.memory.MostHeld()
	}
	if l.options.Progress != nil {
		l.options.Progress()
	}
}

func (l *ledger) account(core int, a *sched.Assignment, report *protocol.Report) {
	used := &report.Cores[core]
	if report.Warmup != nil {
		l.leaveOut(a.Task, core, &report.Warmup[core])
	}
	if l.cold {
		l.leaveOut(a.Task, core, used)
		return
	}
	usageCounters.Add(&l.tasks[a.Task], used)
	usageCounters.Add(&l.cores[core], used)
	if group := l.groupOf[a.Task]; group != nil && group.hasSpread && l.options.Explain && report.Warmup == nil {
		group.reuse.add(a, l.shared(used), used.SharedHits)
	}
}

func (l *ledger) activities(ran []sched.Assignment, report *protocol.Report) TimelineSlot {
	slot := make(TimelineSlot, len(ran))
	for core := range slot {
		a := &slot[core]
		a.Assignment = ran[core]
		if a.Task == sched.Idle {
			continue
		}
		l.addTo(a, &report.Cores[core])
		if report.Warmup != nil {
			l.addTo(a, &report.Warmup[core])
		}
		if a.EndsJob && l.set.simulatesExecution() {
			a.JobEnd = report.Ends[core] - units.Cycle(l.slots)*l.quantum
		}
	}
	return slot
}

func (l *ledger) shared(used *Usage) *memhier.Counts {
	return l.spec.Machine.SharedCounts(&used.Tally)
}

func (l *ledger) addTo(a *Activity, used *Usage) {
	a.Cycles += used.Cycles
	a.L2Accesses += l.shared(used).Accesses
	a.L2Misses += l.shared(used).Misses
	a.MemoryLines += used.MemoryReads + used.MemoryWrites
}

// sum adds the tasks up into their groups and the total.
func (l *ledger) sum() {
	for task := range l.tasks {
		used := &l.tasks[task]
		usageCounters.Add(&l.total, used)
		if group := l.groupOf[task]; group != nil {
			usageCounters.Add(&group.usage, used)
		}
	}
	for _, usage := range l.usages() {
		usage.Derive()
		if l.spec.Machine.L3 != nil {
			usage.ShowL3()
		}
	}
}

// usages lists the total and the usage of every task, core and group.
func (l *ledger) usages() []*Usage {
	all := []*Usage{&l.total}
	for task := range l.tasks {
		all = append(all, &l.tasks[task])
	}
	for core := range l.cores {
		all = append(all, &l.cores[core])
	}
	for _, group := range l.groups {
		all = append(all, &group.usage)
	}
	return all
}

// noteCoverage comes before the streams are closed.
func (l *ledger) noteCoverage(streams []*workloads.Stream) error {
	type part struct {
		file   string
		thread uint64
	}
	counted := map[part]int64{}
	l.coverage = make([]*Coverage, len(streams))
	for task, stream := range streams {
		if l.set.handed != nil || stream.Recording() == nil {
			continue
		}
		replay := stream.Replay()
		thread, hasThread := replay.Thread()
		if !hasThread {
			continue
		}
		own := part{l.set.workloads[task].File, thread}
		if _, isKnown := counted[own]; !isKnown {
			calls, err := replay.CountCalls()
			if err != nil {
				return err
			}
			counted[own] = calls
		}
		if counted[own] > 0 {
			l.coverage[task] = &Coverage{min(replay.CallsEnded, counted[own]), counted[own]}
		}
	}
	return nil
}

// elapsed returns the length of the run after any warm-up. That of a replay is its longest trace's.
func (l *ledger) elapsed() (cycles units.Cycle) {
	if l.quantum != assembly.Forever {
		return units.Cycle(l.spec.Quanta)*l.quantum - l.warmAt
	}
	for task := range l.tasks {
		cycles = max(cycles, l.tasks[task].Cycles)
	}
	return cycles
}

func (l *ledger) leaveOut(task, core int, used *Usage) {
	l.taskWarmups[task] += used.L1I.Accesses + used.L1D.Accesses
	l.coreWarmups[core] += used.L1I.Accesses + used.L1D.Accesses
}

// close gathers what the chip kept for the whole run.
func (l *ledger) close(chip assembly.Chip) {
	tasks := l.set.Tasks
	l.noteMemory()
	l.noteWaits(chip.Threads)
	l.noteTraces(chip.Streams)
	l.checkWarmup()
	l.noteOptimism(chip.Streams)
	l.noteCheck(chip.Streams)
	hits, evictions := chip.Memory.Relations()
	for _, r := range hits {
		l.sharing[r.Actor].HitsOn = append(l.sharing[r.Actor].HitsOn, Share{tasks[r.Owner].Name, r.Lines})
	}
	for _, r := range evictions {
		l.sharing[r.Owner].EvictedBy = append(l.sharing[r.Owner].EvictedBy, Share{tasks[r.Actor].Name, r.Lines})
	}
	l.noteSites(chip)
	l.curves = make([]*Curve, len(tasks))
	if len(l.options.Sizes) > 0 {
		for task, counted := range chip.Memory.Curves() {
			l.curves[task] = new(Curve(counted))
		}
	}
}
