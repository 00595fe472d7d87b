package specfile

import (
	"cmp"
	"maps"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/memhier"
)

const (
	simulated   = "scheduler.execution: simulated"
	partitioned = "scheduler.policy: pedf or pfp"
	fixed       = "scheduler.policy: fp or pfp"
)

func isPartitioned(policy string) bool { return policy == "pedf" || policy == "pfp" }
func isFixed(policy string) bool       { return policy == "fp" || policy == "pfp" }

// IsPfair reports whether a policy gives each quantum a window of its own.
func IsPfair(policy string) bool { return policy == "pd2" || policy == "epdf" }

func hasPriorities(spec arch.Spec) bool {
	return slices.ContainsFunc(spec.Tasks, func(t arch.Task) bool { return t.Priority != 0 })
}

// RepeatsByJob reports whether any task's job has work of its own, and so can end early or late.
func RepeatsByJob(spec arch.Spec) bool {
	return slices.ContainsFunc(spec.Tasks, func(t arch.Task) bool { return HasJobWork(&spec, t) })
}

// HasJobWork reports that of one task.
func HasJobWork(spec *arch.Spec, t arch.Task) bool {
	return cmp.Or(t.Workload, &spec.Workload).Repeat == "job"
}

// IdleKeys returns the keys that have no effect in an experiment, each with what
// it needs. They are no errors, since a sweep may vary what they depend on.
func IdleKeys(spec arch.Spec) map[string]string {
	idle := map[string]string{}
	unless := func(holds bool, needs string, keys ...string) {
		for _, key := range keys {
			if !holds {
				idle[key] = needs
			}
		}
	}
	m, policy := spec.Machine, spec.Scheduler.Policy
	unless(m.Memory.Model == "fixed", "machine.memory.model: fixed", "machine.memory.latency", "machine.memory.row_miss")
	unless(m.Memory.Model == "banked" || m.Memory.RowMiss > 0, "machine.memory.model: banked", "machine.memory.banks", "machine.memory.row")
	unless(m.L2.Inclusive, "machine.l2.inclusive", "machine.l2.data_only")
	for _, key := range []string{"overhead", "cas", "rcd", "rp", "ras"} {
		unless(m.Memory.Model == "banked", "machine.memory.model: banked", "machine.memory."+key)
	}
	prefetchers := map[string]string{"l1i": m.L1I.Prefetch, "l1d": m.L1D.Prefetch, "l2": m.L2.Prefetch}
	if m.L3 != nil {
		prefetchers["l3"] = m.L3.Prefetch
	}
	hasColours := slices.ContainsFunc(m.Shared().Partitions, func(p memhier.Partition) bool { return p.Colors > 0 })
	unless(hasColours || m.PagePlacement == "random" || m.TLB != nil, "page colours, a TLB or machine.page_placement: random", "machine.page")
	unless(m.Window > 0 || m.InOrder, "machine.window or machine.in_order", "machine.operations", "machine.load_store", "machine.front_end", "machine.tlb",
		"machine.write_streaming")
	for cache, prefetch := range prefetchers {
		unless(prefetch != "none", "a prefetcher", "machine."+cache+".prefetch_degree")
	}
	unless(isPartitioned(policy), partitioned, "scheduler.placement", "scheduler.fit")
	unless(!hasPriorities(spec), "tasks that state no priority; remove their priorities", "scheduler.order")
	unless(isFixed(policy), fixed, "scheduler.order")
	unless(!IsPfair(policy), "a policy that ranks whole jobs", "scheduler.ties")
	isGlobal := !isFixed(policy) && !isPartitioned(policy)
	unless((spec.Scheduler.Spread || spec.Scheduler.CacheAware) && isGlobal, "the spread rules", "scheduler.early_release", "scheduler.shift")
	unless(isGlobal, "a global policy that goes by deadlines", "scheduler.cache_aware")
	unless(RepeatsByJob(spec), "a workload with repeat: job; other work takes its whole cost", "scheduler.execution")
	unless(spec.Scheduler.Execution == "simulated", simulated, "scheduler.overrun")
	hasGraphs := slices.ContainsFunc(spec.Tasks, func(t arch.Task) bool { return len(t.After) > 0 })
	unless(slices.ContainsFunc(spec.Tasks, func(t arch.Task) bool { return len(t.Sections) > 0 }), "tasks with sections", "scheduler.locking")
	unless(hasGraphs && !IsPfair(policy) && !spec.Scheduler.Pipelined, "a graph under edf or fp that is not pipelined", "scheduler.node_order")
	unless(hasGraphs && policy == "edf", "a graph under edf", "scheduler.pipelined")
	unless(spec.Workload.Repeat != "loop", "workload.repeat: job or quantum", "workload.passes")
	return idle
}

// Warnings name the keys that an experiment changes to no effect.
func Warnings(spec arch.Spec) (warnings []string) {
	idle, defaults := IdleKeys(spec), arch.DefaultSpec()
	// Turning the rules off in a file that sets an early release is the usual comparison.
	delete(idle, "scheduler.early_release")
	for _, key := range slices.Sorted(maps.Keys(idle)) {
		given, _ := Lookup(spec, key)
		if defaultValue, _ := Lookup(defaults, key); !given.Equal(defaultValue) {
			warnings = append(warnings, key+" has no effect without "+idle[key])
		}
	}
	if !isFixed(spec.Scheduler.Policy) && hasPriorities(spec) {
		warnings = append(warnings, "a task's priority has no effect without "+fixed)
	}
	if !isPartitioned(spec.Scheduler.Policy) && slices.ContainsFunc(spec.Tasks, func(t arch.Task) bool { return t.Core != nil }) {
		warnings = append(warnings, "a task's core has no effect without "+partitioned)
	}
	if !spec.Scheduler.CacheAware && slices.ContainsFunc(spec.Tasks, func(t arch.Task) bool { return t.Footprint != 0 }) {
		warnings = append(warnings, "a task's footprint has no effect without scheduler.cache_aware")
	}
	if spec.Scheduler.Execution != "simulated" && slices.ContainsFunc(spec.Tasks, func(t arch.Task) bool { return t.Overrun != "" }) {
		warnings = append(warnings, "a task's overrun has no effect without "+simulated)
	}
	if slices.ContainsFunc(spec.Tasks, func(t arch.Task) bool {
		return t.Workload != nil && t.Workload.Repeat == "loop" && t.Workload.Passes > 1
	}) {
		warnings = append(warnings, "a workload's passes have no effect with repeat: loop")
	}
	return warnings
}
