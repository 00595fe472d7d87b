package sched_test

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/kernel/sched"
)

func TestPartitionedEDFSpreadsOrPacksAGroup(t *testing.T) {
	for placement, want := range map[string]sched.Slot{"spread": 1, "pack": 3} {
		c := set("pedf", 3, "1/4:g", "1/4:g", "1/4:g")
		c.Options.Placement = placement
		if got := run(t, c, 8).Summary().Groups[0].Spread; got.Min != want || got.Max != want {
			t.Errorf("%s: got %+v, want %d", placement, got, want)
		}
	}
	// Worst fit leaves no room for the last third here; best fit does.
	if got := run(t, set("pedf", 2, "1/2", "1/2", "1/3", "1/3", "1/3"), 60).Summary(); got.DeadlineMisses != 0 {
		t.Errorf("tight partition: %+v", got.Events)
	}
}

// coresOf runs a partitioned set, and returns the core of each task and the number of late jobs, as text.
func coresOf(t *testing.T, c sched.Config) string {
	s, cores := start(t, c), make([]int, len(c.Tasks))
	for range slots {
		for core, a := range s.Next() {
			if a.Task != sched.Idle {
				cores[a.Task] = core
			}
		}
	}
	return fmt.Sprint(cores, " ", s.Summary().LateJobs)
}

func TestPlacementByFitPinAndDeadline(t *testing.T) {
	three := func(change func(*sched.Config)) sched.Config {
		return with(set("pedf", 3, "5/10", "3/10", "6/10"), change)
	}
	twoTight := set("pedf", 2, "8/10", "2/20", "2/20")
	twoTight.Tasks[1].Deadline, twoTight.Tasks[2].Deadline = 2, 2
	for _, tt := range []struct {
		c    sched.Config
		want string
	}{
		{three(func(*sched.Config) {}), "[1 2 0] 0"},
		{three(func(c *sched.Config) { c.Options.Fit = "first" }), "[1 0 0] 0"},
		{three(func(c *sched.Config) { c.Options.Fit, c.Tasks[2].Core = "first", new(2) }), "[0 0 2] 0"},
		{three(func(c *sched.Config) { c.Options.Fit, c.Tasks[2].Core = "best", new(2) }), "[0 2 2] 0"},
		// The two tight tasks cannot share a core, although that would balance the weights.
		{twoTight, "[0 1 0] 0"},
		// These two fit a core by weight, but not under fixed priorities.
		{with(set("pfp", 2, "2/4", "3/6"), func(c *sched.Config) { c.Options.Fit = "first" }), "[0 1] 0"},
	} {
		if got := coresOf(t, tt.c); got != tt.want {
			t.Errorf("%+v: the cores and late jobs are %s, want %s", tt.c, got, tt.want)
		}
	}
	for core, want := range map[int]string{0: "no room on core 0", 3: "pinned to core 3"} {
		err := three(func(c *sched.Config) { c.Tasks[0].Core, c.Tasks[2].Core = new(0), &core }).Validate()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// First fit keeps to core 0 exactly when the analysis accepts the whole set there,
// and a simulation on one core says whether it should.
func TestTheAnalysisOfACoreAgreesWithItsSchedule(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := set(oneOf(t, "policy", "pedf", "pfp"), 1)
		c.Options.Fit = "first"
		for i, priority := range rapid.Permutation([]int{1, 2, 3, 4}).Draw(t, "priorities") {
			period := rapid.SampledFrom([]sched.Slot{6, 8, 10, 12, 15, 20}).Draw(t, "period")
			cost := 1 + drawUpTo(t, int(period/3))
			c.Tasks = append(c.Tasks, sched.Task{
				Name: fmt.Sprint(i), Cost: cost, Period: period, Deadline: cost + drawUpTo(t, 25), Priority: priority,
			})
		}
		if c.Validate() != nil {
			return
		}
		fits := run(t, c, 2*slots).Summary().LateJobs == 0
		c.Cores = 4
		s, usesMoreCores := start(t, c), false
		for range slots {
			if len(running(s.Next()[1:])) > 0 {
				usesMoreCores = true
			}
		}
		if usesMoreCores == fits || s.Summary().LateJobs > 0 {
			t.Fatalf("it fits one core: %v, but uses more: %v; %d jobs are late",
				fits, usesMoreCores, s.Summary().LateJobs)
		}
	})
}
