package memhier

import (
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/internal/testkit"
	"github.com/spreadsim/spreadsim/units"
)

// The cycles that these tests expect are worked out by hand. With the defaults an L1 hit takes 2 cycles,
// an L2 hit 2 + 3 + 10 = 15, and a miss 15 + 490 = 505.

func lineAt(n int) units.Addr { return units.Addr(n) * 64 }

func TestMain(m *testing.M) { testkit.PropertyMain(m, 200) }

// build returns a hierarchy that explains misses, and whose cores run one task each in one address space.
func build(t interface{ Fatal(...any) }, cores int, change func(*Config)) *Hierarchy {
	c := DefaultConfig()
	if change != nil {
		change(&c)
	}
	users := taskmap.Map{Cores: cores, Tasks: make([]taskmap.Task, cores)}
	if err := Validate(c, users); err != nil {
		t.Fatal(err)
	}
	h := New(c, users, true)
	for core := range cores {
		h.Port(core).Bind(core)
	}
	return h
}

// buildFor returns a hierarchy at 1 GHz with a core for each task.
func buildFor(t *testing.T, tasks []taskmap.Task, change func(*Config)) *Hierarchy {
	c := DefaultConfig()
	change(&c)
	users := taskmap.Map{Cores: len(tasks), Tasks: tasks, Hertz: int64(units.GHz)}
	if err := Validate(c, users); err != nil {
		t.Fatal(err)
	}
	h := New(c, users, false)
	for i := range tasks {
		h.Port(i).Bind(i)
	}
	return h
}

// oneLineEach shrinks the L1D and the L2 to one line, so that every new line evicts the last from both.
func oneLineEach(c *Config) {
	c.L1D.Size, c.L1D.Ways = 64, 1
	c.L2.Size, c.L2.Ways = 64, 1
}

func expect[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

// outcomes returns a cache's hits, merged accesses and misses.
func outcomes(c Counts) [3]int64 { return [3]int64{c.Hits, c.Merged, c.Misses} }

func drawGeometry(t *rapid.T, c *CacheConfig, policies ...string) {
	c.Ways = rapid.SampledFrom([]int{1, 2, 3, 4, 7, 8, 9, 12, 16, 17, 24}).Draw(t, "ways")
	c.Size = units.Bytes(64 * c.Ways * rapid.IntRange(1, 6).Draw(t, "sets"))
	c.Policy = rapid.SampledFrom(policies).Draw(t, "policy")
}

// drawLong draws a list of about so many items. Rapid's own lists hold about five, too few to fill a cache,
// so this joins many lists of lists. A failing case can still shrink to a single item.
func drawLong[T any](t *rapid.T, item *rapid.Generator[T], about int, label string) []T {
	parts := about / 25
	nested := rapid.SliceOfN(rapid.SliceOf(rapid.SliceOf(item)), parts, parts)
	flatten := func(lists [][][]T) []T { return slices.Concat(slices.Concat(lists...)...) }
	return rapid.Map(nested, flatten).Draw(t, label)
}

// evenlyBelow draws numbers from 0 to n-1. Rapid favours small numbers, which would nearly always hit,
// so they are scattered by a prime that is larger than any n here.
func evenlyBelow(n int) *rapid.Generator[int] {
	return rapid.Map(rapid.Uint32(), func(x uint32) int { return int(uint64(x) * 1_000_003 % uint64(n)) })
}

// A step is one call of a port in a drawn sequence.
type step struct {
	Core, Task int
	Action     action
	Addr       units.Addr
	Gap        units.Cycle // since the step before
}

type action string

const (
	load       action = "load"
	store      action = "store"
	fetch      action = "fetch"
	fetchNext  action = "fetch the next instruction"
	bind       action = "bind"
	clean      action = "clean"
	cleanAll   action = "clean all"
	discard    action = "discard"
	discardAll action = "discard all"
)

// threeTasks are two tasks that share an address space, and one on its own.
var threeTasks = []taskmap.Task{{Space: 0}, {Space: 0}, {Space: 1}}

// steps draws steps of threeTasks on the first lines of memory. Each action has the given weight.
func steps(cores, lines int, weights map[action]int) *rapid.Generator[step] {
	var actions []action
	for _, a := range slices.Sorted(maps.Keys(weights)) {
		actions = append(actions, slices.Repeat([]action{a}, weights[a])...)
	}
	anyAction := evenlyBelow(len(actions))
	anyAddr := evenlyBelow(64 * lines)
	anyCore := rapid.IntRange(0, cores-1)
	anyTask := rapid.IntRange(0, len(threeTasks)-1)
	anyGap := rapid.IntRange(0, 60)
	return rapid.Custom(func(t *rapid.T) step {
		return step{
			Core:   anyCore.Draw(t, "core"),
			Task:   anyTask.Draw(t, "task"),
			Action: actions[anyAction.Draw(t, "action")],
			Addr:   units.Addr(anyAddr.Draw(t, "address")),
			Gap:    units.Cycle(anyGap.Draw(t, "gap")),
		}
	})
}

// run takes the step on a port, and returns when it completes.
func (s step) run(p *Port, now units.Cycle) units.Cycle {
	switch s.Action {
	case load:
		return p.Load(s.Addr, now)
	case store:
		return p.Store(s.Addr, now)
	case fetch, fetchNext:
		return p.Fetch(s.Addr, now)
	case bind:
		p.Bind(s.Task)
	case clean, cleanAll, discard, discardAll:
		all := s.Action == cleanAll || s.Action == discardAll
		p.Maintain(s.Addr, all, s.Action == discard || s.Action == discardAll, now)
	}
	return now
}
