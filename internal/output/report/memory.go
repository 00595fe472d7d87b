package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// addMemory adds a table of what each task, trace or core takes of the memory bus and of the shared cache.
func (r *Report) addMemory(kind string, m *arch.Machine, rows []namedUsage, total *arch.Usage, note string) {
	// Earlier releases stored neither figure.
	if total.Occupancy.Max == 0 && total.MemoryReads == 0 {
		return
	}
	inKiB := func(bytes int64) string { return count((bytes + 512) / 1024) }
	table := NewTable("<"+kind, "read MB/s", "written MB/s", "KiB of "+m.SharedName()+": mean", "most")
	for _, row := range slices.Concat(rows, []namedUsage{{"all", total}}) {
		u := row.usage
		reads := r.counterCell(u, "read_mb_per_second")
		writes := r.counterCell(u, "written_mb_per_second")
		table.Add(row.name, reads, writes, inKiB(u.Occupancy.Mean), inKiB(u.Occupancy.Max))
	}
	r.markShown("mean_occupancy", "max_occupancy")
	r.add(Section{Heading: "Memory traffic and cache held", Table: table, Notes: []string{note}, Depth: Detailed})
}

func (r *Report) addMemoryOfRun(result *arch.Result) {
	tasks := taskUsages(result)
	cores := coreUsages(result, "core ")
	const note = "A line counts for whoever brought it in. The cache held is sampled, in up to 16 quanta."
	r.addMemory("task or core", &result.Experiment.Machine, slices.Concat(tasks, cores), &result.Usage, note)
	r.addMemoryHistory(result, "task", tasks, func(s arch.MemorySample) []arch.MemoryUse { return s.Tasks })
	r.addMemoryHistory(result, "core", cores, func(s arch.MemorySample) []arch.MemoryUse { return s.Cores })
}

// addMemoryHistory adds charts of occupancy and traffic over time, with a line for each task or core.
func (r *Report) addMemoryHistory(
	result *arch.Result, kind string, lines []namedUsage, usesOf func(arch.MemorySample) []arch.MemoryUse,
) {
	if len(result.MemoryHistory) < 2 || len(lines) == 0 {
		return
	}
	m := &result.Experiment.Machine
	quantum := result.Experiment.Scheduler.Quantum
	held := &Chart{XLabel: "time (ms)", YLabel: m.SharedName() + " held (KiB)"}
	traffic := &Chart{XLabel: "time (ms)", YLabel: "reads and writes (MB/s)"}
	for _, line := range lines {
		held.Series = append(held.Series, Series{Name: line.name})
		traffic.Series = append(traffic.Series, Series{Name: line.name})
	}
	before := sched.Slot(-1)
	for _, sample := range result.MemoryHistory {
		end := float64(sample.Slot+1) * float64(quantum) / float64(units.Millisecond)
		microseconds := float64(sample.Slot-before) * float64(quantum) / float64(units.Microsecond)
		held.Ticks = append(held.Ticks, Tick{end, fmt.Sprintf("%.6g", end)})
		for i, use := range usesOf(sample) {
			held.Series[i].Values = append(held.Series[i].Values, new(float64(use.Held)/1024))
			megabytesPerSecond := float64(use.Lines) * float64(m.Line) / microseconds
			traffic.Series[i].Values = append(traffic.Series[i].Values, &megabytesPerSecond)
		}
		before = sample.Slot
	}
	traffic.Ticks = held.Ticks
	r.addLargestLines(m.SharedName()+" held over time", kind, held)
	r.addLargestLines("Memory traffic over time", kind, traffic)
}

// addLargestLines adds a chart to the page that has a line for each task, core or thread, as kind says.
func (r *Report) addLargestLines(heading, kind string, chart *Chart) {
	notes := chart.keepLargest(kind)
	r.add(Section{Heading: heading + ", by " + kind, Chart: chart, Notes: notes, Only: Page})
}

// keepLargest keeps only as many lines as a reader can tell apart, those with the largest sums.
func (c *Chart) keepLargest(kind string) (notes []string) {
	const maxLines = 8
	if len(c.Series) <= maxLines {
		return nil
	}
	area := func(s Series) (sum float64) {
		for _, value := range s.Values {
			sum += *value
		}
		return sum
	}
	notes = []string{fmt.Sprintf("These are the %d largest of %s.", maxLines, Plural(len(c.Series), kind))}
	slices.SortStableFunc(c.Series, func(a, b Series) int { return cmp.Compare(area(b), area(a)) })
	c.Series = c.Series[:maxLines]
	return notes
}
