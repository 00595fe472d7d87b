package sched_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/kernel/sched"
)

func TestExplainNamesTheDecidingRule(t *testing.T) {
	c := with(fig5(), func(c *sched.Config) { c.Options.EarlyRelease = 1 })
	var got []string
	_, verdicts := run(t, c, 5).Explain()
	for _, v := range verdicts {
		got = append(got, fmt.Sprint(v.Task, " ", v.Status, " ", v.Core != nil, " ", strings.Fields(v.Reason)[0]))
	}
	// Slot 5 of the paper's Fig. 5(b): one early place is left beside the urgent task.
	want := []string{
		"t0 early true outranks", "t1 early false early-release", "t2 early false early-release",
		"t4 urgent true early-release", "t3 unreleased false cannot",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestShiftAndExplainLeaveTheSlotsAlone(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		policy := oneOf(t, "policy", "pd2", "edf", "edzl", "pedf")
		c := drawSet(t, setShape{policy: policy, maxPeriod: 12, maxWeight: 1})
		c.Options.Overload = true
		plain := start(t, c)
		c.Options.Shift = 0
		explained := start(t, c)
		for slot := range 24 {
			want := plain.Next()
			count := 0
			_, verdicts := explained.Explain()
			for _, v := range verdicts {
				if v.Core != nil {
					count++
				}
				if v.Reason == "" || v.Core != nil && c.Tasks[want[*v.Core].Task].Name != v.Task {
					t.Fatalf("slot %d: verdict %+v", slot, v)
				}
			}
			if count != len(running(want)) {
				t.Fatalf("slot %d: %d verdicts have a core, want %d", slot, count, len(running(want)))
			}
		}
	})
}
