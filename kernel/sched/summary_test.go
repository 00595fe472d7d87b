package sched_test

import (
	"cmp"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/kernel/sched"
)

func TestStarvedJobsCountAsMissed(t *testing.T) {
	c := with(set("fp", 1, "1/1", "1/4"), func(c *sched.Config) { c.Options.Overload = true })
	// Jobs due at 4 and 8 have not run by 10; the first ends at 11 at the soonest.
	if got := run(t, c, 10).Summary().Tasks[1]; got.DeadlineMisses != 2 || got.MaxTardiness != 7 || got.Jobs != 0 {
		t.Errorf("got %+v", got)
	}
}

func TestAHugeOverdueJobIsOneMiss(t *testing.T) {
	c := with(set("edf", 1, "1000000000/1000000000"), withoutRules)
	c.Options.Overload = true
	c.Tasks[0].Deadline = 1
	if got := run(t, c, 2).Summary(); got.DeadlineMisses != 1 || got.MaxTardiness != 1e9-1 {
		t.Errorf("got %+v", got.Events)
	}
}

// The summary is recounted here from the assignments alone.
func TestPlacementAndSummaryFollowFromTheSlots(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		policy := oneOf(t, "policy", "pd2", "edf", "epdf", "gfl", "edzl", "fp", "pedf")
		c := drawSet(t, setShape{
			policy: policy, maxPeriod: 24, maxWeight: 1, bigGroups: true,
			drawArrivals: seededDelays(false),
		})
		c.Options.Spread = rapid.Bool().Draw(t, "spread")
		overload(t, &c)
		s := start(t, c)
		ranAt, ranOn := make([][]int, len(c.Tasks)), make([]int, len(c.Tasks))
		var migrations, preemptions int64
		var unfinished []int
		for slot := range slots {
			assignments := s.Next()
			for _, task := range unfinished {
				if !slices.Contains(running(assignments), task) {
					preemptions++
				}
			}
			unfinished = nil
			for core, a := range assignments {
				if a.Task == sched.Idle {
					continue
				}
				if past := ranAt[a.Task]; len(past) > 0 && core != ranOn[a.Task] {
					migrations++
					wasRunning := past[len(past)-1] >= slot-1
					if wasRunning || assignments[ranOn[a.Task]].Task == sched.Idle || policy == "pedf" {
						t.Fatalf("slot %d: task %d runs twice or left core %d for no reason",
							slot, a.Task, ranOn[a.Task])
					}
				}
				ranAt[a.Task] = append(ranAt[a.Task], slot)
				ranOn[a.Task] = core
				if len(ranAt[a.Task])%int(c.Tasks[a.Task].Cost) != 0 {
					unfinished = append(unfinished, a.Task)
				}
			}
		}
		summary := s.Summary()
		if summary.Migrations != migrations || summary.Preemptions != preemptions {
			t.Fatalf("got %+v, want %d migrations and %d preemptions", summary.Events, migrations, preemptions)
		}
		for _, g := range summary.Groups {
			checkHistogram(t, c, g, ranAt)
		}
	})
}

func checkHistogram(t *rapid.T, c sched.Config, g sched.GroupSummary, ranAt [][]int) {
	want := map[sched.Slot]int64{}
	for i := 0; ; i++ {
		var at []int
		for task := range c.Tasks {
			if c.Tasks[task].Group == g.Name && i < len(ranAt[task]) {
				at = append(at, ranAt[task][i])
			}
		}
		if len(at) < g.Size {
			break
		}
		want[sched.Slot(slices.Max(at)-slices.Min(at)+1)]++
	}
	isWrong := func(bar sched.SpreadCount) bool { return want[bar.Spread] != bar.Quanta }
	if len(want) != len(g.Spread.Histogram) || slices.ContainsFunc(g.Spread.Histogram, isWrong) {
		t.Fatalf("group %s has spreads %v, want %v", g.Name, g.Spread.Histogram, want)
	}
}

func TestLateJobsGoByTheDeadlinesAsWritten(t *testing.T) {
	// Both need 3 of their first 4 slots. The rules shift every deadline by 6.
	c := set("edf", 1, "3/10", "3/10")
	c.Tasks[0].Deadline, c.Tasks[1].Deadline = 4, 4
	for slots, want := range map[int]sched.Events{
		3:  {},
		4:  {LateJobs: 1, MaxLateness: 2, OverdueJobs: 1},
		13: {LateJobs: 1, MaxLateness: 2},
		20: {LateJobs: 2, MaxLateness: 2},
	} {
		got := run(t, c, slots).Summary().Tasks[1]
		got.Preemptions = 0
		if got.Events != want || got.Judged != (slots >= 4) {
			t.Errorf("after %d slots: got %+v, want %+v", slots, got, want)
		}
	}
}

func TestLateJobsFollowFromTheSlots(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		policy := oneOf(t, "policy", "pd2", "edf", "fp", "pfp")
		c := drawSet(t, setShape{
			policy: policy, maxPeriod: 24, maxWeight: 1,
			drawArrivals: listedDelays(policy == "pd2"),
		})
		overload(t, &c)
		s, ranAt := start(t, c), make([][]sched.Slot, len(c.Tasks))
		for slot := range sched.Slot(slots) {
			for _, task := range running(s.Next()) {
				ranAt[task] = append(ranAt[task], slot)
			}
		}
		for i, got := range s.Summary().Tasks {
			task, want := c.Tasks[i], int64(0)
			for job := sched.Slot(0); arrivalOf(task, job)+cmp.Or(task.Deadline, task.Period) <= slots; job++ {
				last := int((job+1)*task.Cost - 1)
				if last >= len(ranAt[i]) || ranAt[i][last] >= arrivalOf(task, job)+cmp.Or(task.Deadline, task.Period) {
					want++
				}
			}
			if got.LateJobs != want {
				t.Fatalf("%s has %d late jobs, want %d", task.Name, got.LateJobs, want)
			}
		}
	})
}

// arrivalOf returns when a task's job arrives. Jobs are numbered from 0 here.
func arrivalOf(task sched.Task, job sched.Slot) sched.Slot {
	if len(task.Arrivals) > 0 {
		return append(slices.Clone(task.Arrivals), 1<<50)[min(int(job), len(task.Arrivals))]
	}
	arrival := task.Offset + job*task.Period
	for _, delay := range task.SubtaskDelays[:min(int(job*task.Cost+1), len(task.SubtaskDelays))] {
		arrival += delay
	}
	return arrival
}
