package sched

import (
	"cmp"
	"context"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

const (
	longestHyperperiod = 100_000_000
	// searchBudget bounds the slots that one search may run in all.
	searchBudget = 10 * longestHyperperiod
	// pollEvery is how many slots pass between looks at the context.
	pollEvery = 1 << 12
)

// Hyperperiod returns the slots until a valid periodic set has been through
// one whole hyperperiod: the periods' least common multiple plus the largest
// offset. It fails for sporadic sets and where that is too long to run.
func (c Config) Hyperperiod() (Slot, error) {
	c = c.Resolved()
	length, offset := Slot(1), Slot(0)
	for i := range c.Tasks {
		task := &c.Tasks[i]
		if !task.periodic() {
			return 0, fault.At("", "task %q is sporadic or has jitter, so the set has no hyperperiod", task.Name)
		}
		offset = max(offset, task.Offset)
		if length *= task.Period / gcd(length, task.Period); length+offset > longestHyperperiod {
			return 0, fault.At("", "the hyperperiod is too long to run: it passes %d slots at task %q (period %d)",
				longestHyperperiod, task.Name, task.Period)
		}
	}
	return length + offset, nil
}

// EarlyReleaseSearch is what SmallestEarlyRelease observed. It proves nothing
// about other arrivals or longer runs.
type EarlyReleaseSearch struct {
	Target Slot `json:"target_spread"`
	Slots  Slot `json:"hyperperiod"`
	// Smallest is nil if no early release that was tried reached the target.
	Smallest *Slot `json:"observed_early_release"`
	// MaxSpreads holds the largest spread for an early release of 0, 1, and so on.
	MaxSpreads []Slot `json:"observed_max_spreads"`
}

// SmallestEarlyRelease tries early releases from 0 to X-1, with the rules on,
// until no spread in the hyperperiod exceeds target. Spread need not fall as
// the early release grows, so it tries each in turn.
func SmallestEarlyRelease(ctx context.Context, c Config, target Slot) (EarlyReleaseSearch, error) {
	search := EarlyReleaseSearch{Target: target}
	c.Options.Spread, c.Options.Shift = true, Auto
	c.Options.CacheAware, c.Options.Chooser = false, nil
	err := c.Validate()
	if err != nil {
		return search, err
	}
	if c = c.Resolved(); !c.Options.rulesApply() {
		return search, fault.At("", "%s is a baseline without the spread rules, so it has no early release", c.Options.Policy)
	}
	if search.Slots, err = c.Hyperperiod(); err != nil {
		return search, err
	}
	for early := range min(c.targetSpread(), searchBudget/search.Slots) {
		c.Options.EarlyRelease = Lead(early)
		spread, err := maxSpread(ctx, c, search.Slots)
		if err != nil {
			return search, err
		}
		if search.MaxSpreads = append(search.MaxSpreads, spread); spread <= target {
			search.Smallest = &early
			break
		}
	}
	return search, nil
}

// maxSpread covers every quantum that starts within the given slots, even if
// its last member runs after them.
func maxSpread(ctx context.Context, c Config, slots Slot) (largest Slot, err error) {
	s, err := New(c)
	if err != nil {
		return 0, err
	}
	step := func() bool {
		for _, a := range s.Next() {
			largest = max(largest, a.Spread)
		}
		return s.Err() == nil && (s.now%pollEvery != 0 || ctx.Err() == nil)
	}
	for s.now < slots && step() {
		continue
	}
	started := make([]int64, len(s.groups))
	for i, g := range s.groups {
		started[i] = g.started
	}
	for i, g := range s.groups {
		for g.completed < started[i] && ctx.Err() == nil && s.Err() == nil {
			step()
		}
	}
	return largest, cmp.Or(ctx.Err(), s.Err())
}
