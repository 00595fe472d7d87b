package arch

import (
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/plain"
	"github.com/spreadsim/spreadsim/internal/base/roster"
	"github.com/spreadsim/spreadsim/workloads"
)

func (l *ledger) warn(format string, args ...any) {
	l.warnings = append(l.warnings, fmt.Sprintf(format, args...))
}

// noteTraces keeps each file and each warning once, however many tasks share them.
func (l *ledger) noteTraces(streams []*workloads.Stream) {
	seen := map[any]bool{}
	for task, stream := range streams {
		format, warnings := stream.Trace()
		l.formats = append(l.formats, format)
		if file := (TraceFile{l.set.workloads[task].File, format}); format != "" && !seen[file] {
			seen[file] = true
			l.traces = append(l.traces, file)
		}
		for _, warning := range warnings {
			if !seen[warning] {
				seen[warning] = true
				l.warn("%s", warning)
			}
		}
	}
}

// checkWarmup warns where a warm-up has taken all of a task, or hardly any of a core.
func (l *ledger) checkWarmup() {
	var lost []string
	for task, warmup := range l.taskWarmups {
		if warmup > 0 && l.tasks[task].accesses() == 0 {
			lost = append(lost, l.set.Tasks[task].Name)
		}
	}
	if len(lost) > 0 {
		l.warn("nothing is counted for %s: all of its accesses fall within the warm-up", plain.SomeOf(lost))
	}
	var busy []int
	for core := range l.cores {
		if l.cores[core].accesses()+l.coreWarmups[core] > 0 {
			busy = append(busy, core)
		}
	}
	for _, core := range busy {
		evenShare := l.spec.Warmup.Accesses / int64(len(busy))
		if l.coreWarmups[core] < evenShare/2 && l.cores[core].accesses() > 0 {
			l.warn("core %d made only %d of the warm-up's %d accesses; warmup.accesses_per_core warms each core",
				core, l.coreWarmups[core], l.spec.Warmup.Accesses)
			return
		}
	}
}

// noteOptimism says where loads overlap that would not on a real machine.
func (l *ledger) noteOptimism(streams []*workloads.Stream) {
	var overlaps bool
	var plainTraces []string
	for task, stream := range streams {
		w := &l.set.workloads[task]
		if w.Dependent == 1 || l.tasks[task].L1D.Accesses == 0 {
			continue
		}
		overlaps = true
		if stream.LacksDependences() && !slices.Contains(plainTraces, w.File) {
			plainTraces = append(plainTraces, w.File)
		}
	}
	switch {
	case overlaps && l.spec.Machine.waits() == roster.ForNothing:
		l.optimistic = []string{"the cores have no instruction window and follow no dependences; machine.window or a machine.preset mends that"}
	case len(plainTraces) > 0:
		l.optimistic = []string{"the trace holds no dependences, so loads overlap that may need each other: " + plain.SomeOf(plainTraces)}
	}
	if slices.ContainsFunc(streams, func(s *workloads.Stream) bool { return s.Recording() != nil && len(s.Recording().Threads) > 1 }) {
		l.optimistic = append(l.optimistic, "waits between threads are not recorded, so each thread runs at its own pace")
	}
}
