package importer

import (
	"cmp"
	"math/big"
	"slices"
)

// rankPriorities numbers the file's priorities from 1, starting with the lowest number unless
// higherFirst. Equal ones stay equal, and a task without one gets none.
func (s *taskSet) rankPriorities(higherFirst bool) {
	order := (*big.Rat).Cmp
	if higherFirst {
		order = func(a, b *big.Rat) int { return b.Cmp(a) }
	}
	var distinct []*big.Rat
	for _, t := range s.tasks {
		if t.filePriority != nil {
			distinct = append(distinct, t.filePriority)
		}
	}
	slices.SortFunc(distinct, order)
	distinct = slices.CompactFunc(distinct, func(a, b *big.Rat) bool { return a.Cmp(b) == 0 })
	for i, t := range s.tasks {
		if t.filePriority != nil {
			at, _ := slices.BinarySearchFunc(distinct, t.filePriority, order)
			s.tasks[i].priority = at + 1
		}
	}
}

func (s *taskSet) allHavePriorities() bool {
	return len(s.tasks) > 0 && !slices.ContainsFunc(s.tasks, func(t task) bool { return t.filePriority == nil })
}

// assignPriorities reads a table's priorities in the given direction, which may be empty. If every task has one, it
// makes the policy fixed priority.
func (s *taskSet) assignPriorities(direction string) {
	s.rankPriorities(direction == "higher-first")
	outOfRange := func(t task) bool {
		return t.filePriority != nil && (t.filePriority.Sign() <= 0 || t.filePriority.Cmp(big.NewRat(1e9, 1)) > 0)
	}
	if direction != "higher-first" && !slices.ContainsFunc(s.tasks, outOfRange) {
		// These numbers are valid as they are, and the user knows them.
		for i, t := range s.tasks {
			if t.filePriority != nil {
				s.tasks[i].priority = int(t.filePriority.Num().Int64())
			}
		}
	} else if direction == "" {
		s.note("The priorities are numbered anew from 1, in the same order.")
	}
	if !s.allHavePriorities() {
		if slices.ContainsFunc(s.tasks, func(t task) bool { return t.filePriority != nil }) {
			s.note("Not every task has a priority, so the priorities have no effect.")
		}
		return
	}
	s.spec.Scheduler.Policy = "fp"
	s.noteDefault("scheduler.policy", "Every task has a priority, so the policy is fixed priority, with 1 the highest.")
	if direction != "" {
		return
	}
	s.note("The table's lowest number is taken for the highest priority; --priority higher-first says otherwise.")
	if s.longerPeriodsComeFirst() {
		s.note("Warning: that puts the longest period first and the shortest last, which is unusual.")
	}
}

// longerPeriodsComeFirst reports whether the priorities are the reverse of rate-monotonic, which suggests that they
// have been read in the wrong direction.
func (s *taskSet) longerPeriodsComeFirst() bool {
	if slices.ContainsFunc(s.tasks, func(t task) bool { return t.period == nil }) {
		return false
	}
	byPriority := func(a, b task) int { return cmp.Or(a.priority-b.priority, a.period.Cmp(b.period)) }
	sorted := slices.SortedFunc(slices.Values(s.tasks), byPriority)
	falling := slices.IsSortedFunc(sorted, func(a, b task) int { return b.period.Cmp(a.period) })
	return falling && sorted[0].period.Cmp(sorted[len(sorted)-1].period) > 0
}
