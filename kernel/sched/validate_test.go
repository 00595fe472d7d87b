package sched_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

func TestValidationSaysWhyItRefuses(t *testing.T) {
	withFirst := func(c sched.Config, change func(*sched.Task)) sched.Config {
		change(&c.Tasks[0])
		return c
	}
	edf, fp := set("edf", 1, "1/2"), set("fp", 1, "1/2", "1/2")
	for want, c := range map[string]sched.Config{
		"cost of 3, above its period of 2": set("pd2", 4, "3/2"),
		"unequal weights":                  set("pd2", 4, "1/2:g", "1/3:g"),
		"total weight, 7/6, is above":      set("edf", 1, "1/2", "2/3"),
		// The sum exceeds 1 by about 1e-18, which a float would lose.
		"is above the number of cores": set("pd2", 1, "999999999/1000000000", "1/999999999"),
		"no core with room":            set("pedf", 2, "2/3", "2/3", "2/3"),
		`did you mean "pd2"`:           set("pd3", 1, "1/2"),
		"tasks[0].period":              set("pd2", 1, "1/0"),
		"above the early release of 3": with(fig3(), func(c *sched.Config) { c.Options.Shift = 4 }),
		"must arrive together":         with(fig3(), func(c *sched.Config) { c.Tasks[4].Offset = 1 }),
		"deadlines equal to periods":   withFirst(fig3(), func(t *sched.Task) { t.Deadline = 1 }),
		"less than a period":           withFirst(fig3(), func(t *sched.Task) { t.Arrivals = []sched.Slot{0, 1} }),
		"two tasks are named":          withFirst(fig3(), func(t *sched.Task) { t.Name = "t1" }),
		"needs pd2 or epdf":            withFirst(edf, func(t *sched.Task) { t.MaxSubtaskDelay = 1 }),
		"to every task or to none":     withFirst(fp, func(t *sched.Task) { t.Priority = 1 }),
	} {
		if _, err := sched.New(c); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestMembersMayDifferInWeightWithoutTheRules(t *testing.T) {
	c := sched.Config{Options: sched.DefaultOptions(), Cores: 2, Tasks: []sched.Task{
		{Name: "a", Group: "uneven", Cost: 1, Period: 2}, {Name: "b", Group: "uneven", Cost: 1, Period: 3},
		{Name: "c", Group: "even", Cost: 1, Period: 4}, {Name: "d", Group: "even", Cost: 1, Period: 4},
	}}
	if err := c.Validate(); err == nil || !strings.Contains(err.Error(), "spread: false, or cache_aware") {
		t.Errorf("with the rules: %v", err)
	}
	for _, aware := range []bool{false, true} {
		c.Options.Spread, c.Options.CacheAware = aware, aware
		groups := run(t, c, 24).Summary().Groups
		if !groups[0].Uneven || groups[0].Spread.Quanta != 0 || groups[1].Uneven || groups[1].Spread.Quanta < 5 {
			t.Errorf("cache-aware %v: %+v", aware, groups)
		}
	}
}
