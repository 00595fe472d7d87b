package sched_test

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/kernel/sched"
)

func TestWindowsOfWeightThreeTenths(t *testing.T) {
	s := start(t, with(set("pd2", 1, "3/10"), withoutRules))
	var got [][2]sched.Slot
	for range 20 {
		if a := s.Next()[0]; a.Task != sched.Idle {
			got = append(got, [2]sched.Slot{a.Release, a.Deadline})
		}
	}
	if want := [][2]sched.Slot{{0, 4}, {3, 7}, {6, 10}, {10, 14}, {13, 17}, {16, 20}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// Dhall's effect: EDF runs the two light jobs first, so the heavy one ends a
// slot late. Zero laxity and G-FL's priority point both save it.
func TestDhallEffect(t *testing.T) {
	for policy, want := range map[string]sched.Events{
		"edf": {DeadlineMisses: 1, MaxTardiness: 1}, "edzl": {}, "gfl": {}, "pd2": {},
	} {
		got := run(t, with(set(policy, 2, "1/5", "1/5", "6/6"), withoutRules), 7).Summary()
		if got.DeadlineMisses != want.DeadlineMisses || got.MaxTardiness != want.MaxTardiness {
			t.Errorf("%s: got %+v, want %+v", policy, got.Events, want)
		}
	}
}

func TestResponseTimesAndStatedPriorities(t *testing.T) {
	c := set("fp", 1, "1/2", "2/6")
	// Rate-monotonic: t1 runs in slots 1 and 3.
	got := run(t, c, 6).Summary().Tasks[1]
	if got.Response != (sched.Response{Min: 4, Mean: 4, Max: 4}) || got.Preemptions != 1 {
		t.Errorf("rate-monotonic: %+v", got)
	}
	// Reversed: t0's jobs of 0, 2 and 4 run in slots 2, 3 and 4.
	c.Tasks[0].Priority, c.Tasks[1].Priority = 2, 1
	got = run(t, c, 6).Summary().Tasks[0]
	if got.Response != (sched.Response{Min: 1, Mean: 2, Max: 3}) || got.DeadlineMisses != 1 {
		t.Errorf("stated priorities: %+v", got)
	}
}

func TestEveryChoiceOfPolicySchedules(t *testing.T) {
	for _, policy := range choicesOf("Policy") {
		expect(t, policy, run(t, with(set(policy, 1, "1/2"), withoutRules), 10).Summary().Tasks[0].Jobs, "5")
	}
}

func TestPD2KeepsLagWithinOneQuantum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawSet(t, setShape{policy: "pd2", maxPeriod: 24, maxWeight: 1, bigGroups: true})
		c.Options.Spread = rapid.Bool().Draw(t, "spread")
		c.Options.EarlyRelease = 0
		s, done := start(t, c), make([]sched.Slot, len(c.Tasks))
		for now := sched.Slot(1); now <= slots; now++ {
			for _, task := range running(s.Next()) {
				done[task]++
			}
			for i, task := range c.Tasks {
				if lag := now*task.Cost - done[i]*task.Period; lag <= -task.Period || lag >= task.Period {
					t.Fatalf("%s has a lag of %d/%d at %d", task.Name, lag, task.Period, now)
				}
			}
		}
		if misses := s.Summary().DeadlineMisses; misses != 0 {
			t.Fatalf("%d misses", misses)
		}
	})
}

func TestDeadlineMonotonicOrderAndTiesByArrival(t *testing.T) {
	c := with(set("fp", 1, "2/5", "2/10"), func(c *sched.Config) { c.Tasks[1].Deadline = 2 })
	for order, want := range map[string]int64{"": 2, "rate-monotonic": 2, "deadline-monotonic": 0} {
		c.Options.Order = order
		if run(t, c, 20).Summary().LateJobs != want {
			t.Errorf("%q: want %d late jobs", order, want)
		}
	}
	for _, policy := range []string{"fp", "edf"} {
		c = with(set(policy, 1, "4/10", "3/10"), withoutRules)
		c.Tasks[0].Offset, c.Tasks[0].Deadline = 1, 9
		for ties, want := range map[string]sched.Slot{"file": 7, "arrival": 3} {
			c.Options.Ties = ties
			if run(t, c, 20).Summary().Tasks[1].Response.Max != want {
				t.Errorf("%s with ties by %s: want a response of %d", policy, ties, want)
			}
		}
	}
}
