package sched

import "cmp"

// A Policy ranks quanta of computation. Rank must depend on its argument
// alone: the scheduler asks once per quantum, ahead of time.
type Policy interface {
	Rank(q Quantum) Rank
}

// Quantum is one quantum of a job's computation; in Pfair terms, a subtask.
// Its times are unshifted.
type Quantum struct {
	Task     *Task
	Step     Slot // which of the job's quanta this is, from 1 to Task.Cost
	Arrival  Slot // of the job, plus any intra-sporadic delay so far
	Deadline Slot // of the job
	Cores    int
}

// Rank says when a quantum may run and how it compares with others. What it
// leaves tied goes to the spread rules and then to the order of the tasks.
type Rank struct {
	// Release and Deadline narrow the window. Zero means the job's own.
	Release, Deadline Slot
	// Early lets the quantum run that many slots before its release, as in ERfair.
	Early Slot
	// The lower Priority runs first, then the lower Tie.
	Priority int64
	Tie      int32
	// HeavierFirst gives further ties to the higher weight while the spread
	// rules are on. A policy sets it for all quanta or for none.
	HeavierFirst bool
	// With Promote, from slot PromoteAt on the quantum outranks all that are
	// not promoted.
	Promote   bool
	PromoteAt Slot
}

// traits are what admission and the guarantees need to know of a policy.
type traits struct {
	Policy
	name        string
	priority    string // what Rank.Priority stands for, in explanations
	pfair       bool   // subtasks have windows of their own
	baseline    bool   // not global and deadline-based, so the rules do not apply
	partitioned bool
	fixed       bool // a task's jobs all have one priority
	firstCome   bool // ties go to the earlier arrival
}

var policies = map[string]traits{
	"pd2":  {Policy: pd2{}, priority: "earlier deadline", pfair: true},
	"epdf": {Policy: epdf{}, priority: "earlier deadline", pfair: true},
	"edf":  {Policy: edf{}, priority: "earlier deadline"},
	"gfl":  {Policy: gfl{}, priority: "earlier priority point"},
	"edzl": {Policy: edzl{}, priority: "earlier deadline"},
	"fp":   {priority: "higher fixed priority", baseline: true, fixed: true},
	"pfp":  {priority: "higher fixed priority", baseline: true, fixed: true, partitioned: true},
	"pedf": {Policy: edf{}, priority: "earlier deadline", baseline: true, partitioned: true},
}

func (o Options) traits() traits {
	if o.Custom != nil {
		return traits{Policy: o.Custom, name: "custom", priority: "higher priority"}
	}
	known := policies[o.Policy]
	known.name = o.Policy
	if known.fixed {
		known.Policy = o.fixedPriority()
	}
	if o.Ties == "arrival" && known.Policy != nil && !known.pfair {
		known.Policy, known.firstCome = firstCome{known.Policy}, true
	}
	return known
}

func (o Options) fixedPriority() fixedPriority {
	return fixedPriority{byDeadline: o.Order == "deadline-monotonic"}
}

// fixedLevel returns a task's fixed priority with its ties settled, unless those go by arrival.
func (o Options) fixedLevel(t *Task, declared int) int64 {
	if o.Ties == "arrival" {
		declared = 0
	}
	return o.fixedPriority().of(t)<<taskBits | int64(declared)
}

func (o Options) protocol() string { return cmp.Or(o.Locking, "none") }

func (o Options) rulesApply() bool { return o.Spread && !o.traits().baseline && !o.choosesByCache() }

func (o Options) choosesByCache() bool {
	return (o.CacheAware || o.Chooser != nil) && !o.traits().baseline
}
