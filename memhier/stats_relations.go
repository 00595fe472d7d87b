package memhier

import (
	"cmp"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/cachestats"
)

// A pair is the task that brought a line into the LLC, and the task that hit or evicted the line.
type pair struct{ owner, actor uint32 }

// pairCounts counts events by pair of tasks: in a matrix for a few tasks, and in a map for many.
type pairCounts struct {
	tasks  uint32
	dense  []int64
	sparse map[pair]int64
}

func newPairCounts(tasks int) pairCounts {
	const mostInAMatrix = 256
	if tasks > mostInAMatrix {
		return pairCounts{sparse: map[pair]int64{}}
	}
	return pairCounts{tasks: uint32(tasks), dense: make([]int64, tasks*tasks)}
}

func (t *pairCounts) add(owner, actor uint32) {
	if t.dense == nil {
		t.sparse[pair{owner, actor}]++
		return
	}
	t.dense[owner*t.tasks+actor]++
}

// list returns the pairs whose count is not 0, most frequent first.
func (t *pairCounts) list() (all []cachestats.Relation) {
	for p, lines := range t.sparse {
		all = append(all, cachestats.Relation{Owner: int(p.owner), Actor: int(p.actor), Lines: lines})
	}
	for i, lines := range t.dense {
		if lines > 0 {
			all = append(all, cachestats.Relation{Owner: i / int(t.tasks), Actor: i % int(t.tasks), Lines: lines})
		}
	}
	slices.SortFunc(all, func(a, b cachestats.Relation) int {
		return cmp.Or(cmp.Compare(b.Lines, a.Lines), a.Owner-b.Owner, a.Actor-b.Actor)
	})
	return all
}

type relations struct {
	hits, evictions pairCounts
}

func newRelations(tasks int) *relations {
	return &relations{newPairCounts(tasks), newPairCounts(tasks)}
}

// Relations returns which tasks hit or merged on whose lines of the LLC, and which evicted whose, most
// frequent first. Both are empty unless the hierarchy was built to explain misses.
func (h *Hierarchy) Relations() (hits, evictions []cachestats.Relation) {
	if h.relations == nil {
		return nil, nil
	}
	return h.relations.hits.list(), h.relations.evictions.list()
}
