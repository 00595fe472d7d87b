package importer

import (
	"cmp"
	"math/big"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/base/limits"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
)

// A simSoScheduler describes one of SimSo's schedulers by this simulator's options.
type simSoScheduler struct {
	policy string
	// fit is a partitioned scheduler's bin-packing heuristic.
	// With decreasing, it places the heaviest task first.
	fit        string
	decreasing bool
	// isStandIn marks an optimal scheduler that is not modelled, and for which PD² stands in.
	isStandIn bool
}

var (
	optimal = simSoScheduler{policy: "pd2", isStandIn: true}
	// simSoSchedulers go by their class names, as keys.Fold gives them.
	simSoSchedulers = map[string]simSoScheduler{
		"edf":     {policy: "edf"},
		"edfmono": {policy: "edf"},
		"edf2":    {policy: "edf"},
		"edzl":    {policy: "edzl"},
		"gfl":     {policy: "gfl"},
		"pd2":     {policy: "pd2"},
		"epdf":    {policy: "epdf"},
		"rm":      {policy: "fp"},
		"rmmono":  {policy: "fp"},
		"fp":      {policy: "fp"},

		"pedf":      {policy: "pedf", fit: "first", decreasing: true},
		"pedf2":     {policy: "pedf", fit: "first"},
		"pedfwf":    {policy: "pedf", fit: "worst", decreasing: true},
		"lbpedf":    {policy: "pedf", fit: "worst"},
		"prm":       {policy: "pfp", fit: "worst"},
		"fixedpedf": {policy: "pedf"},

		"llref": optimal, "llref2": optimal, "lretl": optimal, "dpwrap": optimal, "run": optimal, "wcrun": optimal,
		"bf": optimal, "nvnlf": optimal, "uedf": optimal, "wcuedf": optimal, "erpd2": optimal,
	}
)

// finish sets the scheduler up once the whole file is known.
func (r *simSoReader) finish() {
	name := strings.TrimSuffix(r.scheduler, ".py")
	name = keys.Fold(name[strings.LastIndexAny(name, `/\.`)+1:])
	scheduler, known := simSoSchedulers[name]
	switch {
	case !known:
		scheduler.policy = "edf"
		r.noteDefault("scheduler.policy",
			"Not carried over: the scheduler \"%s\", which is unknown here; the policy is edf.", r.scheduler)
	case scheduler.isStandIn:
		r.noteDefault("scheduler.policy",
			"The scheduler \"%s\" is not modelled; pd2, which is optimal too, stands in for it.", r.scheduler)
	}
	options := &r.spec.Scheduler
	options.Policy = scheduler.policy
	options.Spread = false // SimSo has no groups, and the spread rules would change its tie-breaks
	if !specfile.IsPfair(scheduler.policy) {
		options.Ties = "arrival"
	}
	r.setPriorities(name, scheduler)
	r.setCores(name, scheduler)
	if r.aborts {
		r.note("Not carried over: abort_on_miss of <task>, which is yes where it is absent. " +
			"SimSo drops a job at its deadline; here it runs on, and is late.")
	}
	r.noteOmissions(r.omitted)
}

func (r *simSoReader) setPriorities(name string, scheduler simSoScheduler) {
	switch {
	case name == "fp" && r.allHavePriorities():
		// SimSo runs the largest number first.
		r.rankPriorities(true)
		return
	case name == "fp":
		r.note("Not every task has a priority, so the priorities are rate-monotonic.")
	case slices.ContainsFunc(r.tasks, func(t task) bool { return t.filePriority != nil }):
		r.drop("priority of <task>")
	}
	// Rate-monotonic order goes by the file's own periods, which arrivals and rounding may shorten.
	if scheduler.policy == "fp" || scheduler.policy == "pfp" {
		for i := range r.tasks {
			r.tasks[i].filePriority = r.periods[i]
		}
		r.rankPriorities(false)
	}
}

func (r *simSoReader) setCores(name string, scheduler simSoScheduler) {
	for i, processor := range r.processorOf {
		core := slices.Index(r.processors, processor)
		switch {
		case processor == "":
		case name == "fixedpedf" && core >= 0:
			r.tasks[i].core = &core
		default:
			r.drop("cpu of <task>")
		}
	}
	if scheduler.fit == "" || r.cores == 0 || r.cores > limits.MostCores {
		return
	}
	r.spec.Scheduler.Fit = scheduler.fit
	// With a different number of cores, SimSo would place the tasks differently.
	if r.settings.cores != 0 && r.settings.cores != r.cores {
		return
	}
	cores := r.placeAsSimSo(scheduler)
	if cores == nil {
		r.note("SimSo finds no core for some task, so the tasks are placed by this simulator's rules.")
		return
	}
	for i := range r.tasks {
		r.tasks[i].core = &cores[i]
	}
	r.note("Each task is pinned to the core that SimSo gives it; "+
		"without `core`, it is placed by %s fit, with regard to its deadline.", scheduler.fit)
}

// placeAsSimSo returns each task's core, or nil if a task does not fit. As SimSo does, it packs by weight alone, in
// floating point.
func (r *simSoReader) placeAsSimSo(scheduler simSoScheduler) []int {
	order := make([]int, len(r.tasks))
	weights := make([]float64, len(r.tasks))
	for i, t := range r.tasks {
		order[i] = i
		period := r.periods[i]
		if period.Sign() == 0 {
			period = t.period
		}
		weights[i], _ = new(big.Rat).Quo(t.cost, period).Float64()
	}
	if scheduler.decreasing {
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(weights[b], weights[a]) })
	}
	cores := make([]int, len(r.tasks))
	loads := make([]float64, r.cores)
	for _, i := range order {
		core := slices.Index(loads, slices.Min(loads))
		if scheduler.fit == "first" {
			core = slices.IndexFunc(loads, func(load float64) bool { return load+weights[i] <= 1+1e-12 })
		}
		if core < 0 {
			return nil
		}
		cores[i] = core
		loads[core] += weights[i]
	}
	return cores
}
