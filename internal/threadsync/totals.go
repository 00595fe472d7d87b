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

// WaitTotals sums a thread's waits by the site at which it waited.
type WaitTotals struct {
	// OnWait, if set, is called for each wait that took any time.
	OnWait func(object string, from, to units.Cycle)
	table  *recording.Waits
	bySite map[int]*Total
}

func (w *WaitTotals) add(site int, from, to units.Cycle) {
	total := w.bySite[site]
	if total == nil {
		at := w.table.Sites[site]
		total = &Total{Object: w.table.Objects[at.Object].Name, Function: at.Function}
		w.bySite[site] = total
	}
	total.Count++
	total.Cycles += max(0, to-from)
	if w.OnWait != nil && to > from {
		w.OnWait(total.Object, from, to)
	}
}

// Totals returns a total for each site, starting with the site at which the thread waited longest.
func (w *WaitTotals) Totals() (all []Total) {
	for _, site := range slices.Sorted(maps.Keys(w.bySite)) {
		all = append(all, *w.bySite[site])
	}
	slices.SortStableFunc(all, func(x, y Total) int { return cmp.Compare(y.Cycles, x.Cycles) })
	return all
}
