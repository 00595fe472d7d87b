package arch

import (
	"cmp"
	"maps"
	"slices"

	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
)

// reuseStats files a group's accesses to the shared level under the spread of their quantum,
// which is known only once the last member has run it.
type reuseStats struct {
	members int64
	// open holds the quanta under way, by number. Until one is filed, its Quanta
	// counts the members that have run it.
	open map[int64]Reuse
	// last has each member's latest quantum.
	last map[int]int64
	// mayDropQuanta says that a member may never run some of its quanta.
	mayDropQuanta bool
	bySpread      []Reuse
}

func newReuseStats(members int, mayDropQuanta bool) reuseStats {
	return reuseStats{
		members:       int64(members),
		open:          map[int64]Reuse{},
		last:          map[int]int64{},
		mayDropQuanta: mayDropQuanta,
	}
}

func (s *reuseStats) add(a *sched.Assignment, shared *memhier.Counts, sharedHits int64) {
	// A job that runs on past its budget repeats the number of its last quantum.
	if last, ok := s.last[a.Task]; ok && last == a.Quantum {
		return
	}
	s.last[a.Task] = a.Quantum
	s.forgetStale(a.Quantum)
	quantum := s.open[a.Quantum]
	quantum.Spread = max(quantum.Spread, a.Spread)
	quantum.add(Reuse{Quanta: 1, Accesses: shared.Accesses, Misses: shared.Misses, Shared: sharedHits})
	s.open[a.Quantum] = quantum
	// A quantum that began in the warm-up is never seen from all members, and so is left out.
	if quantum.Quanta < s.members {
		return
	}
	delete(s.open, a.Quantum)
	if quantum.Spread == 0 {
		return // the scheduler has not measured it
	}
	bySpread := func(a, b Reuse) int { return cmp.Compare(a.Spread, b.Spread) }
	i, found := slices.BinarySearchFunc(s.bySpread, quantum, bySpread)
	if !found {
		s.bySpread = slices.Insert(s.bySpread, i, Reuse{Spread: quantum.Spread})
	}
	quantum.Quanta = 1
	s.bySpread[i].add(quantum)
}

// forgetStale keeps memory flat where members drop quanta, which then stay open for good.
func (s *reuseStats) forgetStale(now int64) {
	const kept = 1 << 12
	if s.mayDropQuanta && len(s.open) > 4*kept {
		maps.DeleteFunc(s.open, func(quantum int64, _ Reuse) bool { return quantum < now-kept || quantum > now+kept })
	}
}

func (r *Reuse) add(more Reuse) {
	r.Quanta += more.Quanta
	r.Misses += more.Misses
	r.Shared += more.Shared
	r.Accesses += more.Accesses
	if r.Accesses > 0 {
		r.MissRatio = float64(r.Misses) / float64(r.Accesses)
		r.SharedRatio = float64(r.Shared) / float64(r.Accesses)
	}
}
