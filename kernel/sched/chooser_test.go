package sched_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// arbitraryChooser also gives answers that are out of range.
type arbitraryChooser struct{ next func() int }

func (arbitraryChooser) Observe([]sched.Counters) {}

func (c arbitraryChooser) Choose(s *sched.Situation) int { return c.next()%(len(s.Early)+2) - 1 }

type idleChooser struct{}

func (idleChooser) Observe([]sched.Counters)    {}
func (idleChooser) Choose(*sched.Situation) int { return -1 }

func drawSetWithChooser(t *rapid.T, policy string) sched.Config {
	c := drawSet(t, setShape{
		policy: policy, maxPeriod: 24, maxWeight: 1, bigGroups: true, interleave: true,
		drawArrivals: seededDelays(policy == "pd2"),
	})
	c.Options.EarlyRelease = sched.Lead(rapid.IntRange(0, 6).Draw(t, "early"))
	c.Options.CacheAware = true
	arbitrary := arbitraryChooser{drawCycle(t, "answers", rapid.IntRange(0, 99))}
	c.Options.Chooser = rapid.SampledFrom([]sched.Chooser{nil, idleChooser{}, arbitrary}).Draw(t, "chooser")
	// Spare cores let the built-in chooser hold released quanta back.
	c.Cores += rapid.IntRange(0, 3).Draw(t, "spare cores")
	c.Cache = sched.Cache{Size: 640, Line: 64}
	for i := range c.Tasks {
		c.Tasks[i].Group = fmt.Sprint("g", rapid.IntRange(0, 30).Draw(t, "group"))
		c.Tasks[i].Footprint = units.Bytes(rapid.IntRange(0, 700).Draw(t, "footprint"))
	}
	return c
}

func TestNoChooserBreaksTheGuarantee(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawSetWithChooser(t, oneOf(t, "policy", "pd2", "edf"))
		if rapid.Bool().Draw(t, "jobs end early") {
			c.Options.Execution = "simulated"
			c.Options.Overrun = "throttle"
		}
		misses := drawCycle(t, "misses", rapid.Int64Range(0, 11))
		doneCores := drawCycle(t, "cores whose jobs end", rapid.Uint64())
		s := start(t, c)
		lastQuantum := make([]int64, len(c.Tasks))
		for now := range sched.Slot(slots) {
			for core, a := range s.Begin() {
				if a.Task == sched.Idle {
					continue
				}
				if now < a.Release-sched.Slot(c.Options.EarlyRelease) || a.Quantum <= lastQuantum[a.Task] {
					t.Fatalf("slot %d runs %+v before its window, or again", now, a)
				}
				lastQuantum[a.Task] = a.Quantum
				s.CountCacheUse(core, 20, misses())
			}
			s.End(doneCores())
		}
		g, summary := s.Guarantees(), s.Summary()
		keepsBound := g.TardinessBound != nil && summary.MaxTardiness <= *g.TardinessBound
		if g.SpreadBound != nil || !keepsBound || g.Policy == "pd2" && summary.DeadlineMisses > 0 {
			t.Fatalf("%+v with %+v", summary.Events, g)
		}
	})
}

func TestAChooserThatIdlesGivesTheRegularScheduleShifted(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawSetWithChooser(t, oneOf(t, "policy", "pd2", "edf", "epdf", "gfl", "edzl"))
		c.Options.Chooser = idleChooser{}
		shifted := run(t, c, int(c.Options.EarlyRelease))
		c.Options.Chooser = nil
		c.Options.CacheAware = false
		c.Options.Spread = false
		regular := start(t, c)
		for slot := range slots {
			if got, want := running(shifted.Next()), running(regular.Next()); !slices.Equal(got, want) {
				t.Fatalf("slot %d runs %v, want %v", slot, got, want)
			}
		}
	})
}

// largeFootprints has tasks of which any two fit the cache, and three do not.
func largeFootprints() sched.Config {
	c := set("pd2", 4)
	c.Cache = sched.Cache{Size: 512 * units.KiB, Line: 64}
	c.Options.CacheAware = true
	c.Options.EarlyRelease = 1
	for i := range 6 {
		task := sched.Task{Name: fmt.Sprint("big", i), Cost: 1, Period: 3, Footprint: 250 * units.KiB}
		c.Tasks = append(c.Tasks, task)
	}
	return c
}

func TestDeclaredFootprintsKeepTasksApartAndSayWhy(t *testing.T) {
	s, reasons := start(t, largeFootprints()), ""
	for slot := range 30 {
		ran, verdicts := s.Explain()
		if len(running(ran)) != 2 {
			t.Fatalf("slot %d runs %v", slot, running(ran))
		}
		reasons += fmt.Sprintln(verdicts)
	}
	for _, want := range []string{
		"its 250KiB do not fit the 12KiB",
		"2 cores are enough for every deadline",
		"released quanta go first",
		"released soonest",
	} {
		if !strings.Contains(reasons, want) {
			t.Errorf("no verdict says %q", want)
		}
	}
}

func TestASlotWithTheChooserAllocatesNothing(t *testing.T) {
	s := run(t, largeFootprints(), 10)
	if allocations := testing.AllocsPerRun(100, func() { s.Next() }); allocations != 0 {
		t.Errorf("%v allocations in a slot", allocations)
	}
}
