package sched

import (
	"cmp"
	"context"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/registry"
)

// searchBudget bounds the slots that one search may run in all.
const searchBudget = 10 * longestHyperperiod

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
	c.Options.Spread = true
	c.Options.Shift = Auto
	c.Options.CacheAware = false
	c.Options.Chooser = nil
	err := c.Validate()
	if err != nil {
		return search, err
	}
	c = c.Resolved()
	if !c.Options.usesSpreadRules() {
		return search, fault.At("", "%s is a baseline without the spread rules, so it has no early release",
			c.Options.Policy)
	}
	search.Slots, err = c.Hyperperiod()
	if err != nil {
		return search, err
	}
	for earlyRelease := range min(targetSpread(c), searchBudget/search.Slots) {
		c.Options.EarlyRelease = Lead(earlyRelease)
		spread, err := maxSpread(ctx, c, search.Slots)
		if err != nil {
			return search, err
		}
		search.MaxSpreads = append(search.MaxSpreads, spread)
		if spread <= target {
			search.Smallest = &earlyRelease
			break
		}
	}
	return search, nil
}

// maxSpread covers every quantum that starts within the given slots, even if
// its last member runs after them.
func maxSpread(ctx context.Context, c Config, slots Slot) (largest Slot, err error) {
	defer registry.Recover(&err)
	s, err := New(c)
	if err != nil {
		return 0, err
	}
	runSlot := func() {
		for _, a := range s.Next() {
			largest = max(largest, a.Spread)
		}
	}
	for s.now < slots {
		runSlot()
		if s.Err() != nil || s.now%pollEvery == 0 && ctx.Err() != nil {
			break
		}
	}
	started := make([]int64, len(s.groups))
	for i, g := range s.groups {
		started[i] = g.started
	}
	for i, g := range s.groups {
		for g.completed < started[i] && ctx.Err() == nil && s.Err() == nil {
			runSlot()
		}
	}
	return largest, cmp.Or(ctx.Err(), s.Err())
}
