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

// MemoryUse is the bytes that a task or core holds of the shared level, and the lines that it has read from
// memory or written to it since the sample before.
type MemoryUse struct {
	Held  int64       `json:"held"`
	Lines units.Lines `json:"lines"`
}

// A sample reads every tag of the shared level, so there are few. A timeline has more, which count in no mean.
const (
	countedSamples  = 16
	timelineSamples = 100
)

// An occupancySampler decides when to look at what the shared level holds, and keeps the samples.
type occupancySampler struct {
	// counted are the samples behind Occupancy, and history those of the timeline.
	counted, history []MemorySample
	// due lists the slots at whose ends the remaining counted samples are taken.
	due []sched.Slot
}

// newOccupancySampler picks one slot from each of equal parts of the run. It picks at random, so as not to keep
// in step with a task's period.
func newOccupancySampler(first, end sched.Slot) occupancySampler {
	var sampler occupancySampler
	random := rng.New(0, 'o')
	length := end - first
	parts := min(countedSamples, length)
	for part := range parts {
		from, to := part*length/parts, (part+1)*length/parts
		sampler.due = append(sampler.due, first+from+sched.Slot(random.Below(uint64(to-from))))
	}
	return sampler
}

func (c *collector) sampleOccupancy() {
	sampler := &c.sampler
	isLast := c.slots == c.spec.Quanta-1
	isDue := len(sampler.due) > 0 && sampler.due[0] == c.slots
	if isDue {
		sampler.due = sampler.due[1:]
	}
	isCounted := !c.isWarmingUp && (isDue || isLast && sampler.counted == nil)
	isInTimeline := c.options.Timeline && (isLast || c.slots%(1+(c.spec.Quanta-1)/timelineSamples) == 0)
	if !isCounted && !isInTimeline {
		return
	}
	tasks, cores := c.memory.Occupancy()
	sample := MemorySample{c.slots, c.inBytes(tasks), c.inBytes(cores)}
	if isCounted {
		sampler.counted = append(sampler.counted, sample)
	}
	if isInTimeline {
		c.addTraffic(sample)
		sampler.history = append(sampler.history, sample)
	}
}

func (c *collector) inBytes(lines []units.Lines) []MemoryUse {
	uses := make([]MemoryUse, len(lines))
	for i, n := range lines {
		uses[i].Held = int64(n) * int64(c.spec.Machine.Line)
	}
	return uses
}

// addTraffic sums the timeline since the last sample.
func (c *collector) addTraffic(sample MemorySample) {
	var from sched.Slot
	if history := c.sampler.history; len(history) > 0 {
		from = history[len(history)-1].Slot + 1
	}
	for _, slot := range c.timeline[from:] {
		for core, a := range slot {
			if a.Task != sched.Idle {
				sample.Tasks[a.Task].Lines += a.MemoryLines
				sample.Cores[core].Lines += a.MemoryLines
			}
		}
	}
}

// occupancy sums up, over the counted samples, the bytes that held gives for each.
func (s *occupancySampler) occupancy(held func(MemorySample) int64) (o Occupancy) {
	for _, sample := range s.counted {
		bytes := held(sample)
		o.Mean += bytes
		o.Max = max(o.Max, bytes)
	}
	o.Mean /= int64(max(1, len(s.counted)))
	return o
}

func (s *occupancySampler) ofCore(core int) Occupancy {
	return s.occupancy(func(sample MemorySample) int64 { return sample.Cores[core].Held })
}

func (s *occupancySampler) ofTasks(tasks ...int) Occupancy {
	return s.occupancy(func(sample MemorySample) (bytes int64) {
		for _, task := range tasks {
			bytes += sample.Tasks[task].Held
		}
		return bytes
	})
}

// noteTrafficAndOccupancy fills in the two parts of every usage that are no sums of counters.
func (c *collector) noteTrafficAndOccupancy() {
	for _, usage := range c.usages() {
		usage.Traffic = c.trafficOf(usage, c.elapsed())
	}
	if c.set.stretches != nil {
		c.noteTrafficOfStretches()
	}
	var all []int
	members := map[*groupStats][]int{}
	for task, group := range c.groupOf {
		c.tasks[task].Occupancy = c.sampler.ofTasks(task)
		all = append(all, task)
		members[group] = append(members[group], task)
	}
	for _, group := range c.groups {
		group.usage.Occupancy = c.sampler.ofTasks(members[group]...)
	}
	for core := range c.cores {
		c.cores[core].Occupancy = c.sampler.ofCore(core)
	}
	c.total.Occupancy = c.sampler.ofTasks(all...)
}

func (c *collector) trafficOf(usage *Usage, cycles units.Cycle) Traffic {
	machine := &c.spec.Machine
	ratePerLine := float64(machine.Line) / 1e6 * float64(machine.Clock) / float64(max(1, cycles))
	return Traffic{Reads: float64(usage.MemoryReads) * ratePerLine, Writes: float64(usage.MemoryWrites) * ratePerLine}
}

// noteTrafficOfStretches takes each program's traffic over its own stretch, since they last for different times.
func (c *collector) noteTrafficOfStretches() {
	c.total.Traffic = Traffic{}
	for task := range c.tasks {
		usage := &c.tasks[task]
		cycles := usage.Cycles
		if !c.set.stretches[task].Repeats {
			cycles = c.longestCyclesInSpaceOf(task)
		}
		usage.Traffic = c.trafficOf(usage, cycles)
		c.total.Traffic.Reads += usage.Traffic.Reads
		c.total.Traffic.Writes += usage.Traffic.Writes
	}
}

// longestCyclesInSpaceOf returns how long the program lasted of which a task of a replay is one thread.
func (c *collector) longestCyclesInSpaceOf(task int) (cycles units.Cycle) {
	mapped := c.set.taskMap.Tasks
	for other := range mapped {
		if mapped[other].Space == mapped[task].Space {
			cycles = max(cycles, c.tasks[other].Cycles)
		}
	}
	return cycles
}
