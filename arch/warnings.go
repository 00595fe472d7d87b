package arch

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/workloads"
)

func (c *collector) warn(format string, args ...any) {
	c.warnings = append(c.warnings, fmt.Sprintf(format, args...))
}

func (c *collector) warnOnce(warning string) {
	if !slices.Contains(c.warnings, warning) {
		c.warnings = append(c.warnings, warning)
	}
}

// noteTraces keeps each file and each warning once, however many tasks share them.
func (c *collector) noteTraces(streams []*workloads.Stream) {
	seen := map[any]bool{}
	for task, stream := range streams {
		format, warnings := stream.Trace()
		c.formats = append(c.formats, format)
		if file := (TraceFile{c.set.workloads[task].File, format}); format != "" && !seen[file] {
			seen[file] = true
			c.traces = append(c.traces, file)
		}
		for _, warning := range warnings {
			if !seen[warning] {
				seen[warning] = true
				c.warn("%s", warning)
			}
		}
	}
}

// checkWarmup warns where a warm-up has taken all of a task, or hardly any of a core.
func (c *collector) checkWarmup() {
	var lost []string
	for task, warmup := range c.taskWarmups {
		if warmup > 0 && l1Accesses(&c.tasks[task]) == 0 {
			lost = append(lost, c.set.Tasks[task].Name)
		}
	}
	if len(lost) > 0 {
		c.warn("nothing is counted for %s: all of its accesses fall within the warm-up", fault.SomeOf(lost))
	}
	var busy []int
	for core := range c.cores {
		if l1Accesses(&c.cores[core])+c.coreWarmups[core] > 0 {
			busy = append(busy, core)
		}
	}
	for _, core := range busy {
		evenShare := c.spec.Warmup.Accesses / int64(len(busy))
		if c.coreWarmups[core] < evenShare/2 && l1Accesses(&c.cores[core]) > 0 {
			c.warn("core %d made only %d of the warm-up's %d accesses; warmup.accesses_per_core warms each core",
				core, c.coreWarmups[core], c.spec.Warmup.Accesses)
			return
		}
	}
}

// noteOptimism says what a real machine would spend more cycles on.
func (c *collector) noteOptimism(streams []*workloads.Stream) {
	var loadsOverlap, hasDependences bool
	filesThatLack := map[string][]string{}
	for task, stream := range streams {
		workload := &c.set.workloads[task]
		loadsOverlap = loadsOverlap || workload.Dependent < 1 && c.tasks[task].L1D.Accesses > 0
		if stream.Replay() == nil {
			continue
		}
		holds, hasRun := stream.Replay().Holdings()
		if !hasRun {
			continue
		}
		hasDependences = hasDependences || holds.Dependences
		lack := c.lackOf(holds, workload)
		if lack != "" && !slices.Contains(filesThatLack[lack], workload.File) {
			filesThatLack[lack] = append(filesThatLack[lack], workload.File)
		}
	}
	add := func(reason string) { c.optimistic = append(c.optimistic, reason) }
	machine := &c.spec.Machine
	switch {
	case loadsOverlap && !machine.followsDependences():
		add("the cores follow no dependences or branches, and every instruction takes as long, " +
			"so real programs can take several times as many")
	case hasDependences && machine.followsDependences() && machine.TLB == nil:
		add("the cores have no TLB; machine.tlb gives them one")
	}
	for _, lack := range slices.Sorted(maps.Keys(filesThatLack)) {
		add(lack + ": " + fault.SomeOf(filesThatLack[lack]))
	}
	if slices.ContainsFunc(streams, c.runsWithoutWaits) {
		add("waits between threads are not recorded or are ignored, so each thread runs at its own pace")
	}
	if c.set.Suspends {
		add("a thread that waits goes on at once, where an operating system takes microseconds to wake it")
	}
}

// runsWithoutWaits reports whether a stream is one of several recorded threads that never wait for each other.
func (c *collector) runsWithoutWaits(stream *workloads.Stream) bool {
	contents := stream.Recording()
	return contents != nil && len(contents.Threads) > 1 && (contents.Version == 1 || c.set.ignoresWaits)
}

// noteCheck says how far the times of recorded programs can be believed.
func (c *collector) noteCheck(streams []*workloads.Stream) {
	const unchecked = "This machine's description has not been checked against a real one; " +
		"`spreadsim probe` does that for yours."
	if slices.ContainsFunc(streams, runsRecording) {
		c.checked = cmp.Or(c.spec.Machine.Checked, unchecked)
	}
}

// lackOf says what a trace does not tell, if that matters.
func (c *collector) lackOf(holds recording.Holdings, w *workloads.Spec) string {
	switch {
	case holds.Dependences && !holds.Branches:
		return "a recording of version 1 lacks the outcomes of branches, the flags and the classes of operation, " +
			"so record it again"
	case !c.spec.Machine.followsDependences() || holds.Classes:
		return ""
	case holds.Dependences:
		return "the trace holds no classes of operation, so each is timed as an integer addition"
	case w.Dependent == 1:
		return "the trace holds no branches or classes of operation"
	}
	return "the trace holds no dependences, branches or classes of operation, so loads overlap that may need each other"
}

// warnOfMissingIPs names the tasks whose accesses a policy or prefetcher cannot tell apart by instruction.
func (c *collector) warnOfMissingIPs(streams []*workloads.Stream) {
	users := c.memory.IPUsers()
	var lacking []string
	for task, stream := range streams {
		if replay := stream.Replay(); len(users) > 0 && (replay == nil || !replay.HasIPs()) {
			lacking = append(lacking, c.set.Tasks[task].Name)
		}
	}
	for _, user := range users {
		if len(lacking) > 0 {
			c.warn("%s goes by the addresses of instructions, and the work of %s has none, "+
				"so all its accesses seem to come from one instruction", user, fault.SomeOf(lacking))
		}
	}
}

// warnOfInclusiveSHiP keeps a user from taking an effect of inclusion for the worth of the policy.
func (c *collector) warnOfInclusiveSHiP() {
	machine := c.spec.Machine
	levels := []*memhier.L2Config{&machine.L2, machine.L3}
	for i, level := range levels {
		if level != nil && level.Inclusive && level.Policy == "ship" {
			c.warn("ship sees no hits on the lines that the levels above hold, and an inclusive level evicts those "+
				"from them too, which can cost far more than LRU; compare with machine.l%d.inclusive=false", i+2)
		}
	}
}
