package estimate

import (
	"math/bits"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/limits"
	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// An Obstacle says why a point must be run in full. It reads as the end of a sentence that starts "because".
type Obstacle string

func (o Obstacle) Error() string { return "it cannot be estimated, because " + string(o) }

// These obstacles are known before anything runs.
const (
	Mix            Obstacle = "the programs of a mix change each other's requests"
	OtherKeys      Obstacle = "no key of the last level varies, and other keys change what reaches it"
	smallInclusive Obstacle = "the last level is inclusive, and less than four times as large as a private cache"
	colours        Obstacle = "page colours change every cache's sets with the last level's size"
	earlyVictims   Obstacle = "in an inclusive level this policy may evict lines that the core is using"
	ownPrefetcher  Obstacle = "the last level's prefetcher may depend on timing"
)

// These are found by the full run, or by the estimate itself.
const (
	Threads          Obstacle = "a program's threads change each other's requests"
	cacheCommands    Obstacle = "the trace has commands that flush or invalidate lines"
	inclusionVictims Obstacle = "the inclusive level often evicts lines that the core is using"
	timedMisses      Obstacle = "the last level's prefetches or misses depend on timing, which the log lacks"
	// IsFullRun is no obstacle, but it is the other reason why a point's figures can be exact.
	IsFullRun Obstacle = "this is the run that the estimates are made from"
)

// Check returns what keeps a machine from being estimated, or "". The policy opt can only be estimated, so a small
// inclusive level is no obstacle to it; it evicts no line that is about to be used.
func Check(m *arch.Machine) Obstacle {
	llc := m.Shared()
	switch {
	case slices.ContainsFunc(llc.Partitions, func(p memhier.Partition) bool { return p.Colors > 0 }):
		return colours
	case hasRegisteredPrefetcher(llc):
		return ownPrefetcher
	case llc.Inclusive && !llc.NeedsFuture() && m.PartitionSize(taskmap.Task{}, 0) < 4*largestPrivate(m):
		return smallInclusive
	}
	return ""
}

// CheckWithoutWindows is Check for a LoggedRun. That has no windows, which would show if a policy evicted lines
// right after their fill, while the core is still using them.
func CheckWithoutWindows(m *arch.Machine) Obstacle {
	llc := m.Shared()
	if obstacle := Check(m); obstacle != "" || llc.NeedsFuture() {
		return obstacle
	}
	if llc.Inclusive && len(llc.Registered()) > 0 {
		return earlyVictims
	}
	return ""
}

func hasRegisteredPrefetcher(llc *memhier.L2Config) bool {
	return !slices.Contains([]string{"none", "next-line", "stride"}, llc.Prefetch)
}

func largestPrivate(m *arch.Machine) units.Bytes {
	largest := max(m.L1I.Size, m.L1D.Size)
	if m.L3 != nil {
		return max(largest, m.L2.Size)
	}
	return largest
}

// FullRunMachine returns the machine whose full run serves a point. Its LLC is under LRU, and of a size in the middle
// of most studies. It has the point's relation to the private caches, since that decides what must be logged, and
// the timing and the prefetcher of another LLC, which all points of a study can share.
func FullRunMachine(point arch.Machine, timing memhier.L2Config) arch.Machine {
	const ways, timesPrivate = 16, 32
	own := point.Shared()
	llc := timing
	llc.Inclusive = own.Inclusive
	llc.DataOnly = own.DataOnly
	llc.Exclusive = own.Exclusive
	if hasRegisteredPrefetcher(&llc) {
		llc.Prefetch = "none"
	}
	llc.Policy = "lru"
	llc.Parameters = ""
	llc.Custom = nil
	llc.Partitions = nil
	llc.Ways = ways
	lines := uint64(timesPrivate * largestPrivate(&point) / point.Line)
	lines = min(uint64(1)<<bits.Len64(lines-1), limits.MostLines/2)
	llc.Size = min(units.Bytes(lines)*point.Line, units.GiB)
	return WithLLC(point, llc)
}

// WithLLC returns a machine with another LLC, and leaves the given one as it is.
func WithLLC(m arch.Machine, llc memhier.L2Config) arch.Machine {
	if m.L3 != nil {
		m.L3 = &llc
	} else {
		m.L2 = llc
	}
	return m
}

// usersOf describes the only task of a replay to the caches.
func usersOf(spec *arch.ReplaySpec) taskmap.Map {
	return taskmap.Map{Cores: spec.Machine.Cores, Seed: spec.Seed, Tasks: []taskmap.Task{{}}}
}
