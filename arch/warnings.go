package arch

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/recording"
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
		if warmup > 0 && l1Accesses(&l.tasks[task]) == 0 {
			lost = append(lost, l.set.Tasks[task].Name)
		}
	}
	if len(lost) > 0 {
		l.warn("nothing is counted for %s: all of its accesses fall within the warm-up", fault.SomeOf(lost))
	}
	var busy []int
	for core := range l.cores {
		if l1Accesses(&l.cores[core])+l.coreWarmups[core] > 0 {
			busy = append(busy, core)
		}
	}
	for _, core := range busy {
		evenShare := l.spec.Warmup.Accesses / int64(len(busy))
		if l.coreWarmups[core] < evenShare/2 && l1Accesses(&l.cores[core]) > 0 {
			l.warn("core %d made only %d of the warm-up's %d accesses; warmup.accesses_per_core warms each core",
				core, l.coreWarmups[core], l.spec.Warmup.Accesses)
			return
		}
	}
}

// noteOptimism says what a real machine would spend more cycles on.
func (l *ledger) noteOptimism(streams []*workloads.Stream) {
	var overlaps, hasPrograms bool
	lacking := map[string][]string{}
	for task, stream := range streams {
		w := &l.set.workloads[task]
		overlaps = overlaps || w.Dependent < 1 && l.tasks[task].L1D.Accesses > 0
		if stream.Replay() == nil {
			continue
		}
		holds, hasRun := stream.Replay().Holds()
		hasPrograms = hasPrograms || hasRun && holds.Dependences
		if lack := l.lackOf(holds, w); hasRun && lack != "" && !slices.Contains(lacking[lack], w.File) {
			lacking[lack] = append(lacking[lack], w.File)
		}
	}
	switch m := &l.spec.Machine; {
	case overlaps && !m.followsDependences():
		l.optimistic = []string{"the cores follow no dependences or branches, and every instruction takes as long, so real programs can take several times as many"}
	case hasPrograms && m.followsDependences() && m.TLB == nil:
		l.optimistic = []string{"the cores have no TLB; machine.tlb gives them one"}
	}
	for _, lack := range slices.Sorted(maps.Keys(lacking)) {
		l.optimistic = append(l.optimistic, lack+": "+fault.SomeOf(lacking[lack]))
	}
	runsFreely := func(s *workloads.Stream) bool {
		c := s.Recording()
		return c != nil && len(c.Threads) > 1 && (c.Version == 1 || l.set.ignoresWaits)
	}
	if slices.ContainsFunc(streams, runsFreely) {
		l.optimistic = append(l.optimistic, "waits between threads are not recorded or are ignored, so each thread runs at its own pace")
	}
	if l.set.Suspends {
		l.optimistic = append(l.optimistic, "a thread that waits goes on at once, where an operating system takes microseconds to wake it")
	}
}

// noteCheck says how far the times of recorded programs can be believed.
func (l *ledger) noteCheck(streams []*workloads.Stream) {
	if slices.ContainsFunc(streams, func(s *workloads.Stream) bool { return s.Recording() != nil }) {
		l.checked = cmp.Or(l.spec.Machine.Checked, "This machine's description has not been checked against a real one; `spreadsim probe` does that for yours.")
	}
}

// lackOf says what a trace does not tell, if that matters.
func (l *ledger) lackOf(holds recording.Holdings, w *workloads.Spec) string {
	switch {
	case holds.Dependences && !holds.Branches:
		return "a recording of version 1 lacks the outcomes of branches, the flags and the classes of operation, so record it again"
	case !l.spec.Machine.followsDependences() || holds.Classes:
		return ""
	case holds.Dependences:
		return "the trace holds no classes of operation, so each is timed as an integer addition"
	case w.Dependent == 1:
		return "the trace holds no branches or classes of operation"
	}
	return "the trace holds no dependences, branches or classes of operation, so loads overlap that may need each other"
}
