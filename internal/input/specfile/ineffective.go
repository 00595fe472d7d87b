package specfile

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
)

// These are settings that several keys need, in the words of a warning.
const (
	needsSimulated   = "scheduler.execution: simulated"
	needsPartitioned = "scheduler.policy: pedf or pfp"
	needsFixed       = "scheduler.policy: fp or pfp"
)

// IsPfair reports whether a policy gives each quantum a window of its own.
func IsPfair(policy string) bool { return sched.TraitsOf(policy).Pfair }

func hasPriority(t arch.Task) bool { return t.Priority != 0 }

// RepeatsByJob reports whether any task's job has work of its own, and so can end early or late.
func RepeatsByJob(spec arch.Spec) bool {
	return slices.ContainsFunc(spec.Tasks, func(t arch.Task) bool { return HasJobWork(&spec, t) })
}

// HasJobWork reports whether one task's jobs have work of their own.
func HasJobWork(spec *arch.Spec, t arch.Task) bool {
	return cmp.Or(t.Workload, &spec.Workload).Repeat == "job"
}

// IneffectiveKeys returns the keys that have no effect in an experiment, each with what
// it needs. They are no errors, since a sweep may vary what they depend on.
func IneffectiveKeys(spec arch.Spec) map[string]string {
	idle := idleKeys{}
	idle.addMachine(spec.Machine)
	idle.addScheduler(spec)
	idle.addParameters(spec)
	idle.unless(spec.Workload.Repeat != "loop", "workload.repeat: job or quantum", "workload.passes")
	return idle
}

// idleKeys maps each key that has no effect to what it needs.
type idleKeys map[string]string

// unless marks keys as idle unless what they need holds. Of several needs of one key, the last that fails is kept.
func (idle idleKeys) unless(holds bool, needs string, keys ...string) {
	if holds {
		return
	}
	for _, key := range keys {
		idle[key] = needs
	}
}

func (idle idleKeys) addMachine(m arch.Machine) {
	const needsBanked = "machine.memory.model: banked"
	isBanked := m.Memory.Model == "banked"
	idle.unless(m.Memory.Model == "fixed", "machine.memory.model: fixed",
		"machine.memory.latency", "machine.memory.row_miss")
	idle.unless(isBanked || m.Memory.RowMiss > 0, needsBanked, "machine.memory.banks", "machine.memory.row")
	idle.unless(!isBanked && m.Memory.RowMiss > 0, "machine.memory.row_miss in the fixed model",
		"machine.memory.writes_miss_rows")
	for _, key := range []string{"overhead", "cas", "rcd", "rp", "ras"} {
		idle.unless(isBanked, needsBanked, "machine.memory."+key)
	}

	idle.unless(m.L2.Inclusive, "machine.l2.inclusive", "machine.l2.data_only")
	prefetchers := map[string]string{"l1i": m.L1I.Prefetch, "l1d": m.L1D.Prefetch, "l2": m.L2.Prefetch}
	if m.L3 != nil {
		prefetchers["l3"] = m.L3.Prefetch
	}
	for cache, prefetch := range prefetchers {
		idle.unless(prefetch != "none", "a prefetcher", "machine."+cache+".prefetch_degree")
		idle.unless(prefetch == "stride", "machine."+cache+".prefetch: stride", "machine."+cache+".prefetch_streams")
	}

	hasColours := slices.ContainsFunc(m.Shared().Partitions, func(p memhier.Partition) bool { return p.Colors > 0 })
	hasPages := hasColours || m.PagePlacement == "random" || m.TLB != nil
	idle.unless(hasPages, "page colours, a TLB or machine.page_placement: random", "machine.page")
	idle.unless(coresim.HasScoreboard(&m.Processor), "machine.window or machine.in_order",
		"machine.operations", "machine.load_store", "machine.front_end", "machine.tlb", "machine.write_streaming")
}

func (idle idleKeys) addScheduler(spec arch.Spec) {
	options := spec.Scheduler
	policy := sched.TraitsOf(options.Policy)
	idle.unless(policy.Partitioned, needsPartitioned, "scheduler.placement", "scheduler.fit")
	hasPriorities := slices.ContainsFunc(spec.Tasks, hasPriority)
	idle.unless(!hasPriorities, "tasks that state no priority; remove their priorities", "scheduler.order")
	idle.unless(policy.FixedPriority, needsFixed, "scheduler.order")
	idle.unless(!policy.Pfair, "a policy that ranks whole jobs", "scheduler.ties")
	idle.unless(len(options.Registered()) == 0, "a built-in policy that ranks whole jobs", "scheduler.ties")

	releasesEarly := (options.Spread || options.CacheAware) && !policy.IsBaseline()
	idle.unless(releasesEarly, "the spread rules", "scheduler.early_release", "scheduler.shift")
	idle.unless(!policy.IsBaseline(), "a global policy that goes by deadlines", "scheduler.cache_aware")

	idle.unless(RepeatsByJob(spec), "a workload with repeat: job; other work takes its whole cost",
		"scheduler.execution")
	idle.unless(options.Execution == "simulated", needsSimulated, "scheduler.overrun")

	hasSections := slices.ContainsFunc(spec.Tasks, func(t arch.Task) bool { return len(t.Sections) > 0 })
	hasGraphs := slices.ContainsFunc(spec.Tasks, func(t arch.Task) bool { return len(t.After) > 0 })
	runsTrace := func(t arch.Task) bool { return cmp.Or(t.Workload, &spec.Workload).Kind == "trace" }
	threadsMayInherit := options.Locking == "inherit" && slices.ContainsFunc(spec.Tasks, runsTrace) &&
		slices.Contains([]string{"edf", "fp", "pedf", "pfp"}, options.Policy)
	idle.unless(hasSections || threadsMayInherit, "tasks with sections", "scheduler.locking")
	idle.unless(hasGraphs && !policy.Pfair && !options.Pipelined, "a graph that is not pipelined",
		"scheduler.node_order")
	isEDF := options.Policy == "edf" || options.Policy == "pedf"
	idle.unless(hasGraphs && isEDF, "a graph under edf or pedf", "scheduler.pipelined")
}

// Warnings name the keys that an experiment changes to no effect.
func Warnings(spec arch.Spec) (warnings []string) {
	idle := IneffectiveKeys(spec)
	// Turning the rules off in a file that sets an early release is the usual comparison.
	delete(idle, "scheduler.early_release")
	defaults := arch.DefaultSpec()
	for _, key := range slices.Sorted(maps.Keys(idle)) {
		given, _ := Lookup(spec, key)
		defaultValue, _ := Lookup(defaults, key)
		if !given.Equal(defaultValue) || isParameter(key) {
			warnings = append(warnings, key+" has no effect without "+idle[key])
		}
	}
	return slices.Concat(warnings, idleTaskKeyWarnings(spec), unsharedLockWarnings(spec))
}

// unsharedLockWarnings name the locks that one task alone uses. Such a name is most often misspelt, and the blocking
// that the user meant to have is then missing from the verdict.
func unsharedLockWarnings(spec arch.Spec) (warnings []string) {
	const maxWarnings = 3
	var locks []string // in the order of first use
	firstUser := map[string]string{}
	isShared := map[string]bool{}
	for _, t := range spec.Tasks {
		for _, section := range t.Sections {
			lock := section.Lock
			if _, isKnown := firstUser[lock]; !isKnown {
				firstUser[lock] = t.Name
				locks = append(locks, lock)
			}
			isShared[lock] = isShared[lock] || t.Count > 1 || firstUser[lock] != t.Name
		}
	}
	unshared := slices.DeleteFunc(slices.Clone(locks), func(lock string) bool { return isShared[lock] })
	for _, lock := range unshared[:min(len(unshared), maxWarnings)] {
		advice := "check its name"
		others := slices.DeleteFunc(slices.Clone(locks), func(other string) bool { return other == lock })
		if nearest := fault.Nearest(lock, others); nearest != "" {
			advice = fmt.Sprintf("did you mean %q?", nearest)
		}
		warnings = append(warnings,
			fmt.Sprintf("only task %q uses the lock %q, so no other waits for it; %s", firstUser[lock], lock, advice))
	}
	if len(unshared) > maxWarnings {
		rest := fault.SomeOf(unshared[maxWarnings:])
		warnings = append(warnings, "one task alone uses each of these locks too: "+rest)
	}
	return warnings
}

// idleTaskKeyWarnings name the keys that some task gives to no effect.
func idleTaskKeyWarnings(spec arch.Spec) (warnings []string) {
	anyTask := func(holds func(arch.Task) bool) bool { return slices.ContainsFunc(spec.Tasks, holds) }
	policy := sched.TraitsOf(spec.Scheduler.Policy)
	if !policy.FixedPriority && anyTask(hasPriority) {
		warnings = append(warnings, "a task's priority has no effect without "+needsFixed)
	}
	if !policy.Partitioned && anyTask(func(t arch.Task) bool { return t.Core != nil }) {
		warnings = append(warnings, "a task's core has no effect without "+needsPartitioned)
	}
	if !spec.Scheduler.CacheAware && anyTask(func(t arch.Task) bool { return t.Footprint != 0 }) {
		warnings = append(warnings, "a task's footprint has no effect without scheduler.cache_aware")
	}
	if spec.Scheduler.Execution != "simulated" && anyTask(func(t arch.Task) bool { return t.Overrun != "" }) {
		warnings = append(warnings, "a task's overrun has no effect without "+needsSimulated)
	}
	loopsWithPasses := func(t arch.Task) bool {
		return t.Workload != nil && t.Workload.Repeat == "loop" && t.Workload.Passes > 1
	}
	if anyTask(loopsWithPasses) {
		warnings = append(warnings, "a workload's passes have no effect with repeat: loop")
	}
	return warnings
}
