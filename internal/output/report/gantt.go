package report

import (
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// Gantt is a schedule to draw.
type Gantt struct {
	Tasks   []sched.TaskSummary
	Slots   []arch.TimelineSlot
	Quantum units.Duration
	// Simulated says that the slots carry cycles, and the counts of the shared Level.
	Simulated     bool
	Level         string
	QuantumCycles units.Cycle
	// JobsEnd says that jobs end within quanta, with their work.
	JobsEnd bool
	// Shift is how far the last windows reach past the last slot.
	Shift int
	// A picture of limited width starts at From or else shows the slot FirstLate. Span is how many slots are worth seeing at once.
	From            *int
	FirstLate, Span int
	CountsQuanta    bool
	Locks           []sched.Episode
	// Predecessors is by task, and nil if there is no graph.
	Predecessors [][]int
}

// A Window is the span in which some quanta of a task are meant to run: one
// subtask, or all of a job.
type Window struct {
	Release, Deadline int
	Runs              []Ran
}

// Ran is one quantum that ran.
type Ran struct {
	Slot int
	arch.Activity
}

// Used returns the share of its quantum for which a job held its core.
func (g *Gantt) Used(a arch.Activity) float64 {
	if !g.JobsEnd || !a.EndsJob {
		return 1
	}
	return float64(a.JobEnd) / float64(g.QuantumCycles)
}

// Span returns the slots that the window and its runs cover together.
func (w Window) Span() (from, to int) {
	return min(w.Release, w.Runs[0].Slot), max(w.Deadline, w.Runs[len(w.Runs)-1].Slot+1)
}

// Lanes returns, for each task, its windows that touch slots [from, to), spread
// over as few lines as keep them from overlapping.
func (g *Gantt) Lanes(from, to int) [][][]Window {
	windows := make([][]Window, len(g.Tasks))
	for slot, cores := range g.Slots {
		for _, a := range cores {
			if a.Task == sched.Idle {
				continue
			}
			own := windows[a.Task]
			if last := len(own) - 1; last < 0 || own[last].Release != int(a.Release) || own[last].Deadline != int(a.Deadline) {
				if min(int(a.Release), slot) >= to {
					continue
				}
				own = append(own, Window{Release: int(a.Release), Deadline: int(a.Deadline)})
			}
			own[len(own)-1].Runs = append(own[len(own)-1].Runs, Ran{slot, a})
			windows[a.Task] = own
		}
	}
	lanes := make([][][]Window, len(g.Tasks))
	for task, own := range windows {
		for _, w := range own {
			if _, end := w.Span(); end > from {
				lanes[task] = place(lanes[task], w)
			}
		}
	}
	return lanes
}

func place(lanes [][]Window, w Window) [][]Window {
	start, _ := w.Span()
	for i, lane := range lanes {
		if _, end := lane[len(lane)-1].Span(); end <= start {
			lanes[i] = append(lane, w)
			return lanes
		}
	}
	return append(lanes, []Window{w})
}

// Families numbers the tasks so that a group's members share a number, and
// groups come first. It returns how many groups there are.
func (g *Gantt) Families() (byTask []int, groups int) {
	numbers := map[string]int{}
	for _, t := range g.Tasks {
		if _, ok := numbers[t.Group]; !ok && t.Group != "" {
			numbers[t.Group] = len(numbers)
		}
	}
	next := len(numbers)
	for _, t := range g.Tasks {
		if t.Group == "" {
			numbers[""], next = next, next+1
		}
		byTask = append(byTask, numbers[t.Group])
	}
	delete(numbers, "")
	return byTask, len(numbers)
}

// MissRatio returns a slot's shared miss ratio, or nil if it has no accesses.
func (g *Gantt) MissRatio(slot int) *float64 {
	var accesses, misses int64
	for _, a := range g.Slots[slot] {
		accesses, misses = accesses+a.L2Accesses, misses+a.L2Misses
	}
	if accesses == 0 {
		return nil
	}
	return new(float64(misses) / float64(accesses))
}

// An Arrow leads from a job's last quantum to the first of a successor's.
type Arrow struct{ From, To Place }

// Place is where a quantum ran.
type Place struct {
	Core int
	Ran
}

// Arrows returns those that end in slots [from, to), but no more than a picture can hold.
func (g *Gantt) Arrows(from, to int) (arrows []Arrow) {
	const most = 100_000
	ends, started := map[[2]int64]Place{}, make([]int64, len(g.Tasks))
	for slot := 0; slot < min(to, len(g.Slots)) && g.Predecessors != nil && len(arrows) < most; slot++ {
		for core, a := range g.Slots[slot] {
			if a.Task == sched.Idle {
				continue
			}
			here := Place{core, Ran{slot, a}}
			for _, before := range g.Predecessors[a.Task] {
				if a.Job == started[a.Task] || slot < from {
					break
				}
				arrows = append(arrows, Arrow{ends[[2]int64{int64(before), a.Job}], here})
			}
			if started[a.Task] = a.Job; a.EndsJob {
				ends[[2]int64{int64(a.Task), a.Job}] = here
			}
		}
	}
	return arrows
}

// End returns, in quanta, when the job left its core.
func (g *Gantt) End(run Ran) float64 { return float64(run.Slot) + g.Used(run.Activity) }

// InQuanta returns when an episode begins and ends.
func InQuanta(e sched.Episode) (from, to float64) {
	return float64(e.From) / float64(sched.WholeQuantum), float64(e.To) / float64(sched.WholeQuantum)
}

// newGantt opens at the first late job, with room for its task's period or else for the longest.
func newGantt(spec arch.Spec, tasks []sched.TaskSummary, slots []arch.TimelineSlot, locks []sched.Episode) *Gantt {
	const leastSpan = 40
	g := &Gantt{Tasks: tasks, Slots: slots, Quantum: spec.Scheduler.Quantum, CountsQuanta: clockOf(spec).countsQuanta, Locks: locks, Predecessors: predecessors(spec)}
	for _, t := range tasks {
		g.Span = max(g.Span, leastSpan, int(t.Period))
	}
	for slot, cores := range slots {
		if core := slices.IndexFunc(cores, func(a arch.Activity) bool { return a.Late || a.Aborted }); core >= 0 {
			g.FirstLate, g.Span = slot, max(leastSpan, 2*(slot-int(cores[core].Arrival)))
			break
		}
	}
	g.Span = min(g.Span, len(slots))
	return g
}

// Window returns the slots that a picture with room for so many shows.
func (g *Gantt) Window(room int) (from, to int) {
	from = max(0, min(g.FirstLate-room*2/3, len(g.Slots)-room))
	if g.From != nil {
		from = *g.From
	}
	return from, min(from+room, len(g.Slots))
}

// depth keeps a chart from a terminal's summary unless a line of slots can tell something of a few tasks.
func (g *Gantt) depth() Depth {
	const mostLanes, longestPeriod = 14, 24
	if len(slices.Concat(g.Lanes(g.Window(longestPeriod))...)) > mostLanes || slices.ContainsFunc(g.Tasks, func(t sched.TaskSummary) bool { return t.Period > longestPeriod }) {
		return Detailed
	}
	return Brief
}

func scheduleGantt(s *arch.ScheduleResult) *Gantt {
	var slots []arch.TimelineSlot
	for _, cores := range s.Assignments {
		slot := make(arch.TimelineSlot, len(cores))
		for core, a := range cores {
			slot[core].Assignment = a
		}
		slots = append(slots, slot)
	}
	if slots == nil {
		return nil
	}
	g := newGantt(s.Experiment, s.Tasks, slots, s.Locks)
	g.Shift = int(s.Guarantees.Shift)
	return g
}

// ShowFrom has the first Gantt chart start at a slot, in a summary too.
func (r *Report) ShowFrom(slot int) {
	if i := slices.IndexFunc(r.Sections, func(s Section) bool { return s.Gantt != nil }); i >= 0 {
		r.Sections[i].Gantt.From, r.Sections[i].Depth = &slot, Brief
	}
}

// Timeline returns the report's first Gantt chart, or nil.
func (r *Report) Timeline() *Gantt {
	for _, s := range r.Sections {
		if s.Gantt != nil {
			return s.Gantt
		}
	}
	return nil
}
