package arch

import (
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// MemorySample is taken at the end of a quantum.
type MemorySample struct {
	Slot  sched.Slot  `json:"slot"`
	Tasks []MemoryUse `json:"tasks"`
	Cores []MemoryUse `json:"cores"`
}

// MemoryUse is the bytes that a task or core holds of the shared level, and the lines that it has read from memory or written since the sample before.
type MemoryUse struct {
	Held  int64       `json:"held"`
	Lines units.Lines `json:"lines"`
}

// A sample reads every tag, so there are few. A timeline has more, which count in no mean.
const (
	countedSamples  = 16
	timelineSamples = 100
)

// A census decides when to sample, and keeps the samples.
type census struct {
	counted, history []MemorySample
	due              []sched.Slot // that are still to come
}

// newCensus picks one slot from each of equal parts of the run, by chance, so as not to keep in step with a period.
func newCensus(first, end sched.Slot) census {
	c, source := census{}, rng.New(0, 'o')
	parts := min(countedSamples, end-first)
	for part := range parts {
		from, to := part*(end-first)/parts, (part+1)*(end-first)/parts
		c.due = append(c.due, first+from+sched.Slot(source.Below(uint64(to-from))))
	}
	return c
}

func (l *ledger) sampleOccupancy() {
	c, isLast := &l.census, l.slots == l.spec.Quanta-1
	isDue := len(c.due) > 0 && c.due[0] == l.slots
	if isDue {
		c.due = c.due[1:]
	}
	isCounted := !l.cold && (isDue || isLast && c.counted == nil)
	isKept := l.options.Timeline && (isLast || l.slots%(1+(l.spec.Quanta-1)/timelineSamples) == 0)
	if !isCounted && !isKept {
		return
	}
	tasks, cores := l.memory.Occupancy()
	sample := MemorySample{l.slots, l.inBytes(tasks), l.inBytes(cores)}
	if isCounted {
		c.counted = append(c.counted, sample)
	}
	if isKept {
		l.addTraffic(sample)
		c.history = append(c.history, sample)
	}
}

func (l *ledger) inBytes(lines []units.Lines) []MemoryUse {
	uses := make([]MemoryUse, len(lines))
	for i, n := range lines {
		uses[i].Held = int64(n) * int64(l.spec.Machine.Line)
	}
	return uses
}

// addTraffic sums the timeline since the last sample.
func (l *ledger) addTraffic(sample MemorySample) {
	var from sched.Slot
	if history := l.census.history; len(history) > 0 {
		from = history[len(history)-1].Slot + 1
	}
	for _, slot := range l.timeline[from:] {
		for core, a := range slot {
			if a.Task != sched.Idle {
				sample.Tasks[a.Task].Lines += a.MemoryLines
				sample.Cores[core].Lines += a.MemoryLines
			}
		}
	}
}

// occupancyOf sums up, over the samples, what some tasks or cores held together.
func (c *census) occupancyOf(ofCores bool, members ...int) (o Occupancy) {
	for _, sample := range c.counted {
		held, sum := sample.Tasks, int64(0)
		if ofCores {
			held = sample.Cores
		}
		for _, member := range members {
			sum += held[member].Held
		}
		o.Mean, o.Max = o.Mean+sum, max(o.Max, sum)
	}
	o.Mean /= int64(max(1, len(c.counted)))
	return o
}

// noteMemory gives every usage its traffic and occupancy.
func (l *ledger) noteMemory() {
	perLine := float64(l.spec.Machine.Line) / 1e6 * float64(l.spec.Machine.Clock) / float64(max(1, l.elapsed()))
	note := func(u *Usage, ofCores bool, members ...int) {
		u.Traffic = Traffic{Reads: float64(u.MemoryReads) * perLine, Writes: float64(u.MemoryWrites) * perLine}
		u.Occupancy = l.census.occupancyOf(ofCores, members...)
	}
	all, members := []int(nil), map[*groupLedger][]int{}
	for task := range l.tasks {
		note(&l.tasks[task], false, task)
		all, members[l.groupOf[task]] = append(all, task), append(members[l.groupOf[task]], task)
	}
	for _, group := range l.groups {
		note(&group.usage, false, members[group]...)
	}
	for core := range l.cores {
		note(&l.cores[core], true, core)
	}
	note(&l.total, false, all...)
}
