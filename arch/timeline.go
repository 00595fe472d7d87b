package arch

import (
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// TimelineSlot is one quantum of a run, with an entry for each core. It covers
// the warm-up too.
type TimelineSlot []Activity

// Activity is what one core did in one quantum.
type Activity struct {
	sched.Assignment
	Cycles units.Cycle `json:"cycles,omitempty"`
	// JobEnd is, with simulated execution, how far into the quantum its job ended.
	JobEnd units.Cycle `json:"job_end,omitempty"`
	// These count the shared level, also where that is an L3.
	L2Accesses int64 `json:"l2_accesses,omitempty"`
	L2Misses   int64 `json:"l2_misses,omitempty"`
	// MemoryLines were read from memory or written to it.
	MemoryLines units.Lines `json:"memory_lines,omitempty"`
}

func (c *collector) timelineSlot(ran []sched.Assignment, report *protocol.Report) TimelineSlot {
	slot := make(TimelineSlot, len(ran))
	for core := range slot {
		activity := &slot[core]
		activity.Assignment = ran[core]
		if activity.Task == sched.Idle {
			continue
		}
		c.addToActivity(activity, &report.Cores[core])
		if report.Warmup != nil {
			c.addToActivity(activity, &report.Warmup[core])
		}
		if activity.EndsJob && c.set.simulatesExecution() {
			activity.JobEnd = report.Ends[core] - units.Cycle(c.slots)*c.quantum
		}
	}
	return slot
}

func (c *collector) addToActivity(activity *Activity, used *Usage) {
	shared := c.sharedCounts(used)
	activity.Cycles += used.Cycles
	activity.L2Accesses += shared.Hits + shared.Merged + shared.Misses
	activity.L2Misses += shared.Misses
	activity.MemoryLines += used.MemoryReads + used.MemoryWrites
}
