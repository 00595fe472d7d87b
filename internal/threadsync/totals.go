package threadsync

import (
	"cmp"
	"maps"
	"slices"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// Total sums a thread's waits for one object in one function.
type Total struct {
	Object, Function string
	Count            int64
	Cycles           units.Cycle
}

// WaitTotals sum a thread's waits.
type WaitTotals struct {
	// Each, if set, is told of each wait.
	Each   func(object string, from, to units.Cycle)
	table  *recording.Waits
	bySite map[int]*Total
}

func (b *WaitTotals) add(site int, from, to units.Cycle) {
	total := b.bySite[site]
	if total == nil {
		at := b.table.Sites[site]
		total = &Total{Object: b.table.Objects[at.Object].Name, Function: at.Function}
		b.bySite[site] = total
	}
	total.Count++
	total.Cycles += max(0, to-from)
	if b.Each != nil && to > from {
		b.Each(total.Object, from, to)
	}
}

// Totals returns the longest first.
func (b *WaitTotals) Totals() (all []Total) {
	for _, site := range slices.Sorted(maps.Keys(b.bySite)) {
		all = append(all, *b.bySite[site])
	}
	slices.SortStableFunc(all, func(x, y Total) int { return cmp.Compare(y.Cycles, x.Cycles) })
	return all
}
