package sched

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/kernel/sched/internal/runq"
)

// Verdict says why one task's next quantum did or did not run in a slot.
type Verdict struct {
	Task     string `json:"task"`
	Quantum  int64  `json:"quantum"`
	Release  Slot   `json:"release"` // shifted, like the deadline
	Deadline Slot   `json:"deadline"`
	Status   string `json:"status"` // "urgent", "released", "early", "unreleased" or "waiting"
	Core     *int   `json:"core"`   // nil if it did not run
	Reason   string `json:"reason"`
}

// A contender is a task between Begin and End, with its verdict so far.
type contender struct {
	*taskState
	verdict Verdict
}

func (c *contender) runs() bool { return c.verdict.Core != nil }

// Explain decides the coming slot, as Next does, and also returns a verdict for
// every task that has work left, highest priority first.
func (s *Scheduler) Explain() ([]Assignment, []Verdict) {
	s.Begin()
	var eligible, ineligible []*contender
	for i := range s.tasks {
		switch c := s.newContender(&s.tasks[i]); {
		case c.verdict.Reason == "":
			eligible = append(eligible, c)
		case c.Arrival < never:
			ineligible = append(ineligible, c)
		}
	}
	slices.SortFunc(eligible, func(a, b *contender) int {
		return cmp.Or(cmp.Compare(a.key.High, b.key.High), cmp.Compare(a.key.Low, b.key.Low))
	})
	for i := range s.clusters {
		isElsewhere := func(c *contender) bool { return c.cluster != &s.clusters[i] }
		inCluster := slices.DeleteFunc(slices.Clone(eligible), isElsewhere)
		if s.choice != nil {
			s.explainChooser(inCluster)
		} else {
			s.explainPriorities(inCluster)
		}
	}
	verdicts := []Verdict{}
	for _, c := range slices.Concat(eligible, ineligible) {
		s.explainLocks(c)
		verdicts = append(verdicts, c.verdict)
	}
	s.endAsDeclared()
	return s.assignments, verdicts
}

// newContender fills in a task's verdict. It gives a reason only if the task does not compete in this slot.
func (s *Scheduler) newContender(t *taskState) *contender {
	v := Verdict{
		Task:     t.Task.Name,
		Quantum:  t.subtask,
		Release:  t.rank.Release + s.shift,
		Deadline: t.rank.Deadline + s.shift,
	}
	if slices.Contains(s.chosen, t) {
		v.Core = new(t.lastCore)
	}
	competes := v.Core != nil || t.queue != nil
	switch wait := cmp.Or(s.describeLockWait(t), t.describeNodeWait(s.now)); {
	case !competes && wait != "":
		v.Status = "waiting"
		v.Reason = wait
	case !competes:
		soonest := t.eligibleAt
		if soonest >= never {
			soonest = t.currentJob().jobArrival
		}
		v.Status = "unreleased"
		v.Reason = fmt.Sprintf("cannot run before slot %d", soonest)
	case t.urgent:
		v.Status = "urgent"
	case s.isEarly(t):
		v.Status = "early"
	default:
		v.Status = "released"
	}
	return &contender{t, v}
}

// explainLocks puts the locks that a job holds before its reason. For a job that spins, that is the whole reason.
func (s *Scheduler) explainLocks(c *contender) {
	if !s.hasLockTable() {
		return
	}
	if c.spins {
		c.verdict.Reason = s.describeLockWait(c.taskState)
		return
	}
	var held []string
	for _, lock := range s.locks.table.HeldBy(c.index) {
		held = append(held, s.locks.names[lock])
	}
	if held != nil {
		c.verdict.Reason = "holds " + fault.SomeOf(held) + "; " + c.verdict.Reason
	}
}

// explainPriorities compares each winner with the best loser below it, and each
// loser with the worst winner. The contenders are in priority order.
func (s *Scheduler) explainPriorities(contenders []*contender) {
	anyLoser := slices.ContainsFunc(contenders, func(c *contender) bool { return !c.runs() })
	var worstWinner, loserBelow *contender
	for _, c := range slices.Backward(contenders) {
		switch {
		case !c.runs():
			loserBelow = c
			continue
		case loserBelow != nil:
			c.verdict.Reason = fmt.Sprintf("outranks %s: %s", loserBelow.Task.Name, s.decidingRule(c, loserBelow))
		case anyLoser:
			c.verdict.Reason = "early-release eligibility: the early quanta that outrank it are held back"
		default:
			c.verdict.Reason = "no other eligible quantum needs the core"
		}
		worstWinner = cmp.Or(worstWinner, c)
	}
	for _, c := range contenders {
		switch {
		case c.runs():
		case c.key.Before(worstWinner.key):
			c.verdict.Reason = fmt.Sprintf(
				"early-release eligibility: no early place is left beside urgent %s and those that outrank it",
				worstWinner.Task.Name)
		default:
			c.verdict.Reason = s.describeLoss(worstWinner, c)
		}
	}
}

func (s *Scheduler) describeLoss(winner, loser *contender) string {
	return fmt.Sprintf("outranked by %s: %s", winner.Task.Name, s.decidingRule(winner, loser))
}

var preferenceReasons = [...]string{
	splitsGroup:     "it leaves a part of its group behind, but nothing better is left",
	warmButSplit:    "preferred: its group ran in the last slot, though not all of it has a core now",
	releasedSoonest: "no sharer or warm task is left to choose, and it is released soonest",
	isWarm:          "preferred: it or its group ran in the last slot, and is warm",
	groupRuns:       "preferred: its group runs now",
	memberRanIt:     "preferred: a member of its group ran this quantum in the last slot",
	memberRunsIt:    "preferred: a member of its group runs this quantum now",
}

// explainChooser gives the reasons in a cache-aware schedule. The contenders are in priority order.
func (s *Scheduler) explainChooser(contenders []*contender) {
	state := s.choice
	anyCoreIdles := len(s.chosen) < s.config.Cores
	var worstReleased *contender
	for _, c := range contenders {
		v := &c.verdict
		switch isReleased := v.Status == "released"; {
		case isReleased && c.runs():
			v.Reason = "released quanta go first, in the policy's order"
			worstReleased = c
		case isReleased && state.heldReleased:
			v.Reason = fmt.Sprintf("held back for the cache: %d cores are enough for every deadline", state.neededCores)
		case isReleased:
			v.Reason = s.describeLoss(worstReleased, c)
		case !c.runs() && !anyCoreIdles:
			v.Reason = "no core is left after the released quanta and those preferred"
		case state.builtIn == nil && c.runs():
			v.Reason = "the chooser took it"
		case state.builtIn == nil:
			v.Reason = "the chooser left the other cores idle"
		case c.runs():
			v.Reason = preferenceReasons[state.builtIn.chosenFor[c.index]]
		default:
			group := &state.builtIn.groups[c.leader]
			v.Reason = fmt.Sprintf("held back: its %v do not fit the %v that the others leave of the cache",
				group.footprint(), state.builtIn.room(&state.situation, group))
		}
	}
}

// decidingRule names the rule by which winner beats loser.
func (s *Scheduler) decidingRule(winner, loser *contender) string {
	if s.hasDependencies {
		if rule := s.decidingDependency(winner, loser); rule != "" {
			return rule
		}
	}
	switch field := decidingField(winner.key, loser.key); {
	case winner.key.High == holdsCore:
		return "it has started, and is not preempted"
	case field == promotionField && s.policy.name == "edzl":
		return "zero laxity"
	case field == promotionField:
		return "promoted"
	case field == priorityField:
		return s.policy.winsBy
	case field == tieField && s.policy.tiesByArrival:
		return "arrived first"
	case field == tieField && s.policy.name != "pd2":
		return "the policy's tie-break"
	case field == tieField && loser.rank.Tie == 0:
		return "overlapping window (b-bit)"
	case field == tieField:
		return "later group deadline"
	case field == weightField:
		return "higher weight"
	case field == urgencyField:
		return "urgent"
	case s.usesSpreadRules && winner.group != loser.group:
		return "its group comes first in the file"
	}
	return "comes first in the file"
}

// decidingDependency is decidingRule for the parts of a key that locks and graphs have set. It returns "" if none of
// those decides.
func (s *Scheduler) decidingDependency(winner, loser *contender) string {
	field := decidingField(winner.key, loser.key)
	inSameGraphJob := winner.asNode() != nil && !winner.isPipelined() && field > weightField
	// A priority level has the task's index in its low bits.
	onlyIndexesDiffer := field == priorityField && winner.key.High>>runq.TaskBits == loser.key.High>>runq.TaskBits
	switch {
	case winner.key.High == holdsCore && s.holdsLock(winner.taskState) || winner.spins:
		return "a job is not preempted from a request to its unlock"
	case winner.key.High == holdsCore:
		return ""
	case s.hasLockTable() && winner.key.High != s.locks.table.BasePriority(winner.index).High:
		return "it has the priority of a job that it blocks"
	case inSameGraphJob && field == urgencyField:
		return "a running node keeps its core"
	case inSameGraphJob:
		return "earlier in the order of the nodes"
	case s.policy.FixedPriority && onlyIndexesDiffer, s.idInWeightField && field > tieField:
		return "comes first in the file"
	case s.policy.FixedPriority && field == tieField:
		return "arrived first"
	}
	return ""
}
