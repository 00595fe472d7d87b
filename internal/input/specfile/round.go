package specfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// keysRoundedDown has the period and the deadline, for which less is the safe side: jobs come more often, and are due
// sooner. Offsets and arrivals have no safe side, and go the same way so that no deadline is later than was given.
// All other times, such as costs and jitter, are rounded up.
var keysRoundedDown = []string{"period", "deadline", "offset", "arrivals"}

// round stores a time that is no whole number of quanta, and notes in the spec that it has been rounded.
func (t pendingTime) round(spec *arch.Spec) error {
	quantum := spec.Scheduler.Quantum
	quanta := t.time / quantum
	if !slices.Contains(keysRoundedDown, t.key.Name) {
		quanta++
	}
	t.into.SetInt(int64(quanta))
	if err := t.key.Check(t.into); err != nil {
		return fmt.Errorf("%s is rounded to %d quanta of %v: %w", t.given.Text, quanta, quantum, err)
	}
	rounding := arch.Rounding{Key: t.path, From: t.time, To: quanta * quantum}
	if entry, key, isTask := splitTaskKey(t.path); isTask {
		rounding.Task, rounding.Key = spec.Tasks[entry].Name, key
	}
	spec.Rounded = append(spec.Rounded, rounding)
	return nil
}

// splitTaskKey takes a dotted key such as tasks[2].cost apart.
func splitTaskKey(path string) (entry int, key string, isTask bool) {
	_, err := fmt.Sscanf(path, "tasks[%d]", &entry)
	_, key, _ = strings.Cut(path, "].")
	return entry, key, err == nil
}

// roundSections moves all sections to the boundaries of quanta, where locks change hands except under zones.
func roundSections(spec *arch.Spec) {
	if spec.Scheduler.Locking == "zones" {
		return
	}
	for i := range spec.Tasks {
		task := &spec.Tasks[i]
		note := func(key string, from, to sched.Span) {
			if from != to {
				spec.Rounded = append(spec.Rounded, arch.Rounding{
					Task: task.Name, Key: key,
					From: durationOf(from, spec.Scheduler.Quantum), To: durationOf(to, spec.Scheduler.Quantum),
				})
			}
		}
		cost := sched.Span(task.Cost) * sched.WholeQuantum
		rounded, end := wholeSections(task.Sections, cost)
		for k, section := range rounded {
			note(fault.Index("sections", k)+".start", task.Sections[k].Start, section.Start)
			note(fault.Index("sections", k)+".length", task.Sections[k].Length, section.Length)
			task.Sections[k] = section
		}
		if end > cost {
			raiseCost(spec, task, sched.Slot(end/sched.WholeQuantum))
		}
	}
}

// raiseCost gives a task the cost that its rounded sections need. A cost that was rounded before keeps its one note.
func raiseCost(spec *arch.Spec, task *arch.Task, cost sched.Slot) {
	quantum := spec.Scheduler.Quantum
	note := slices.IndexFunc(spec.Rounded, func(r arch.Rounding) bool { return r.Task == task.Name && r.Key == "cost" })
	if note < 0 {
		note = len(spec.Rounded)
		given := units.Duration(task.Cost) * quantum
		spec.Rounded = append(spec.Rounded, arch.Rounding{Task: task.Name, Key: "cost", From: given})
	}
	spec.Rounded[note].To = units.Duration(cost) * quantum
	task.Cost = cost
}

// durationOf returns the nearest time to a span.
func durationOf(span sched.Span, quantum units.Duration) units.Duration {
	whole, rest := span/sched.WholeQuantum, span%sched.WholeQuantum
	part := float64(rest) / float64(sched.WholeQuantum) * float64(quantum)
	return units.Duration(whole)*quantum + units.Duration(part+0.5)
}

// wholeSections returns a job's sections in whole quanta, and where the last one ends. None gets shorter, and they
// follow and lie within each other as they did, so a section may push the later ones back. It returns nil for
// sections that validation is to refuse.
func wholeSections(sections []sched.Section, cost sched.Span) (rounded []sched.Section, end sched.Span) {
	endOf := func(s sched.Section) sched.Span { return s.Start + s.Length }
	order := make([]int, len(sections))
	for i, s := range sections {
		if s.Start < 0 || s.Length <= 0 || s.Start > cost || s.Length > cost-s.Start {
			return nil, 0
		}
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(sections[a].Start, sections[b].Start),
			cmp.Compare(sections[b].Length, sections[a].Length))
	})

	rounded = slices.Clone(sections)
	var open []int // the outermost first
	closeUpTo := func(time sched.Span) {
		for len(open) > 0 && endOf(sections[open[len(open)-1]]) <= time {
			s := &rounded[open[len(open)-1]]
			end = max(end, s.Start+floorSpan(s.Length+sched.WholeQuantum-1))
			s.Length = end - s.Start
			open = open[:len(open)-1]
		}
	}
	for _, i := range order {
		closeUpTo(sections[i].Start)
		if len(open) > 0 && endOf(sections[i]) > endOf(sections[open[len(open)-1]]) {
			return nil, 0
		}
		end = max(end, floorSpan(sections[i].Start))
		rounded[i].Start = end
		open = append(open, i)
	}
	closeUpTo(cost)
	return rounded, end
}

func floorSpan(span sched.Span) sched.Span { return span - span%sched.WholeQuantum }

// mentionRounding adds to a problem that it may come from the rounding of its task, or of any if it concerns them all.
func mentionRounding(p *fault.Problem, spec *arch.Spec) {
	entry, _, isTask := splitTaskKey(p.Key)
	concerns := func(r arch.Rounding) bool {
		return r.Task != "" && (p.Key == "tasks" || isTask && r.Task == spec.Tasks[entry].Name)
	}
	if slices.ContainsFunc(spec.Rounded, concerns) {
		p.Cause += "; that is after rounding, and a shorter scheduler.quantum rounds less"
	}
}
