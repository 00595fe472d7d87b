package arch

import (
	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// Spec is an experiment. Its JSON form is an experiment file with every default
// filled in.
type Spec struct {
	Version   int            `json:"version" range:"1..1" doc:"The version of the file format."`
	Name      string         `json:"name" doc:"A label for the results."`
	Machine   Machine        `json:"machine" doc:"The cores, caches and memory."`
	Scheduler Scheduler      `json:"scheduler" doc:"The policy and the spread rules."`
	Quanta    sched.Slot     `json:"quanta" range:"1..1e9" doc:"How many quanta to run."`
	Warmup    Warmup         `json:"warmup,omitzero" doc:"A first part of the run that is left out of the cache and cycle counts."`
	Seed      uint64         `json:"seed" doc:"The seed of everything random."`
	Workload  workloads.Spec `json:"workload" doc:"The work of every task that has no workload of its own."`
	Tasks     []Task         `json:"tasks,omitempty" required:"true" doc:"The task set."`
	Flows     []sched.Flow   `json:"flows,omitempty" doc:"Chains of tasks, of any periods, whose reaction time and data age are wanted."`
	Rounded   []Rounding     `json:"rounded,omitempty" doc:"What scheduler.round has rounded. It is filled in for you, so that results and written files keep it."`
}

// These name the two halves of a Machine.
type (
	// Processor describes the cores.
	Processor = coresim.Config
	// Hierarchy describes the caches and memory.
	Hierarchy = memhier.Config
)

// Machine is the simulated hardware.
type Machine struct {
	Processor
	Hierarchy
	Assumed []string `json:"assumed,omitempty" doc:"The keys whose values are only assumed, such as l2.policy. They add to a preset's, and a key that is overridden leaves the list."`
}

func (m *Machine) followsDependences() bool { return coresim.HasScoreboard(&m.Processor) }

// Scheduler is the kernel's configuration.
type Scheduler struct {
	sched.Options
	Quantum units.Duration `json:"quantum" range:"1ns..10s" doc:"The length of a quantum; the whole cycles that fit are used."`
}

// Warmup gives at most one of its lengths.
type Warmup struct {
	Quanta          sched.Slot `json:"quanta,omitempty" range:"0..1e9" doc:"The first quanta of the run."`
	Accesses        int64      `json:"accesses,omitempty" range:"0..1e18" doc:"The first L1 accesses, of all cores together."`
	AccessesPerCore int64      `json:"accesses_per_core,omitempty" range:"0..1e18" doc:"The first L1 accesses of each core."`
}

// inAccesses returns the key and the length of a warm-up that is counted in accesses.
func (w Warmup) inAccesses() (key string, accesses int64) {
	if w.AccessesPerCore > 0 {
		return "warmup.accesses_per_core", w.AccessesPerCore
	}
	return "warmup.accesses", w.Accesses
}

func (w Warmup) check() fault.List {
	problems := keys.Check(w)
	if w.Quanta > 0 && w.Accesses+w.AccessesPerCore > 0 || w.Accesses > 0 && w.AccessesPerCore > 0 {
		problems.Add("", "give quanta or accesses, not both, and accesses either in all or per core")
	}
	return problems
}

// Task is one entry of the task set.
type Task struct {
	sched.Task
	Count    int             `json:"count,omitempty" range:"1..32768" doc:"Make this many tasks, named NAME.0, NAME.1 and so on."`
	Workload *workloads.Spec `json:"workload,omitempty" doc:"This task's own work. It starts from the defaults, not from the top-level workload."`
	Output   units.Bytes     `json:"output,omitempty" range:"1B..64GiB" doc:"A buffer that each job writes last, and the tasks after it read first."`
}

// DefaultSpec returns the paper's machine and workload under PD² with the
// spread rules, and no tasks.
func DefaultSpec() Spec {
	return Spec{
		Version:   header.Format,
		Machine:   Machine{Processor: coresim.DefaultConfig(), Hierarchy: memhier.DefaultConfig()},
		Scheduler: Scheduler{sched.DefaultOptions(), 750 * units.Microsecond},
		Quanta:    20, Seed: 1, Workload: workloads.Default("sliding-window"),
	}
}

// SchedulerConfig returns the scheduler's view of a valid experiment, with
// every count expanded.
func (s Spec) SchedulerConfig() sched.Config { return s.expand().Config }

func (s Spec) quantumCycles() units.Cycle { return s.Machine.Clock.Cycles(s.Scheduler.Quantum) }
