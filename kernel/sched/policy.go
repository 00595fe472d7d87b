package sched

import (
	"github.com/spreadsim/spreadsim/kernel/sched/internal/rta"
	"github.com/spreadsim/spreadsim/kernel/sched/internal/runq"
)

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

// Traits say what kind of policy a built-in policy is. They are for this module's own packages, and may change.
type Traits struct {
	// Pfair says that each quantum has a window of its own. The other policies rank whole jobs.
	Pfair bool
	// Partitioned says that each task stays on one core.
	Partitioned bool
	// FixedPriority says that all jobs of a task have one priority.
	FixedPriority bool
}

// TraitsOf returns the traits of the policy with a name. An unknown policy has none.
// It is for this module's own packages, and may change.
func TraitsOf(policy string) Traits { return policies[policy].Traits }

// IsBaseline reports whether the policy is other than global and driven by deadlines. Neither the spread rules nor
// a Chooser apply to such a policy.
func (t Traits) IsBaseline() bool { return t.Partitioned || t.FixedPriority }

// onOneCore returns how the analyses of a single core see the policy.
func (t Traits) onOneCore() rta.Policy {
	if t.FixedPriority {
		return rta.FixedPriority
	}
	return rta.EDF
}

// A policyInfo is a Policy with what validation, the analyses and the explanations need to know of it.
type policyInfo struct {
	Policy
	Traits
	name string
	// winsBy is what a lower Rank.Priority means, in the words of an explanation.
	winsBy                    string
	allowsLocks, allowsGraphs bool
	tiesByArrival             bool
}

// policies holds the built-in policies. A new one also needs its name among the choices of Options.Policy.
// The Policy of fixed priorities depends on the options, so Options.policyInfo fills it in.
var policies = map[string]policyInfo{
	"pd2": {
		Policy: pd2{}, Traits: Traits{Pfair: true},
		winsBy: "earlier deadline", allowsLocks: true, allowsGraphs: true,
	},
	"epdf": {Policy: epdf{}, Traits: Traits{Pfair: true}, winsBy: "earlier deadline"},
	"edf":  {Policy: edf{}, winsBy: "earlier deadline", allowsLocks: true, allowsGraphs: true},
	"gfl":  {Policy: gfl{}, winsBy: "earlier priority point"},
	"edzl": {Policy: edzl{}, winsBy: "earlier deadline"},
	"pedf": {
		Policy: edf{}, Traits: Traits{Partitioned: true},
		winsBy: "earlier deadline", allowsLocks: true, allowsGraphs: true,
	},
	"fp": {
		Traits: Traits{FixedPriority: true},
		winsBy: "higher fixed priority", allowsLocks: true, allowsGraphs: true,
	},
	"pfp": {
		Traits: Traits{FixedPriority: true, Partitioned: true},
		winsBy: "higher fixed priority", allowsLocks: true, allowsGraphs: true,
	},
}

// policyInfo returns the policy in force. Its Policy is nil if the name is unknown.
func (o Options) policyInfo() policyInfo {
	if entry, isOwn := o.ownPolicy(); isOwn {
		return policyInfo{Policy: &guardedPolicy{entry, o.Custom}, name: entry.Name, winsBy: "higher priority"}
	}
	info := policies[o.Policy]
	info.name = o.Policy
	if info.FixedPriority {
		info.Policy = o.fixedPriority()
	}
	if o.Ties == "arrival" && info.Policy != nil && !info.Pfair {
		info.Policy = fifoTies{info.Policy}
		info.tiesByArrival = true
	}
	return info
}

// traits returns those of the policy in force. A custom policy is taken to be global and to rank whole jobs.
func (o Options) traits() Traits {
	if o.Custom != nil {
		return Traits{}
	}
	return TraitsOf(o.Policy)
}

func (o Options) fixedPriority() fixedPriority {
	return fixedPriority{byDeadline: o.Order == "deadline-monotonic"}
}

// priorityLevel returns a task's fixed priority with its index in Config.Tasks in the low bits, so that no two
// tasks tie. Where ties go by arrival, the index is left out.
func (o Options) priorityLevel(t *Task, index int) int64 {
	if o.Ties == "arrival" {
		index = 0
	}
	return o.fixedPriority().of(t)<<runq.TaskBits | int64(index)
}
