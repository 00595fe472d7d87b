package sched_test

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/kernel/sched"
)

func TestGuarantees(t *testing.T) {
	onOneCore := func(c *sched.Config) { c.Cores, c.Options.Overload = 1, true }
	shortDeadline := func(c *sched.Config) { c.Tasks[0].Deadline = 4 }
	for _, tt := range []struct {
		config                     sched.Config
		spread, tardiness, premise string
	}{
		{set("pd2", 2, "1/3:g", "1/3:g"), "3", "0", ""},
		{fig3(), "4", "0", ""},
		{set("pd2", 2, "3/4"), "7", "0", ""},
		{set("pd2", 2, "8/11"), "7", "0", ""},
		{set("pd2", 2, "3/5"), "5", "0", ""},
		{set("pd2", 2, "2/2", "1/2"), "none", "0", "weight of 1"},
		{set("pd2", 1, "1/4:g", "1/4:g"), "none", "0", "2 members"},
		{with(fig3(), func(c *sched.Config) { c.Options.EarlyRelease = 2 }), "none", "0", "below X-1 = 3"},
		{with(fig3(), func(c *sched.Config) { c.Options.Shift = 1 }), "4", "2", ""},
		{with(fig3(), withoutRules), "none", "0", "rules are off"},
		{with(fig3(), onOneCore), "none", "none", "total weight, 2,"},
		{set("edf", 2, "1/4:g", "1/4:g", "2/9"), "5", "2", ""},
		// Λ = 1 and x = ceil((4-2)/2) = 1, so the bound is 4 + 1.
		{set("edf", 2, "2/4", "4/6", "4/6"), "none", "5", "2 + 1 + 3"},
		// Λ = 3 and x = ceil((15+9+9-1)/(4-0.9-0.9)) = 15, so the bound is 15 + 15.
		{set("edf", 4, "9/10", "9/10", "15/20", "1/2", "6/10"), "none", "30", "9 + 1 + 24"},
		{set("edf", 2, "1/8:g", "2/16:g"), "none", "2", "differ in cost"},
		{with(set("edf", 1, "1/8"), shortDeadline), "none", "none", "deadline other"},
		{set("gfl", 2, "1/8"), "none", "none", "pd2 and edf only"},
	} {
		g := start(t, tt.config).Guarantees()
		failed := strings.Join(g.FailedPremises, "; ")
		if show(g.SpreadBound) != tt.spread || show(g.TardinessBound) != tt.tardiness ||
			!strings.Contains(failed, tt.premise) || (failed == "") != (tt.premise == "") {
			t.Errorf("%v: spread %s, tardiness %s, failed %q; want %s, %s, %q",
				tt.config.Tasks, show(g.SpreadBound), show(g.TardinessBound), failed,
				tt.spread, tt.tardiness, tt.premise)
		}
	}
}

func checkSpreadBound(t *rapid.T, s *sched.Scheduler) {
	bound := s.Guarantees().SpreadBound
	if bound == nil {
		t.Fatalf("no bound: %v", s.Guarantees().FailedPremises)
	}
	for _, g := range s.Summary().Groups {
		if g.Spread.Max > *bound {
			t.Fatalf("group %s has a spread of %d, above %d", g.Name, g.Spread.Max, *bound)
		}
	}
}

func TestTheorem1BoundsSpreadAndMissesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		weight := rapid.SampledFrom([]float64{0.334, 0.5, 0.75, 0.95}).Draw(t, "weight")
		c := drawSet(t, setShape{
			policy: "pd2", maxPeriod: 30, maxWeight: weight, interleave: true,
			drawArrivals: seededDelays(true),
		})
		c.Options.EarlyRelease = sched.Lead(start(t, c).Guarantees().EarlyRelease + drawUpTo(t, 3))
		s := run(t, c, slots)
		checkSpreadBound(t, s)
		if misses := s.Summary().DeadlineMisses; misses != 0 {
			t.Fatalf("%d misses", misses)
		}
	})
}

func TestTheorem2BoundsSpread(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawSet(t, setShape{
			policy: "edf", maxPeriod: 16, maxWeight: 0.2, interleave: true,
			drawArrivals: seededDelays(false),
		})
		s := run(t, c, slots)
		if s.Guarantees().SpreadBound == nil {
			t.Skip("the premise fails")
		}
		checkSpreadBound(t, s)
	})
}

func TestTardinessStaysWithinItsBound(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		policy := oneOf(t, "policy", "pd2", "edf")
		c := drawSet(t, setShape{
			policy: policy, maxPeriod: 20, maxWeight: 1, bigGroups: true,
			drawArrivals: seededDelays(policy == "pd2"),
		})
		c.Options.Spread = rapid.Bool().Draw(t, "spread")
		c.Options.EarlyRelease = sched.Lead(drawUpTo(t, 8))
		c.Options.Shift = sched.Lead(drawUpTo(t, int(c.Options.EarlyRelease)))
		s := run(t, c, slots)
		if got, bound := s.Summary().MaxTardiness, *s.Guarantees().TardinessBound; got > bound {
			t.Fatalf("tardiness %d, above %d", got, bound)
		}
	})
}
