package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// A memoryTable has what each task, trace or core takes of the bus and of the shared level.
type memoryTable struct{ *Table }

func newMemoryTable(first string, m *arch.Machine) memoryTable {
	return memoryTable{NewTable("<"+first, "read MB/s", "written MB/s", "KiB of "+m.SharedName()+": mean", "most")}
}

func (t memoryTable) addUsage(name string, u *arch.Usage) {
	inKiB := func(bytes int64) string { return count((bytes + 512) / 1024) }
	t.Add(name, fmt.Sprintf("%.1f", u.Traffic.Reads), fmt.Sprintf("%.1f", u.Traffic.Writes), inKiB(u.Occupancy.Mean), inKiB(u.Occupancy.Max))
}

func (r *Report) addMemory(t memoryTable, total *arch.Usage, note string) {
	// Earlier releases stored neither.
	if total.Occupancy.Max == 0 && total.MemoryReads == 0 {
		return
	}
	t.addUsage("all", total)
	r.add(Section{Heading: "Memory traffic and cache held", Table: t.Table, Notes: []string{note}, Depth: Detailed})
}

func (r *Report) addMemoryOfRun(result *arch.Result) {
	table := newMemoryTable("task or core", &result.Experiment.Machine)
	var tasks, cores []string
	for i := range result.Tasks {
		tasks = append(tasks, result.Tasks[i].Name)
		table.addUsage(tasks[i], &result.Tasks[i].Usage)
	}
	for core := range coresThatDiffer(result) {
		cores = append(cores, fmt.Sprint("core ", core))
		table.addUsage(cores[core], &result.Cores[core])
	}
	r.addMemory(table, &result.Usage, "A line counts for whoever brought it in. The cache held is sampled, in up to 16 quanta.")
	r.addMemoryHistory(result, "task", tasks, func(s arch.MemorySample) []arch.MemoryUse { return s.Tasks })
	r.addMemoryHistory(result, "core", cores, func(s arch.MemorySample) []arch.MemoryUse { return s.Cores })
}

func (r *Report) addMemoryHistory(result *arch.Result, kind string, names []string, usesOf func(arch.MemorySample) []arch.MemoryUse) {
	if len(result.MemoryHistory) < 2 || len(names) == 0 {
		return
	}
	m, quantum := &result.Experiment.Machine, result.Experiment.Scheduler.Quantum
	held, traffic := &Chart{XLabel: "time (ms)", YLabel: m.SharedName() + " held (KiB)"}, &Chart{XLabel: "time (ms)", YLabel: "reads and writes (MB/s)"}
	for _, name := range names {
		held.Series, traffic.Series = append(held.Series, Series{Name: name}), append(traffic.Series, Series{Name: name})
	}
	before := sched.Slot(-1)
	for _, sample := range result.MemoryHistory {
		end := float64(sample.Slot+1) * float64(quantum) / float64(units.Millisecond)
		microseconds := float64(sample.Slot-before) * float64(quantum) / float64(units.Microsecond)
		held.Ticks = append(held.Ticks, Tick{end, fmt.Sprintf("%.6g", end)})
		for i, use := range usesOf(sample) {
			held.Series[i].Values = append(held.Series[i].Values, new(float64(use.Held)/1024))
			traffic.Series[i].Values = append(traffic.Series[i].Values, new(float64(use.Lines)*float64(m.Line)/microseconds))
		}
		before = sample.Slot
	}
	traffic.Ticks = held.Ticks
	r.add(Section{Heading: m.SharedName() + " held over time, by " + kind, Chart: held, Notes: held.keepLargest(kind), Only: Page})
	r.add(Section{Heading: "Memory traffic over time, by " + kind, Chart: traffic, Notes: traffic.keepLargest(kind), Only: Page})
}

// keepLargest leaves as many lines as can be told apart.
func (c *Chart) keepLargest(kind string) (notes []string) {
	const mostLines = 8
	if len(c.Series) <= mostLines {
		return nil
	}
	area := func(s Series) (sum float64) {
		for _, value := range s.Values {
			sum += *value
		}
		return sum
	}
	notes = []string{fmt.Sprintf("These are the %d largest of %s.", mostLines, Plural(len(c.Series), kind))}
	slices.SortStableFunc(c.Series, func(a, b Series) int { return cmp.Compare(area(b), area(a)) })
	c.Series = c.Series[:mostLines]
	return notes
}
