package importer

import (
	"cmp"
	"math/big"
	"slices"
)

// rankPriorities numbers the tasks' ranks from 1, the lowest number first unless
// higherFirst. Equal ones stay equal, and a task without one gets none.
func (s *source) rankPriorities(higherFirst bool) {
	order := (*big.Rat).Cmp
	if higherFirst {
		order = func(a, b *big.Rat) int { return b.Cmp(a) }
	}
	var ranks []*big.Rat
	for _, t := range s.tasks {
		if t.rank != nil {
			ranks = append(ranks, t.rank)
		}
	}
	slices.SortFunc(ranks, order)
	ranks = slices.CompactFunc(ranks, func(a, b *big.Rat) bool { return a.Cmp(b) == 0 })
	for i, t := range s.tasks {
		if t.rank != nil {
			at, _ := slices.BinarySearchFunc(ranks, t.rank, order)
			s.tasks[i].priority = at + 1
		}
	}
}

func (s *source) allHaveRanks() bool {
	return len(s.tasks) > 0 && !slices.ContainsFunc(s.tasks, func(t task) bool { return t.rank == nil })
}

// takePriorities reads a table's priorities in the direction that the user gave, if any.
func (s *source) takePriorities(direction string) {
	s.rankPriorities(direction == "higher-first")
	outOfRange := func(t task) bool { return t.rank != nil && (t.rank.Sign() <= 0 || t.rank.Cmp(big.NewRat(1e9, 1)) > 0) }
	if direction != "higher-first" && !slices.ContainsFunc(s.tasks, outOfRange) {
		// These numbers are valid as they are, and the user knows them.
		for i, t := range s.tasks {
			if t.rank != nil {
				s.tasks[i].priority = int(t.rank.Num().Int64())
			}
		}
	} else if direction == "" {
		s.note("The priorities are numbered anew from 1, in the same order.")
	}
	if !s.allHaveRanks() {
		if slices.ContainsFunc(s.tasks, func(t task) bool { return t.rank != nil }) {
			s.note("Not every task has a priority, so the priorities have no effect.")
		}
		return
	}
	s.spec.Scheduler.Policy = "fp"
	s.assume("scheduler.policy", "Every task has a priority, so the policy is fixed priority, with 1 the highest.")
	if direction != "" {
		return
	}
	s.note("The table's lowest number is taken for the highest priority; --priority higher-first says otherwise.")
	if s.longerPeriodsComeFirst() {
		s.note("Warning: that puts the longest period first and the shortest last, which is unusual.")
	}
}

func (s *source) longerPeriodsComeFirst() bool {
	if slices.ContainsFunc(s.tasks, func(t task) bool { return t.period == nil }) {
		return false
	}
	sorted := slices.SortedFunc(slices.Values(s.tasks), func(a, b task) int { return cmp.Or(a.priority-b.priority, a.period.Cmp(b.period)) })
	falling := slices.IsSortedFunc(sorted, func(a, b task) int { return b.period.Cmp(a.period) })
	return falling && sorted[0].period.Cmp(sorted[len(sorted)-1].period) > 0
}
