package sched

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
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

// A contender is a task's state as it was before the slot was decided.
type contender struct {
	taskState
	Verdict
}

// Explain decides the coming slot, as Next does, and also returns a verdict for
// every task that has work left, highest priority first.
func (s *Scheduler) Explain() ([]Assignment, []Verdict) {
	s.Begin()
	defer s.endAsDeclared()
	var contenders, others []*contender
	for i := range s.tasks {
		switch c := s.contenderOf(&s.tasks[i]); {
		case c.Reason == "":
			contenders = append(contenders, c)
		case c.Arrival < never:
			others = append(others, c)
		}
	}
	slices.SortFunc(contenders, func(a, b *contender) int {
		return cmp.Or(cmp.Compare(a.key.high, b.key.high), cmp.Compare(a.key.low, b.key.low))
	})
	for i := range s.clusters {
		own := slices.DeleteFunc(slices.Clone(contenders), func(c *contender) bool { return c.cluster != &s.clusters[i] })
		if s.choosing != nil {
			s.giveChoosersReasons(own)
		} else {
			s.giveReasons(own)
		}
	}
	verdicts := []Verdict{}
	for _, c := range slices.Concat(contenders, others) {
		c.Reason = s.withLocks(c)
		verdicts = append(verdicts, c.Verdict)
	}
	return s.assignments, verdicts
}

// contenderOf gives the reason at once if the task does not compete.
func (s *Scheduler) contenderOf(t *taskState) *contender {
	c := &contender{*t, Verdict{Task: t.Task.Name, Quantum: t.index, Status: "released", Release: t.rank.Release + s.shift, Deadline: t.rank.Deadline + s.shift}}
	if slices.Contains(s.chosen, t) {
		c.Core = new(t.lastCore)
	}
	switch awaited := cmp.Or(s.lockReason(t), t.nodeReason(s.now)); {
	case c.Core == nil && t.queue == nil && awaited != "":
		c.Status, c.Reason = "waiting", awaited
	case c.Core == nil && t.queue == nil:
		soonest := t.eligible
		if soonest >= never {
			soonest = t.served().jobStart
		}
		c.Status, c.Reason = "unreleased", fmt.Sprintf("cannot run before slot %d", soonest)
	case t.urgent:
		c.Status = "urgent"
	case s.isEarly(t):
		c.Status = "early"
	}
	return c
}

// withLocks puts what a job holds or spins for before its reason.
func (s *Scheduler) withLocks(c *contender) string {
	if s.locks == nil || s.locks.table == nil {
		return c.Reason
	}
	if c.spins {
		return s.lockReason(&c.taskState)
	}
	var held []string
	for _, lock := range s.locks.table.HeldBy(c.declared) {
		held = append(held, s.locks.names[lock])
	}
	if held == nil {
		return c.Reason
	}
	return "holds " + fault.SomeOf(held) + "; " + c.Reason
}

// coupledRule is decidingRule where locks or a graph decide, and otherwise returns "".
func (s *Scheduler) coupledRule(winner, loser *contender) string {
	high, low := winner.key.high^loser.key.high, winner.key.low^loser.key.low
	isSameJob := winner.asNode() != nil && high == 0 && low>>weightShift == 0 && !winner.isPipelined()
	switch {
	case winner.key.high == holdsCore && s.isInSection(&winner.taskState) || winner.spins:
		return "a job is not preempted from a request to its unlock"
	case winner.key.high == holdsCore:
		return ""
	case s.locks != nil && s.locks.table != nil && winner.key.high != s.locks.table.Base(winner.declared).High:
		return "it has the priority of a job that it blocks"
	case isSameJob && low&notUrgent != 0:
		return "a running node keeps its core"
	case isSameJob:
		return "earlier in the order of the nodes"
	case s.policy.fixed && high != 0 && high>>taskBits == 0, s.tiesByNumber && high == 0 && low>>tieShift == 0:
		return "comes first in the file"
	case s.policy.fixed && high == 0 && low>>tieShift != 0:
		return "arrived first"
	}
	return ""
}

// giveReasons compares each winner with the best loser below it, and each
// loser with the worst winner. The contenders are in priority order.
func (s *Scheduler) giveReasons(contenders []*contender) {
	var worstWinner, loserBelow *contender
	for _, c := range slices.Backward(contenders) {
		switch {
		case c.Core == nil:
			loserBelow = c
			continue
		case loserBelow != nil:
			c.Reason = fmt.Sprintf("outranks %s: %s", loserBelow.Task, s.decidingRule(c, loserBelow))
		case slices.ContainsFunc(contenders, func(other *contender) bool { return other.Core == nil }):
			c.Reason = "early-release eligibility: the early quanta that outrank it are held back"
		default:
			c.Reason = "no other eligible quantum needs the core"
		}
		worstWinner = cmp.Or(worstWinner, c)
	}
	for _, c := range contenders {
		switch {
		case c.Core != nil:
		case c.key.before(worstWinner.key) != 0:
			c.Reason = fmt.Sprintf("early-release eligibility: no early place is left beside urgent %s and those that outrank it",
				worstWinner.Task)
		default:
			c.Reason = fmt.Sprintf("outranked by %s: %s", worstWinner.Task, s.decidingRule(worstWinner, c))
		}
	}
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

func (s *Scheduler) giveChoosersReasons(contenders []*contender) {
	ch, idles := s.choosing, len(s.chosen) < s.config.Cores
	var worstReleased *contender
	for _, c := range contenders {
		switch isReleased := c.Status == "released"; {
		case isReleased && c.Core != nil:
			c.Reason, worstReleased = "released quanta go first, in the policy's order", c
		case isReleased && ch.holdsReleased:
			c.Reason = fmt.Sprintf("held back for the cache: %d cores are enough for every deadline", ch.enough)
		case isReleased:
			c.Reason = fmt.Sprintf("outranked by %s: %s", worstReleased.Task, s.decidingRule(worstReleased, c))
		case c.Core == nil && !idles:
			c.Reason = "no core is left after the released quanta and those preferred"
		case ch.builtIn == nil && c.Core != nil:
			c.Reason = "the chooser took it"
		case ch.builtIn == nil:
			c.Reason = "the chooser left the other cores idle"
		case c.Core != nil:
			c.Reason = preferenceReasons[ch.builtIn.preferred[c.declared]]
		default:
			c.Reason = fmt.Sprintf("held back: its %v do not fit the %v that the others leave of the cache",
				ch.builtIn.groups[c.leader].footprint(), ch.builtIn.room(&ch.situation, &ch.builtIn.groups[c.leader]))
		}
	}
}

// decidingRule names the first part of the key in which winner beats loser.
func (s *Scheduler) decidingRule(winner, loser *contender) string {
	high, low := winner.key.high^loser.key.high, winner.key.low^loser.key.low
	switch {
	case s.isCoupled && s.coupledRule(winner, loser) != "":
		return s.coupledRule(winner, loser)
	case winner.key.high == holdsCore:
		return "it has started, and is not preempted"
	case high&notPromoted != 0 && s.policy.name == "edzl":
		return "zero laxity"
	case high&notPromoted != 0:
		return "promoted"
	case high != 0:
		return s.policy.priority
	case low>>tieShift != 0 && s.policy.firstCome:
		return "arrived first"
	case low>>tieShift != 0 && s.policy.name != "pd2":
		return "the policy's tie-break"
	case low>>tieShift != 0 && loser.rank.Tie == 0:
		return "overlapping window (b-bit)"
	case low>>tieShift != 0:
		return "later group deadline"
	case low>>weightShift != 0:
		return "higher weight"
	case low&notUrgent != 0:
		return "urgent"
	case s.rules && winner.group != loser.group:
		return "its group comes first in the file"
	}
	return "comes first in the file"
}
