package arch

import (
	"context"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/internal/threadsync"
	"github.com/spreadsim/spreadsim/internal/trace"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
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

// A cast is the streams of a run's tasks, and their parts in the programs that they run together.
type cast struct {
	streams  []*workloads.Stream
	threads  []*threadsync.Thread // by task; nil if there is no program
	warnings []string
}

func (set *taskSet) newCast(ctx context.Context, line units.Bytes) cast {
	var c cast
	for i, task := range set.users.Tasks {
		var handed *trace.Opened
		if set.handed != nil {
			handed = set.handed[i]
		}
		c.streams = append(c.streams, workloads.NewStream(ctx, set.workloads[i], task, handed, line, set.Seed))
	}
	for _, tasks := range set.programs(c.streams) {
		c.addProgram(set, tasks)
	}
	return c
}

func (set *taskSet) hasWaitingThreads(ctx context.Context, line units.Bytes) bool {
	hasTraces := slices.ContainsFunc(set.workloads, func(w workloads.Spec) bool { return w.Kind == "trace" })
	return hasTraces && set.newCast(ctx, line).threads != nil
}

// programs lists the tasks of each group that run one recording with waits.
func (set *taskSet) programs(streams []*workloads.Stream) (all [][]int) {
	type program struct {
		room   int
		file   string
		opened *trace.Contents
	}
	numbers := map[program]int{}
	for task, stream := range streams {
		contents := stream.Recording()
		if contents == nil || set.ignoresWaits || len(contents.Threads) < 2 || len(contents.Waits.Sites) == 0 {
			continue
		}
		if _, hasThread := stream.Replay().Thread(); !hasThread {
			continue
		}
		own := program{room: set.users.Tasks[task].Room, file: set.workloads[task].File}
		if set.handed != nil {
			own.opened = contents
		}
		if _, isKnown := numbers[own]; !isKnown {
			numbers[own], all = len(all), append(all, nil)
		}
		all[numbers[own]] = append(all[numbers[own]], task)
	}
	return all
}

func (c *cast) addProgram(set *taskSet, tasks []int) {
	file, contents := set.workloads[tasks[0]].File, c.streams[tasks[0]].Recording()
	var running []uint64
	for _, task := range tasks {
		thread, _ := c.streams[task].Replay().Thread()
		running = append(running, thread)
	}
	slices.Sort(running)
	isWhole := slices.Equal(running, contents.Threads)
	warning := fmt.Sprintf("%s: not each of its %d threads runs once, so their locks are kept and their other waits are not", file, len(contents.Threads))
	if !isWhole && !slices.Contains(c.warnings, warning) {
		c.warnings = append(c.warnings, warning)
	}
	if len(tasks) == 1 {
		return
	}
	if c.threads == nil {
		c.threads = make([]*threadsync.Thread, len(c.streams))
	}
	program := threadsync.NewProgram(file, &contents.Waits, isWhole)
	for _, task := range tasks {
		c.threads[task] = program.Add(task, set.Tasks[task].Name)
		c.streams[task].Replay().StopsAtMarks = true
	}
}

// watchWaits keeps the waits that a picture can show: in a timeline each, and in a replay their sum over time.
func (l *ledger) watchWaits(threads []*threadsync.Thread) {
	const mostEpisodes, finest = 200_000, 200
	l.histories = make([]*WaitHistory, len(l.set.Tasks))
	for task, thread := range threads {
		switch {
		case thread == nil:
		case l.quantum == assembly.Forever:
			l.histories[task] = &WaitHistory{Step: 1, Cycles: []units.Cycle{}}
			thread.Each = func(_ string, from, to units.Cycle) { l.histories[task].add(from, to) }
		case l.options.Timeline:
			thread.Each = func(object string, from, to units.Cycle) {
				if (to-from)*finest >= l.quantum && len(l.episodes) < mostEpisodes {
					l.episodes = append(l.episodes, sched.Episode{Task: task, State: "waits", Lock: object, From: l.spanOf(from), To: l.spanOf(to)})
				}
			}
		}
	}
}

func (l *ledger) spanOf(at units.Cycle) sched.Span {
	return sched.Span(at/l.quantum)*sched.WholeQuantum + sched.Span(at%l.quantum)*sched.WholeQuantum/sched.Span(l.quantum)
}

func (l *ledger) noteWaits(threads []*threadsync.Thread) {
	l.waits = make([][]Wait, len(l.set.Tasks))
	for task, thread := range threads {
		if thread == nil {
			continue
		}
		thread.EndWait(l.runEnd())
		for _, total := range thread.Totals() {
			l.waits[task] = append(l.waits[task], Wait(total))
		}
		if history := l.histories[task]; history != nil {
			history.reach(l.warmAt + l.elapsed())
		}
	}
}

// reach doubles the step until so many cycles fit, which keeps memory flat.
func (h *WaitHistory) reach(end units.Cycle) {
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
	h.reach(to)
	for step := from / h.Step; step*h.Step < to; step++ {
		h.Cycles[step] += min(to, (step+1)*h.Step) - max(from, step*h.Step)
	}
}
