package sched_test

import (
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/kernel/sched"
)

func TestHugeCoprimePeriodsOverflowNothing(t *testing.T) {
	c := set("pd2", 2, "999999936/999999937", "499999964/999999929", "499999946/999999893")
	s, r := start(t, c), newReference(c, 2*999999937-2)
	for slot := range 1000 {
		if got, want := running(s.Next()), r.next(); !slices.Equal(got, want) {
			t.Fatalf("slot %d runs %v, want %v", slot, got, want)
		}
	}
	if got := show(s.Guarantees().SpreadBound); got != "1999999873" {
		t.Errorf("X = %s", got)
	}
	if _, err := c.Hyperperiod(); err == nil || !strings.Contains(err.Error(), "too long to run") {
		t.Errorf("hyperperiod: %v", err)
	}
}

func TestSporadicArrivalsFollowTheSeedAndKeepTheirDistance(t *testing.T) {
	arrivals := func(seed uint64) (at []sched.Slot) {
		c := with(set("edf", 2, "1/5:g", "1/5:g"), withoutRules)
		c.Seed = seed
		c.Tasks[0].MaxDelay, c.Tasks[1].MaxDelay = 3, 3
		s := start(t, c)
		for now := range sched.Slot(400) {
			switch len(running(s.Next())) {
			case 2:
				at = append(at, now)
			case 1:
				t.Fatalf("the members part in slot %d", now)
			}
		}
		return at
	}
	at, gaps := arrivals(1), map[sched.Slot]bool{}
	for i := 1; i < len(at); i++ {
		gaps[at[i]-at[i-1]] = true
	}
	if len(gaps) != 4 || !gaps[5] || !gaps[8] {
		t.Errorf("gaps %v, want 5 to 8", gaps)
	}
	if !slices.Equal(at, arrivals(1)) || slices.Equal(at, arrivals(2)) {
		t.Error("arrivals do not follow the seed")
	}
}

func TestASlotAllocatesNothing(t *testing.T) {
	for _, policy := range []string{"pd2", "edf", "edzl", "pedf"} {
		s := start(t, with(fig3(), func(c *sched.Config) { c.Options.Policy = policy }))
		if allocations := testing.AllocsPerRun(1, func() {
			for range 1000 {
				s.Next()
			}
		}); allocations != 0 {
			t.Errorf("%s: %v allocations in 1000 slots", policy, allocations)
		}
	}
}

func TestSchedulerAgreesWithTheReference(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		policy := oneOf(t, "policy", "pd2", "edf", "epdf", "gfl", "edzl", "fp")
		c := drawSet(t, setShape{
			policy: policy, maxPeriod: rapid.SampledFrom([]int{6, 24, 150}).Draw(t, "periods"), maxWeight: 1,
			bigGroups: true, interleave: true, drawArrivals: listedDelays(isPfair(policy)),
		})
		c.Options.Spread = rapid.Bool().Draw(t, "spread")
		c.Options.EarlyRelease = sched.Lead(rapid.IntRange(-1, 6).Draw(t, "early"))
		c.Options.Overload = rapid.Bool().Draw(t, "overload")
		if c.Options.Overload {
			c.Cores = (c.Cores + 1) / 2
		}
		s := start(t, c)
		r := newReference(c, s.Guarantees().EarlyRelease)
		for slot := range slots {
			if got, want := running(s.Next()), r.next(); !slices.Equal(got, want) {
				t.Fatalf("slot %d runs %v, want %v", slot, got, want)
			}
		}
	})
}

func TestAJobThatIsNotPreemptiveKeepsItsCore(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		policy := oneOf(t, "policy", "edf", "gfl", "edzl", "fp", "pedf")
		c := drawSet(t, setShape{policy: policy, maxPeriod: 20, maxWeight: 0.7})
		c.Options.Overload = true
		c.Options.CacheAware = rapid.Bool().Draw(t, "cache-aware")
		for i := range c.Tasks {
			c.Tasks[i].Preemptive = new(rapid.Bool().Draw(t, "preemptive"))
		}
		for i, task := range run(t, c, 200).Summary().Tasks {
			if !*c.Tasks[i].Preemptive && task.Preemptions > 0 {
				t.Fatalf("%+v", task)
			}
		}
	})
}
