package sched_test

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/kernel/sched"
)

// oneCore names the tasks, and puts them on one core without the spread rules.
func oneCore(policy string, tasks ...sched.Task) sched.Config {
	c := with(set(policy, 1), withoutRules)
	c.Options.Overload = true
	c.Tasks = slices.Clone(tasks)
	for i := range c.Tasks {
		c.Tasks[i].Name = fmt.Sprint("t", i)
	}
	return c
}

// boundsAndResponses returns each task's bound, or -1 if it has none, and its longest response in a run.
func boundsAndResponses(t failer, c sched.Config, slots int) (bounds, responses []sched.Slot) {
	for _, task := range run(t, c, slots).Summary().Tasks {
		responses = append(responses, task.Response.Max)
	}
	for _, analysis := range sched.Analyze(c).Analyses {
		bounds = append(bounds, *cmp.Or(analysis.Bound, new(sched.Slot(-1))))
	}
	if len(bounds) != len(responses) {
		t.Fatal("the set was not analysed")
	}
	return bounds, responses
}

func TestResponsesReachTheAnalysisInCasesWorkedByHand(t *testing.T) {
	no := new(false)
	jitter := []sched.Task{{Cost: 3, Period: 10, Jitter: 4}, {Cost: 7, Period: 20}}
	blocking := []sched.Task{{Cost: 2, Period: 10, Offset: 1}, {Cost: 5, Period: 20, Preemptive: no}}
	// These are after Davis and others' messages on CAN.
	messages := []sched.Task{
		{Cost: 2, Period: 5, Priority: 1, Preemptive: no},
		{Cost: 2, Period: 7, Priority: 2, Preemptive: no},
		{Cost: 2, Period: 7, Priority: 3, Preemptive: no},
	}
	for _, tt := range []struct {
		name             string
		config           sched.Config
		bounds, observed string
	}{
		// The second task meets the first's jobs 6 apart: 7 + 3 + 3.
		{"jitter", oneCore("fp", jitter...), "[7 13]", "[7 13]"},
		// The first comes just after the second has started, and waits for 4 more.
		{"blocking", oneCore("fp", blocking...), "[6 7]", "[6 5]"},
		// The last task's first job takes 6, and pushes work on to its second, which takes 7.
		{"a later job is the worst", oneCore("fp", messages...), "[3 5 7]", "[3 4 7]"},
		// The first's second job, due at 16, goes before the job that is due at 20: 3 + 3 + 7.
		{"jitter under EDF", oneCore("edf", jitter...), "[7 13]", "[7 13]"},
		{"blocking under EDF", oneCore("edf", blocking...), "[6 7]", "[6 5]"},
		{"an overload", oneCore("fp", sched.Task{Cost: 3, Period: 4}, sched.Task{Cost: 3, Period: 8}), "[3 -1]", ""},
	} {
		bounds, responses := boundsAndResponses(t, tt.config, 140)
		expect(t, tt.name+", bounds", bounds, tt.bounds)
		if tt.observed != "" {
			expect(t, tt.name+", responses", responses, tt.observed)
		}
	}
}

// drawSetWithJitter draws tasks for one core. With mayBlock some are also sporadic, or not preemptive.
func drawSetWithJitter(t *rapid.T, policy string, mayBlock bool) sched.Config {
	zeroOrUpTo := func(most int) sched.Slot { return drawUpTo(t, 1) * drawUpTo(t, most) }
	tasks := make([]sched.Task, rapid.IntRange(1, 5).Draw(t, "tasks"))
	for i := range tasks {
		task := &tasks[i]
		task.Period = 2 + drawUpTo(t, 28)
		task.Cost = 1 + drawUpTo(t, max(0, int(task.Period)/len(tasks)-1))
		task.Deadline = 1 + drawUpTo(t, 2*int(task.Period))
		task.Jitter = zeroOrUpTo(2 * int(task.Period))
		if mayBlock {
			task.Offset = zeroOrUpTo(9)
			task.MaxDelay = zeroOrUpTo(3)
			task.Preemptive = new(rapid.Bool().Draw(t, "preemptive"))
		}
	}
	c := oneCore(policy, tasks...)
	c.Seed = rapid.Uint64().Draw(t, "seed")
	c.Options.Ties = oneOf(t, "ties", "file", "arrival")
	return c
}

func TestNoResponseExceedsItsBound(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawSetWithJitter(t, oneOf(t, "policy", "fp", "edf"), true)
		bounds, responses := boundsAndResponses(t, c, 4000)
		for i, bound := range bounds {
			if bound >= 0 && responses[i] > bound {
				t.Fatalf("the responses are %v, and the bounds %v", responses, bounds)
			}
		}
	})
}

// textbook is Audsley and others' R = J + w, w = C + the sum of ceil((w + J) / T) C over the higher tasks.
// It holds while R is within the period, and returns -1 beyond that.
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
		c := drawSetWithJitter(t, "fp", false)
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

// drawGlobalSet draws independent tasks for several cores, at loads around what the analyses can prove.
func drawGlobalSet(t *rapid.T) sched.Config {
	c := set(oneOf(t, "policy", "edf", "fp"), rapid.IntRange(2, 4).Draw(t, "cores"))
	c.Options.Spread = rapid.Bool().Draw(t, "spread")
	c.Options.EarlyRelease = 0
	c.Options.Overload = true
	c.Options.Ties = oneOf(t, "ties", "file", "arrival")
	c.Options.Order = oneOf(t, "order", "rate-monotonic", "deadline-monotonic")
	c.Seed = rapid.Uint64().Draw(t, "seed")
	tasks := c.Cores + rapid.IntRange(1, 4).Draw(t, "more tasks")
	for i := range tasks {
		task := sched.Task{Name: fmt.Sprint("t", i), Period: 3 + drawUpTo(t, 27)}
		task.Cost = 1 + drawUpTo(t, int(task.Period)*c.Cores/tasks-1)
		task.Deadline = drawUpTo(t, 1) * (task.Cost + drawUpTo(t, int(task.Period)))
		task.Offset = drawUpTo(t, 1) * drawUpTo(t, 20)
		task.MaxDelay = drawUpTo(t, 1) * drawUpTo(t, 3)
		c.Tasks = append(c.Tasks, task)
	}
	return c
}

func TestNoResponseExceedsItsGlobalBound(t *testing.T) {
	var delayedToTheBound int
	rapid.Check(t, func(t *rapid.T) {
		c := drawGlobalSet(t)
		found := sched.Analyze(c)
		if found.Analyses == nil {
			return
		}
		summary := run(t, c, 2000).Summary()
		for i, a := range found.Analyses {
			switch response := summary.Tasks[i].Response.Max; {
			case a.Bound != nil && response > *a.Bound:
				t.Fatalf("task %d responds in %d, above its bound of %d", i, response, *a.Bound)
			case a.Bound != nil && response == *a.Bound && response > c.Tasks[i].Cost:
				delayedToTheBound++
			}
		}
		if found.PassedTest != "" && summary.LateJobs > 0 {
			t.Fatalf("%d jobs are late, though %s", summary.LateJobs, found.PassedTest)
		}
	})
	if delayedToTheBound == 0 {
		t.Error("no task was delayed up to its bound, so a bound that is too low could pass")
	}
}

func TestTheGlobalAnalysesProveOnlyWithinTheirPremises(t *testing.T) {
	for policy, author := range map[string]string{"edf": "Bertogna", "fp": "Guan"} {
		// The density test fails, since 1.2 + 0.85 is above 2. The last task is delayed for at most 10 quanta.
		proved := func() sched.Config { return with(set(policy, 2, "1/10", "5/20", "85/100"), withoutRules) }
		if proof := sched.Analyze(proved()).PassedTest; !strings.Contains(proof, author) {
			t.Errorf("%s: got %q", policy, proof)
		}
		for premise, change := range map[string]func(*sched.Config){
			"jitter":        func(c *sched.Config) { c.Tasks[0].Jitter = 1 },
			"no preemption": func(c *sched.Config) { c.Tasks[2].Preemptive = new(false) },
			"a lock":        func(c *sched.Config) { c.Tasks[0].Sections = []sched.Section{section("a", 0, 1)} },
			"suspensions":   func(c *sched.Config) { c.Suspends = true },
			"a heavier set": func(c *sched.Config) { c.Tasks[2].Cost = 95 },
			"early release": func(c *sched.Config) { c.Options.Policy, c.Options.Spread = "edf", true },
		} {
			expect(t, policy+" with "+premise, sched.Analyze(with(proved(), change)).PassedTest, "")
		}
	}
}
