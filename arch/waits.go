package arch

import (
	"github.com/spreadsim/spreadsim/internal/threadsync"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// Wait sums a recorded thread's waits for one object in one function, those of the warm-up included.
type Wait struct {
	Object   string `json:"object"`
	Function string `json:"function"`
	Count    int64  `json:"count"`
	// Cycles last until the thread may go on, whether it is on a core or suspended.
	Cycles units.Cycle `json:"cycles"`
}

// WaitHistory has the cycles that a thread waited in each step of a replay.
type WaitHistory struct {
	Step   units.Cycle   `json:"step"`
	Cycles []units.Cycle `json:"cycles"`
}

// watchWaits keeps the waits that a picture can show: each wait in a timeline, and their sum over
// time in a replay.
func (c *collector) watchWaits(threads []*threadsync.Thread) {
	c.waitHistories = make([]*WaitHistory, len(c.set.Tasks))
	for task, thread := range threads {
		switch {
		case thread == nil:
		case c.set.isReplay():
			c.waitHistories[task] = &WaitHistory{Step: 1, Cycles: []units.Cycle{}}
			thread.OnWait = func(_ string, from, to units.Cycle) { c.waitHistories[task].add(from, to) }
		case c.options.Timeline:
			thread.OnWait = func(object string, from, to units.Cycle) { c.addWaitEpisode(task, object, from, to) }
		}
	}
}

// addWaitEpisode leaves out waits that are too short to draw, and all once there are too many.
func (c *collector) addWaitEpisode(task int, object string, from, to units.Cycle) {
	const mostEpisodes, finestPartOfQuantum = 200_000, 200
	if (to-from)*finestPartOfQuantum < c.quantum || len(c.episodes) >= mostEpisodes {
		return
	}
	episode := sched.Episode{Task: task, State: "waits", Lock: object, From: c.spanOf(from), To: c.spanOf(to)}
	c.episodes = append(c.episodes, episode)
}

func (c *collector) spanOf(at units.Cycle) sched.Span {
	whole, rest := sched.Span(at/c.quantum), sched.Span(at%c.quantum)
	return whole*sched.WholeQuantum + rest*sched.WholeQuantum/sched.Span(c.quantum)
}

func (c *collector) noteWaits(threads []*threadsync.Thread) {
	c.waits = make([][]Wait, len(c.set.Tasks))
	for task, thread := range threads {
		if thread == nil {
			continue
		}
		thread.EndWait(c.runEnd())
		for _, total := range thread.Totals() {
			c.waits[task] = append(c.waits[task], Wait(total))
		}
		if history := c.waitHistories[task]; history != nil {
			history.extendTo(c.warmupEnd + c.elapsed())
		}
	}
}

// extendTo doubles the step until the cycles up to end fit, which keeps memory flat.
func (h *WaitHistory) extendTo(end units.Cycle) {
	const mostSteps = 256
	for ; end > mostSteps*h.Step; h.Step *= 2 {
		halved := make([]units.Cycle, (len(h.Cycles)+1)/2)
		for i, cycles := range h.Cycles {
			halved[i/2] += cycles
		}
		h.Cycles = halved
	}
	for units.Cycle(len(h.Cycles))*h.Step < end {
		h.Cycles = append(h.Cycles, 0)
	}
}

func (h *WaitHistory) add(from, to units.Cycle) {
	h.extendTo(to)
	for step := from / h.Step; step*h.Step < to; step++ {
		h.Cycles[step] += min(to, (step+1)*h.Step) - max(from, step*h.Step)
	}
}
