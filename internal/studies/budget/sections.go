package budget

import (
	"math"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

// A section covers a share of its job's work, so it must grow and shrink with the cost.

func hasZones(spec *arch.Spec) bool { return spec.Scheduler.Locking == "zones" }

// edgesOf lists a job's start and end, and those of its sections.
func edgesOf(t *arch.Task) []sched.Span {
	edges := []sched.Span{0, sched.Span(t.Cost) * sched.WholeQuantum}
	for _, s := range t.Sections {
		edges = append(edges, s.Start, s.Start+s.Length)
	}
	slices.Sort(edges)
	return slices.Compact(edges)
}

// leastCost leaves a quantum between any two edges, where locks change hands only on boundaries.
func leastCost(spec *arch.Spec, entry int) sched.Slot {
	if hasZones(spec) {
		return 1
	}
	return sched.Slot(len(edgesOf(&spec.Tasks[entry])) - 1)
}

// stretchedSections moves each edge to the nearest place that keeps their order.
func stretchedSections(spec *arch.Spec, entry int, cost sched.Slot) []sched.Section {
	t, grain := &spec.Tasks[entry], sched.WholeQuantum
	if hasZones(spec) {
		grain = 1
	}
	edges, whole := edgesOf(t), sched.Span(cost)*sched.WholeQuantum
	moved := make([]sched.Span, len(edges))
	for i := 1; i < len(edges); i++ {
		nearest := sched.Span(math.Round(float64(edges[i]/grain)*float64(cost)/float64(t.Cost))) * grain
		moved[i] = min(max(nearest, moved[i-1]+grain), whole-sched.Span(len(edges)-1-i)*grain)
	}
	sections := slices.Clone(t.Sections)
	for i, s := range sections {
		start, end := moved[slices.Index(edges, s.Start)], moved[slices.Index(edges, s.Start+s.Length)]
		if sections[i].Start, sections[i].Length = start, end-start; hasZones(spec) {
			sections[i].Length = min(end-start, sched.WholeQuantum)
		}
	}
	return sections
}

// outgrowsZones returns a task whose section has been cut down to a quantum, or "".
func (m *meter) outgrowsZones() string {
	for _, t := range m.Tasks {
		for _, s := range m.base.Tasks[t.entry].Sections {
			if hasZones(&m.base) && float64(s.Length)*float64(t.Cost) > float64(sched.WholeQuantum)*float64(t.DeclaredCost) {
				return t.Name
			}
		}
	}
	return ""
}
