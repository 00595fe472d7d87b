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
	// Simulated says that the slots carry cycles, and the accesses and misses of the shared cache that Level names.
	Simulated     bool
	Level         string
	QuantumCycles units.Cycle
	// JobsEnd says that a job can end within a quantum, when its work does.
	JobsEnd bool
	// Shift is how many slots the last windows reach past the last slot.
	Shift int
	// From, if set, is the first slot of a picture that cannot show them all. Otherwise such a picture is placed
	// around FirstLate, the first slot that has a late job.
	From      *int
	FirstLate int
	// Span is how many slots are worth seeing at once.
	Span         int
	CountsQuanta bool
	Locks        []sched.Episode
	// Predecessors lists each task's predecessors by index. It is nil if there is no task graph.
	Predecessors [][]int
}

// A Window is the span in which some quanta of a task are meant to run: one
// subtask, or all of a job.
type Window struct {
	Release, Deadline int
	Runs              []SlotRun
}

// SlotRun is one quantum that a task ran, with its slot.
type SlotRun struct {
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
			startsWindow := len(own) == 0 ||
				own[len(own)-1].Release != int(a.Release) || own[len(own)-1].Deadline != int(a.Deadline)
			if startsWindow {
				if min(int(a.Release), slot) >= to {
					continue
				}
				own = append(own, Window{Release: int(a.Release), Deadline: int(a.Deadline)})
			}
			own[len(own)-1].Runs = append(own[len(own)-1].Runs, SlotRun{slot, a})
			windows[a.Task] = own
		}
	}
	lanes := make([][][]Window, len(g.Tasks))
	for task, own := range windows {
		for _, w := range own {
			if _, end := w.Span(); end > from {
				lanes[task] = addToLanes(lanes[task], w)
			}
		}
	}
	return lanes
}

// addToLanes puts a window in the first lane that is free at its start, or else in a new lane.
func addToLanes(lanes [][]Window, w Window) [][]Window {
	start, _ := w.Span()
	for i, lane := range lanes {
		if _, end := lane[len(lane)-1].Span(); end <= start {
			lanes[i] = append(lane, w)
			return lanes
		}
	}
	return append(lanes, []Window{w})
}

// ColourIndices numbers the tasks for colouring. A group's members share a number, and the groups come before the
// tasks that are in none. It also returns how many groups there are.
func (g *Gantt) ColourIndices() (byTask []int, groups int) {
	ofGroup := map[string]int{}
	for _, t := range g.Tasks {
		if _, isKnown := ofGroup[t.Group]; !isKnown && t.Group != "" {
			ofGroup[t.Group] = len(ofGroup)
		}
	}
	next := len(ofGroup)
	for _, t := range g.Tasks {
		if t.Group == "" {
			byTask = append(byTask, next)
			next++
		} else {
			byTask = append(byTask, ofGroup[t.Group])
		}
	}
	return byTask, len(ofGroup)
}

// MissRatio returns a slot's shared miss ratio, or nil if it has no accesses.
func (g *Gantt) MissRatio(slot int) *float64 {
	var accesses, misses int64
	for _, a := range g.Slots[slot] {
		accesses += a.L2Accesses
		misses += a.L2Misses
	}
	if accesses == 0 {
		return nil
	}
	return new(float64(misses) / float64(accesses))
}

// An Arrow leads from a job's last quantum to the first quantum of a job that depends on it.
type Arrow struct{ From, To Placement }

// A Placement is the core and the slot in which a quantum ran.
type Placement struct {
	Core int
	SlotRun
}

// Arrows returns the arrows that end in slots [from, to), but no more than a picture can hold.
func (g *Gantt) Arrows(from, to int) (arrows []Arrow) {
	const maxArrows = 100_000
	if g.Predecessors == nil {
		return nil
	}
	type jobID struct {
		task int
		job  int64
	}
	lastQuantum := map[jobID]Placement{}
	latestJob := make([]int64, len(g.Tasks))
	for slot := 0; slot < min(to, len(g.Slots)) && len(arrows) < maxArrows; slot++ {
		for core, a := range g.Slots[slot] {
			if a.Task == sched.Idle {
				continue
			}
			here := Placement{core, SlotRun{slot, a}}
			if a.Job != latestJob[a.Task] && slot >= from {
				for _, predecessor := range g.Predecessors[a.Task] {
					arrows = append(arrows, Arrow{lastQuantum[jobID{predecessor, a.Job}], here})
				}
			}
			latestJob[a.Task] = a.Job
			if a.EndsJob {
				lastQuantum[jobID{a.Task, a.Job}] = here
			}
		}
	}
	return arrows
}

// End returns, in quanta, when the job left its core.
func (g *Gantt) End(run SlotRun) float64 { return float64(run.Slot) + g.Used(run.Activity) }

// InQuanta returns when a task began and ceased to hold a lock, or to wait for it.
func InQuanta(e sched.Episode) (from, to float64) {
	return float64(e.From) / float64(sched.WholeQuantum), float64(e.To) / float64(sched.WholeQuantum)
}

// newGantt opens at the first late job, and spans twice the time since that job's arrival. If no job is late, it
// spans the longest period.
func newGantt(spec arch.Spec, tasks []sched.TaskSummary, slots []arch.TimelineSlot, locks []sched.Episode) *Gantt {
	const minSpan = 40
	g := &Gantt{
		Tasks:        tasks,
		Slots:        slots,
		Quantum:      spec.Scheduler.Quantum,
		CountsQuanta: timeFormatOf(spec).countsQuanta,
		Locks:        locks,
		Predecessors: predecessors(spec),
	}
	for _, t := range tasks {
		g.Span = max(g.Span, minSpan, int(t.Period))
	}
	for slot, cores := range slots {
		if core := slices.IndexFunc(cores, func(a arch.Activity) bool { return a.Late || a.Aborted }); core >= 0 {
			g.FirstLate = slot
			g.Span = max(minSpan, 2*(slot-int(cores[core].Arrival)))
			break
		}
	}
	g.Span = min(g.Span, len(slots))
	return g
}

// VisibleSlots returns the slots [from, to) that a picture shows if it has room for this many.
func (g *Gantt) VisibleSlots(room int) (from, to int) {
	from = max(0, min(g.FirstLate-room*2/3, len(g.Slots)-room))
	if g.From != nil {
		from = *g.From
	}
	return from, min(from+room, len(g.Slots))
}

// depth is Brief only if the chart suits a terminal's summary: it has few lanes, and every period fits in one line.
func (g *Gantt) depth() Depth {
	const maxLanes, maxPeriod = 14, 24
	lanes := slices.Concat(g.Lanes(g.VisibleSlots(maxPeriod))...)
	hasLongPeriod := slices.ContainsFunc(g.Tasks, func(t sched.TaskSummary) bool { return t.Period > maxPeriod })
	if len(lanes) > maxLanes || hasLongPeriod {
		return Detailed
	}
	return Brief
}

// scheduleGantt returns nil for a schedule that was stored without its slots.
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

// ShowFrom makes the first Gantt chart start at a slot, and shows that chart even in a summary.
func (r *Report) ShowFrom(slot int) {
	if i := slices.IndexFunc(r.Sections, func(s Section) bool { return s.Gantt != nil }); i >= 0 {
		r.Sections[i].Gantt.From = &slot
		r.Sections[i].Depth = Brief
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
