package sched

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/number"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/kernel/sched/internal/rta"
	"github.com/spreadsim/spreadsim/kernel/sched/internal/runq"
	"github.com/spreadsim/spreadsim/units"
)

// Slot is a point in time, or a span of it, in quanta.
type Slot int64

// never is later than any slot, with room left to add to it. A bound that does not exist has the same value.
const never = Slot(rta.Unbounded)

// MaxTasks is the most tasks that one set may hold.
const MaxTasks = 1 << runq.TaskBits

// Task is a periodic, sporadic or intra-sporadic task.
type Task struct {
	Name            string      `json:"name" required:"true" doc:"The task's name, unique in the set."`
	Cost            Slot        `json:"cost" range:"1..1e9" doc:"Quanta of execution in each job."`
	Period          Slot        `json:"period,omitempty" range:"1..1e9" doc:"Quanta between arrivals; the least gap for a sporadic task. One task of a graph may give it for all."`
	Group           string      `json:"group,omitempty" doc:"Tasks of one group share an address space and should run together."`
	Deadline        Slot        `json:"deadline,omitempty" range:"1..1e9" doc:"Quanta from a job's arrival to its deadline; the period if not given."`
	Offset          Slot        `json:"offset,omitempty" range:"0..1e9" doc:"The slot in which the first job arrives."`
	Priority        int         `json:"priority,omitempty" range:"1..1e9" doc:"Under fp and pfp, 1 is the highest; by scheduler.order if no task has one."`
	Core            *int        `json:"core,omitempty" range:"0..63" doc:"Under pedf and pfp, the core that the task is pinned to."`
	Overrun         string      `json:"overrun,omitempty" enum:"continue throttle abort" doc:"What becomes of this task's overruns, in place of scheduler.overrun."`
	Footprint       units.Bytes `json:"footprint,omitempty" range:"1B..1024GiB" doc:"With cache_aware: how much of the shared cache the task needs in a quantum; learned if not given."`
	Arrivals        []Slot      `json:"arrivals,omitempty" range:"0..1e12" doc:"Sporadic: the slots in which jobs arrive."`
	MaxDelay        Slot        `json:"max_delay,omitempty" range:"0..1e6" doc:"Sporadic: each job arrives up to this many quanta late, by the seed."`
	SubtaskDelays   []Slot      `json:"subtask_delays,omitempty" range:"0..1e6" doc:"Intra-sporadic: how many quanta late each subtask is released."`
	MaxSubtaskDelay Slot        `json:"max_subtask_delay,omitempty" range:"0..1e6" doc:"Intra-sporadic: each subtask is released up to this many quanta late, by the seed."`
	Jitter          Slot        `json:"jitter,omitempty" range:"0..1e9" doc:"Each job is released up to this many quanta after its arrival, from which its deadline still counts."`
	Preemptive      *bool       `json:"preemptive,omitempty" doc:"If false, a job that has started keeps its core until it ends."`
	Sections        []Section   `json:"sections,omitempty" doc:"The parts of each job that hold a lock. They may nest."`
	After           []string    `json:"after,omitempty" doc:"The tasks whose jobs must end before this one's can start. Tasks so joined are one graph."`
}

func (t *Task) isPreemptive() bool { return t.Preemptive == nil || *t.Preemptive }

func (t *Task) relativeDeadline() Slot {
	if t.Deadline == 0 {
		return t.Period
	}
	return t.Deadline
}

func (t *Task) isIntraSporadic() bool { return t.MaxSubtaskDelay > 0 || len(t.SubtaskDelays) > 0 }

// hasRandomReleases reports whether the task's releases depend on the seed.
func (t *Task) hasRandomReleases() bool {
	return t.MaxDelay > 0 || t.MaxSubtaskDelay > 0 || t.Jitter > 0
}

func (t *Task) isPeriodic() bool {
	return len(t.Arrivals) == 0 && !t.hasRandomReleases() && !t.isIntraSporadic()
}

// plain returns the task as the analyses see it, but without a priority, which depends on the options.
func (t *Task) plain() rta.Task {
	return rta.Task{
		Cost:          rta.Time(t.Cost),
		Period:        rta.Time(t.Period),
		Deadline:      rta.Time(t.relativeDeadline()),
		Jitter:        rta.Time(t.Jitter),
		NonPreemptive: !t.isPreemptive(),
	}
}

// Options choose the policy and how the spread rules apply to it.
type Options struct {
	Policy       string `json:"policy" enum:"pd2=pfair edf=gedf=global-edf epdf gfl edzl fp=rm=fixed-priority=rate-monotonic pedf=partitioned-edf pfp=prm=partitioned-fp=partitioned-fixed-priority" doc:"The scheduling policy."`
	Spread       bool   `json:"spread" doc:"Apply the spread-cognizant rules. The baselines fp, pedf and pfp never do."`
	EarlyRelease Lead   `json:"early_release" range:"auto..1e10" doc:"Quanta by which work may run early, or auto for X-1. No effect without the rules or cache_aware."`
	Shift        Lead   `json:"shift" range:"auto..1e10" doc:"Quanta by which deadlines move, or auto for the early release."`
	Placement    string `json:"placement" enum:"spread pack" doc:"Under pedf and pfp: put a group's members on different cores, or on as few as possible."`
	Overload     bool   `json:"overload" doc:"Simulate a set that does not fit the cores instead of refusing it."`
	// The keys below may be empty, which stands for their first choice.
	Fit        string `json:"fit,omitempty" enum:"worst=worst-fit first=first-fit best=best-fit" doc:"Under pedf and pfp: which of the cores with room a task goes to."`
	Order      string `json:"order,omitempty" enum:"rate-monotonic=rm deadline-monotonic=dm" doc:"Under fp and pfp: the order of tasks that state no priority."`
	Ties       string `json:"ties,omitempty" enum:"file arrival=fifo" doc:"Whether jobs of equal priority go by the file's order, or by arrival and so never preempt each other."`
	Execution  string `json:"execution,omitempty" enum:"declared simulated" doc:"Whether a job takes exactly its cost, or the time that its work takes on the caches."`
	Overrun    string `json:"overrun,omitempty" enum:"continue throttle abort" doc:"What becomes of a job that needs more than its cost: it runs on, waits for its next budget, or is dropped."`
	CacheAware bool   `json:"cache_aware,omitempty" doc:"In place of the spread rules, choose early quanta by what they do to the shared cache."`
	Locking    string `json:"locking,omitempty" enum:"none inherit=pip ceiling=srp=pcp spin=msrp fifo=fmlp zones" doc:"How jobs wait for locks."`
	NodeOrder  string `json:"node_order,omitempty" enum:"file depth-first breadth-first" doc:"Except under pd2: which ready node of a graph's job goes first."`
	Pipelined  bool   `json:"pipelined,omitempty" doc:"Under edf and pedf: each node of a graph is a task of its own, with a period to run in, as under pd2."`
	// Round acts as a file is read, since a Task holds whole quanta.
	Round bool `json:"round,omitempty" doc:"Round times that are no whole quanta, instead of refusing them: costs up, and periods, deadlines and offsets down."`

	Parameters Parameters `json:"parameters,omitempty" doc:"The values of the policy's parameters, if it has any."`

	// Custom, if set, is used in place of the named policy.
	Custom Policy `json:"-"`
	// Chooser, if set, is used in place of the built-in one, whatever CacheAware says.
	Chooser Chooser `json:"-"`
}

// DefaultOptions returns PD² with the spread rules.
func DefaultOptions() Options {
	return Options{
		Policy: "pd2", Spread: true, EarlyRelease: Auto, Shift: Auto, Placement: "spread",
		Fit: "worst", Order: "rate-monotonic", Ties: "file", Execution: "declared", Overrun: "continue",
	}
}

func (o Options) simulatesExecution() bool { return o.Execution == "simulated" }

func (o Options) usesSpreadRules() bool {
	return o.Spread && !o.traits().IsBaseline() && !o.usesChooser()
}

func (o Options) usesChooser() bool {
	return (o.CacheAware || o.Chooser != nil) && !o.traits().IsBaseline()
}

// Config is everything that determines a schedule.
type Config struct {
	Options Options
	Cores   int
	Seed    uint64
	Tasks   []Task
	Flows   []Flow
	// TimedByCores says, by task, that the simulated cores report when its jobs come to their sections, in place of the
	// declared times. It is for package arch, and may change.
	TimedByCores []bool
	// Suspends says that tasks may wait for each other in ways that the scheduler learns only as they run.
	// It is for package arch, and may change.
	Suspends bool
	// HasRoundedTiming says that the user's periods, deadlines or arrivals may be up to a quantum later than the
	// tasks'. It is for package arch, and may change.
	HasRoundedTiming bool
	// Cache is for the built-in Chooser, which without it holds back whatever declares a footprint.
	Cache Cache
	// Parts has, if the cache is partitioned by task, each task's part. It is for package arch, and may change.
	Parts []taskmap.Part
}

func (c Config) anyTask(holds func(*Task) bool) bool {
	for i := range c.Tasks {
		if holds(&c.Tasks[i]) {
			return true
		}
	}
	return false
}

func (c Config) hasSections() bool {
	return c.anyTask(func(t *Task) bool { return len(t.Sections) > 0 })
}

func (c Config) hasGraphs() bool { return c.anyTask(func(t *Task) bool { return len(t.After) > 0 }) }

// mayInvertPriorities reports whether a job may have to give way to a lower one for the sake of a group or the cache.
func (c Config) mayInvertPriorities() bool {
	hasGroup := func(t *Task) bool { return t.Group != "" }
	return c.Options.usesChooser() || c.Options.usesSpreadRules() && c.anyTask(hasGroup)
}

// earlyReleaseAndShift resolves the paper's K and S, either of which may be Auto.
func (c Config) earlyReleaseAndShift() (earlyRelease, shift Slot) {
	if !c.Options.usesSpreadRules() && !c.Options.usesChooser() {
		return 0, 0
	}
	earlyRelease = Slot(c.Options.EarlyRelease)
	if c.Options.EarlyRelease == Auto {
		earlyRelease = targetSpread(c) - 1
	}
	if c.Options.Shift == Auto {
		return earlyRelease, earlyRelease
	}
	return earlyRelease, Slot(c.Options.Shift)
}

// groups lists each group's members, in the order of their first members. A task without a group stands alone.
func (c Config) groups() [][]int {
	groups := make([][]int, 0, len(c.Tasks))
	byName := map[string]int{}
	for i := range c.Tasks {
		name := c.Tasks[i].Group
		if g, ok := byName[name]; ok && name != "" {
			groups[g] = append(groups[g], i)
			continue
		}
		byName[name] = len(groups)
		groups = append(groups, []int{i})
	}
	return groups
}

func (c Config) indexByName() map[string]int {
	index := make(map[string]int, len(c.Tasks))
	for i := range c.Tasks {
		index[c.Tasks[i].Name] = i
	}
	return index
}

// plainTasks returns the tasks as the analyses see them.
func (c Config) plainTasks() []rta.Task {
	priorities := c.Options.fixedPriority()
	plain := make([]rta.Task, len(c.Tasks))
	for i := range c.Tasks {
		plain[i] = c.Tasks[i].plain()
		plain[i].Priority = priorities.of(&c.Tasks[i])
	}
	return plain
}

func (c Config) totalWeight() rta.Fraction { return rta.TotalWeight(c.plainTasks()) }

// Lead is a number of quanta, or Auto.
type Lead int64

// Auto leaves a Lead to the scheduler.
const Auto Lead = -1

func (l Lead) String() string {
	if l == Auto {
		return "auto"
	}
	return strconv.FormatInt(int64(l), 10)
}

// UnmarshalText reads "auto" or a number of quanta.
func (l *Lead) UnmarshalText(text []byte) error {
	if strings.EqualFold(string(text), "auto") {
		*l = Auto
		return nil
	}
	quanta, err := number.Int(string(text))
	if err != nil || quanta < 0 {
		return fmt.Errorf("%q is neither auto nor a whole number of quanta from 0 up", text)
	}
	*l = Lead(quanta)
	return nil
}

// MarshalJSON writes "auto" or a number.
func (l Lead) MarshalJSON() ([]byte, error) {
	if l == Auto {
		return []byte(`"auto"`), nil
	}
	return []byte(l.String()), nil
}

// UnmarshalJSON reads what MarshalJSON writes.
func (l *Lead) UnmarshalJSON(data []byte) error {
	return l.UnmarshalText([]byte(strings.Trim(string(data), `"`)))
}
