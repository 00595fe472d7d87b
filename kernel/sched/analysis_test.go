package sched_test

import (
	"cmp"
	"context"
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/kernel/sched"
)

func oneCore(policy string, tasks ...sched.Task) sched.Config {
	c := sched.Config{Options: sched.DefaultOptions(), Cores: 1, Tasks: tasks}
	c.Options.Policy, c.Options.Spread, c.Options.Overload = policy, false, true
	for i := range tasks {
		tasks[i].Name = fmt.Sprint("t", i)
	}
	return c
}

func boundsAndResponses(t failer, c sched.Config, slots int) (bounds, responses []sched.Slot) {
	outlook, err := c.Outlook(context.Background(), 0, false)
	if err != nil {
		t.Fatal(err)
	}
	for i, task := range run(t, c, slots).Summary().Tasks {
		bounds, responses = append(bounds, *cmp.Or(outlook.Analyses[i].Bound, new(sched.Slot(-1)))), append(responses, task.Response.Max)
	}
	return bounds, responses
}

func TestResponsesReachTheAnalysisInCasesWorkedByHand(t *testing.T) {
	no := new(false)
	for _, tt := range []struct {
		name             string
		config           sched.Config
		bounds, observed string
	}{
		// The second task meets the first's jobs 6 apart: 7 + 3 + 3.
		{"jitter", oneCore("fp", sched.Task{Cost: 3, Period: 10, Jitter: 4}, sched.Task{Cost: 7, Period: 20}), "[7 13]", "[7 13]"},
		// The first comes just after the second has started, and waits for 4 more.
		{"blocking", oneCore("fp", sched.Task{Cost: 2, Period: 10, Offset: 1}, sched.Task{Cost: 5, Period: 20, Preemptive: no}), "[6 7]", "[6 5]"},
		// After Davis and others' messages on CAN: the last task's first job takes 6, and pushes work on to its second, which takes 7.
		{"a later job is the worst", oneCore("fp", sched.Task{Cost: 2, Period: 5, Priority: 1, Preemptive: no},
			sched.Task{Cost: 2, Period: 7, Priority: 2, Preemptive: no}, sched.Task{Cost: 2, Period: 7, Priority: 3, Preemptive: no}), "[3 5 7]", "[3 4 7]"},
		// The first's second job, due at 16, goes before the job that is due at 20: 3 + 3 + 7.
		{"jitter under EDF", oneCore("edf", sched.Task{Cost: 3, Period: 10, Jitter: 4}, sched.Task{Cost: 7, Period: 20}), "[7 13]", "[7 13]"},
		{"blocking under EDF", oneCore("edf", sched.Task{Cost: 2, Period: 10, Offset: 1}, sched.Task{Cost: 5, Period: 20, Preemptive: no}), "[6 7]", "[6 5]"},
		{"an overload", oneCore("fp", sched.Task{Cost: 3, Period: 4}, sched.Task{Cost: 3, Period: 8}), "[3 -1]", ""},
	} {
		bounds, responses := boundsAndResponses(t, tt.config, 140)
		if fmt.Sprint(bounds) != tt.bounds || tt.observed != "" && fmt.Sprint(responses) != tt.observed {
			t.Errorf("%s: the bounds are %v and the responses %v, want %s and %s", tt.name, bounds, responses, tt.bounds, tt.observed)
		}
	}
}

func drawDelayedSet(t *rapid.T, policy string, mayBlock bool) sched.Config {
	tasks := make([]sched.Task, rapid.IntRange(1, 5).Draw(t, "tasks"))
	for i := range tasks {
		task := &tasks[i]
		task.Period = 2 + small(t, 28)
		task.Cost, task.Deadline = 1+small(t, max(0, int(task.Period)/len(tasks)-1)), 1+small(t, 2*int(task.Period))
		task.Jitter = small(t, 1) * small(t, 2*int(task.Period))
		if mayBlock {
			task.Offset, task.MaxDelay, task.Preemptive = small(t, 1)*small(t, 9), small(t, 1)*small(t, 3), new(rapid.Bool().Draw(t, "preemptive"))
		}
	}
	c := oneCore(policy, tasks...)
	c.Seed, c.Options.Ties = rapid.Uint64().Draw(t, "seed"), rapid.SampledFrom([]string{"file", "arrival"}).Draw(t, "ties")
	return c
}

func TestNoResponseExceedsItsBound(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		bounds, responses := boundsAndResponses(t, drawDelayedSet(t, rapid.SampledFrom([]string{"fp", "edf"}).Draw(t, "policy"), true), 4000)
		for i, bound := range bounds {
			if bound >= 0 && responses[i] > bound {
				t.Fatalf("the responses are %v, and the bounds %v", responses, bounds)
			}
		}
	})
}

// textbook is Audsley and others' R = J + w, w = C + the sum of ceil((w + J) / T) C over those above. It holds while R is within the period.
func textbook(tasks []sched.Task, i int) sched.Slot {
	for w := tasks[i].Cost; w+tasks[i].Jitter <= tasks[i].Period; {
		next := tasks[i].Cost
		for _, above := range tasks[:i] {
			next += sched.Slot(ceil(int64(w+above.Jitter), int64(above.Period))) * above.Cost
		}
		if next == w {
			return w + tasks[i].Jitter
		}
		w = next
	}
	return -1
}

func TestJitterReachesTheTextbooksWorstCase(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawDelayedSet(t, "fp", false)
		for i := range c.Tasks {
			c.Tasks[i].Priority = i + 1
		}
		bounds, responses := boundsAndResponses(t, c, 1000)
		for i := range c.Tasks {
			if want := textbook(c.Tasks, i); want >= 0 && (bounds[i] != want || responses[i] != want) {
				t.Fatalf("task %d has a bound of %d and a response of %d, want %d", i, bounds[i], responses[i], want)
			}
		}
	})
}

func TestAJobThatIsNotPreemptiveKeepsItsCore(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawSet(t, setShape{policy: rapid.SampledFrom([]string{"edf", "gfl", "edzl", "fp", "pedf"}).Draw(t, "policy"), maxPeriod: 20, maxWeight: 0.7})
		c.Options.Overload, c.Options.CacheAware = true, rapid.Bool().Draw(t, "cache-aware")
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
