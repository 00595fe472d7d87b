package budget

import (
	"math"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// A section covers a share of its job's work, so it must grow and shrink with the cost.

func hasZones(spec *arch.Spec) bool { return spec.Scheduler.Locking == "zones" }

// lockPointsOf lists, in order, the start and end of a job and of each of its sections.
func lockPointsOf(t *arch.Task) []sched.Span {
	points := []sched.Span{0, sched.Span(t.Cost) * sched.WholeQuantum}
	for _, s := range t.Sections {
		points = append(points, s.Start, s.Start+s.Length)
	}
	slices.Sort(points)
	return slices.Compact(points)
}

// leastCost returns the lowest cost that an entry's sections allow. Except under zones, locks change hands only on
// quantum boundaries, so there must be a quantum between any two lock points.
func leastCost(spec *arch.Spec, entry int) sched.Slot {
	if hasZones(spec) {
		return 1
	}
	return sched.Slot(len(lockPointsOf(&spec.Tasks[entry])) - 1)
}

// stretchedSections scales an entry's sections to a new cost. Each lock point moves to the nearest place that keeps
// the points apart and in order.
func stretchedSections(spec *arch.Spec, entry int, cost sched.Slot) []sched.Section {
	t := &spec.Tasks[entry]
	grain := sched.WholeQuantum
	if hasZones(spec) {
		grain = 1
	}
	points := lockPointsOf(t)
	whole := sched.Span(cost) * sched.WholeQuantum
	moved := make([]sched.Span, len(points))
	for i := 1; i < len(points); i++ {
		nearest := sched.Span(math.Round(float64(points[i]/grain)*float64(cost)/float64(t.Cost))) * grain
		earliest := moved[i-1] + grain
		latest := whole - sched.Span(len(points)-1-i)*grain
		moved[i] = min(max(nearest, earliest), latest)
	}
	sections := slices.Clone(t.Sections)
	for i, s := range sections {
		start := moved[slices.Index(points, s.Start)]
		end := moved[slices.Index(points, s.Start+s.Length)]
		sections[i].Start = start
		sections[i].Length = end - start
		if hasZones(spec) {
			sections[i].Length = min(end-start, sched.WholeQuantum)
		}
	}
	return sections
}

// taskOutgrowingZones names a task with a section that stretchedSections had to cut down to a quantum, or returns "".
func (f *finder) taskOutgrowingZones() string {
	if !hasZones(&f.base) {
		return ""
	}
	for _, t := range f.Tasks {
		for _, s := range f.base.Tasks[t.entry].Sections {
			if float64(s.Length)*float64(t.Cost) > float64(sched.WholeQuantum)*float64(t.DeclaredCost) {
				return t.Name
			}
		}
	}
	return ""
}
