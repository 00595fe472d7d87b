package sched_test

import (
	"cmp"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/kernel/sched"
)

// jobNeeds says how many quanta a task's job needs. Jobs are numbered from 0 here.
type jobNeeds func(task int, job int64) int64

// executionReference adds simulated execution to the reference, for periodic tasks. Its done counts the quanta of
// budget that are used or dropped, and job k's own budget is the k-th. It knows from the start what each job needs.
type executionReference struct {
	*reference
	needs jobNeeds
	// These are by task.
	rules      []string
	job        []int64 // being served
	used       []int64 // by that job
	pastBudget []bool
	ends       [][]int64
	aborted    [][]bool
	ranTo      []int64 // for a leader: the highest quantum that a member has run
}

func newExecutionReference(c sched.Config, early sched.Slot, needs jobNeeds) *executionReference {
	n := len(c.Tasks)
	e := &executionReference{
		reference:  newReference(c, early),
		needs:      needs,
		job:        make([]int64, n),
		used:       make([]int64, n),
		pastBudget: make([]bool, n),
		ends:       make([][]int64, n),
		aborted:    make([][]bool, n),
		ranTo:      make([]int64, n),
	}
	for _, task := range c.Tasks {
		rule := cmp.Or(task.Overrun, c.Options.Overrun)
		if rule == "continue" && isPfair(e.policy) {
			rule = "throttle"
		}
		e.rules = append(e.rules, rule)
	}
	e.isUrgent = func(task int) bool { return !e.pastBudget[task] && e.ranTo[e.leader[task]] > e.done[task] }
	return e
}

func (e *executionReference) next() []int {
	ran := e.reference.next()
	for _, task := range ran {
		cost := int64(e.tasks[task].Cost)
		e.ranTo[e.leader[task]] = max(e.ranTo[e.leader[task]], e.done[task])
		e.used[task]++
		finished, spent := e.used[task] == e.needs(task, e.job[task]), e.done[task]%cost == 0
		aborted := !finished && spent && e.rules[task] == "abort"
		e.pastBudget[task] = !finished && spent && e.rules[task] == "continue"
		if e.pastBudget[task] {
			e.done[task]--
		}
		if finished || aborted {
			e.ends[task] = append(e.ends[task], e.now)
			e.aborted[task] = append(e.aborted[task], aborted)
			e.job[task]++
			e.used[task] = 0
			e.done[task] = max(e.done[task], e.job[task]*cost)
		}
	}
	return ran
}

// execute runs the scheduler, and ends each job when it has had what it needs.
func execute(s *sched.Scheduler, tasks int, needs jobNeeds, each func([]sched.Assignment)) {
	used := make([]int64, tasks)
	for range slots {
		var done uint64
		slot := s.Begin()
		for core, a := range slot {
			if a.Task == sched.Idle {
				continue
			}
			used[a.Task]++
			if used[a.Task] == needs(a.Task, a.Job-1) {
				done |= 1 << core
			}
		}
		s.End(done)
		for _, a := range slot {
			if a.EndsJob {
				used[a.Task] = 0
			}
		}
		each(slot)
	}
}

// drawNeeds gives each job up to its cost if its task keeps to its budget, and otherwise up to twice that and one more.
func drawNeeds(t *rapid.T, c sched.Config) (needs jobNeeds, keeps []bool) {
	keeps = rapid.SliceOfN(rapid.Bool(), len(c.Tasks), len(c.Tasks)).Draw(t, "keeps to its budget")
	// The jobs go round one list, from a different place for each task.
	lengths := rapid.SliceOfN(rapid.Int64Range(0, 99), 1, 64).Draw(t, "lengths")
	return func(task int, job int64) int64 {
		most := int64(c.Tasks[task].Cost)
		if !keeps[task] {
			most = 2*most + 1
		}
		return 1 + lengths[(task+int(job))%len(lengths)]%most
	}, keeps
}

func drawOverruns(t *rapid.T, c *sched.Config, rules ...string) {
	c.Options.Execution = "simulated"
	c.Options.Overrun = oneOf(t, "overrun", rules...)
	for i := range c.Tasks {
		c.Tasks[i].Overrun = rapid.SampledFrom(append(rules, "", "", "")).Draw(t, "own overrun")
	}
}

func TestSimulatedExecutionAgreesWithTheReference(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		policy := oneOf(t, "policy", "pd2", "edf", "epdf", "gfl", "edzl", "fp")
		c := drawSet(t, setShape{
			policy: policy, maxPeriod: 20, maxWeight: 1, bigGroups: true, interleave: true,
			drawArrivals: func(t *rapid.T, task *sched.Task) {
				task.Offset = drawUpTo(t, 3)
				if !isPfair(policy) {
					task.Deadline = task.Cost + drawUpTo(t, 30)
				}
			},
		})
		c.Options.Spread = rapid.Bool().Draw(t, "spread")
		c.Options.EarlyRelease = sched.Lead(drawUpTo(t, 5))
		drawOverruns(t, &c, "continue", "throttle", "abort")
		needs, _ := drawNeeds(t, c)
		s := start(t, c)
		e := newExecutionReference(c, s.Guarantees().EarlyRelease, needs)
		execute(s, len(c.Tasks), needs, func(slot []sched.Assignment) {
			if got, want := running(slot), e.next(); !slices.Equal(got, want) {
				t.Fatalf("slot %d runs %v, want %v", e.now-1, got, want)
			}
		})
		for task, got := range s.Summary().Tasks {
			if want := e.counts(task); [4]int64{got.Jobs, got.AbortedJobs, got.Overruns, got.LateJobs} != want {
				t.Fatalf("got %+v, want the completed, aborted, overrun and late jobs %v", got, want)
			}
		}
	})
}

// counts returns how many of a task's jobs were completed, were aborted, overran and were late.
func (e *executionReference) counts(task int) [4]int64 {
	var completed, aborted, overruns, late int64
	t, ends := e.tasks[task], e.ends[task]
	for job := range ends {
		if e.aborted[task][job] {
			aborted++
		} else {
			completed++
		}
		if e.needs(task, int64(job)) > int64(t.Cost) {
			overruns++
		}
	}
	if e.used[task] >= int64(t.Cost) {
		overruns++
	}
	firstDue := int64(t.Offset + cmp.Or(t.Deadline, t.Period))
	for job, due := 0, firstDue; due <= e.now; job, due = job+1, due+int64(t.Period) {
		if job >= len(ends) || ends[job] > due || e.aborted[task][job] {
			late++
		}
	}
	return [4]int64{completed, aborted, overruns, late}
}

func TestUnderPD2ATaskWithinItsBudgetIsNeverLate(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := drawSet(t, setShape{
			policy: "pd2", maxPeriod: 20, maxWeight: 1, bigGroups: true,
			drawArrivals: seededDelays(false),
		})
		c.Options.Spread = rapid.Bool().Draw(t, "spread")
		c.Options.EarlyRelease = sched.Lead(drawUpTo(t, 3))
		drawOverruns(t, &c, "throttle", "abort")
		needs, keeps := drawNeeds(t, c)
		s := start(t, c)
		execute(s, len(c.Tasks), needs, func([]sched.Assignment) {})
		g := s.Guarantees()
		for task, got := range s.Summary().Tasks {
			isLate := got.MaxLateness > g.Shift || g.Shift == 0 && got.LateJobs > 0
			if got.DeadlineMisses > 0 || keeps[task] && (isLate || slices.Contains(g.Uncovered, got.Name)) {
				t.Fatalf("got %+v", got)
			}
		}
		if g.TardinessBound == nil || *g.TardinessBound != 0 {
			t.Fatalf("the bound is lost: %+v", g)
		}
	})
}

func TestWhatTheGuaranteesStillClaimHolds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		policy := oneOf(t, "policy", "pd2", "edf")
		c := drawSet(t, setShape{
			policy: policy, maxPeriod: 16, maxWeight: rapid.SampledFrom([]float64{0.2, 0.9}).Draw(t, "weight"),
			drawArrivals: seededDelays(policy == "pd2"),
		})
		drawOverruns(t, &c, "continue", "throttle", "abort")
		needs, _ := drawNeeds(t, c)
		if rapid.Bool().Draw(t, "no job ends") {
			needs = func(int, int64) int64 { return slots + 1 }
		}
		s := start(t, c)
		execute(s, len(c.Tasks), needs, func([]sched.Assignment) {})
		if g := s.Guarantees(); g.TardinessBound != nil && s.Summary().MaxTardiness > *g.TardinessBound {
			t.Fatalf("tardiness %d, above %d", s.Summary().MaxTardiness, *g.TardinessBound)
		} else if g.SpreadBound != nil {
			checkSpreadBound(t, s)
		}
	})
}

func TestJobsThatNeedTheirCostGiveTheDeclaredSchedule(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		policy := oneOf(t, "policy", "pd2", "edf", "epdf", "gfl", "edzl", "fp", "pedf", "pfp")
		delays := seededDelays
		if rapid.Bool().Draw(t, "listed delays") {
			delays = listedDelays
		}
		c := drawSet(t, setShape{
			policy: policy, maxPeriod: 20, maxWeight: 1, bigGroups: true,
			drawArrivals: delays(isPfair(policy)),
		})
		overload(t, &c)
		declared := start(t, with(c, func(c *sched.Config) { c.Tasks = slices.Clone(c.Tasks) }))
		drawOverruns(t, &c, "continue", "throttle", "abort")
		s := start(t, c)
		needsCost := func(task int, _ int64) int64 { return int64(c.Tasks[task].Cost) }
		execute(s, len(c.Tasks), needsCost, func(got []sched.Assignment) {
			if want := declared.Next(); !slices.Equal(got, want) {
				t.Fatalf("got %+v, want %+v", got, want)
			}
		})
		got, want := s.Summary(), declared.Summary()
		sameGuarantees := reflect.DeepEqual(s.Guarantees(), declared.Guarantees())
		if !sameGuarantees || !reflect.DeepEqual(got.Groups, want.Groups) || got.LateJobs != want.LateJobs {
			t.Fatalf("got %+v, want %+v", got, want)
		}
	})
}

func TestAThrottledJobGetsBudgetsAfterItsTasksLastArrival(t *testing.T) {
	c := with(set("edf", 1, "1/4"), withoutRules)
	c.Options.Execution = "simulated"
	c.Options.Overrun = "throttle"
	c.Tasks[0].Arrivals = []sched.Slot{0, 5}
	var ranIn []int
	slot := 0
	execute(start(t, c), 1, func(int, int64) int64 { return 2 }, func(got []sched.Assignment) {
		if got[0].Task != sched.Idle {
			ranIn = append(ranIn, slot)
		}
		slot++
	})
	if !slices.Equal(ranIn, []int{0, 4, 8, 12}) {
		t.Errorf("it ran in %v", ranIn)
	}
}

func TestABacklogTakesNoMemory(t *testing.T) {
	c := with(set("edf", 2, "1/2:g", "1/2:g"), withoutRules)
	c.Options.Execution = "simulated"
	s, slot := start(t, c), 0
	// The first member's jobs take a quantum, and the second's three.
	step := func() {
		for range 30_000 {
			done := uint64(0)
			for core, a := range s.Begin() {
				if a.Task == 0 || a.Task == 1 && slot%3 == 2 {
					done |= 1 << core
				}
			}
			s.End(done)
			slot++
		}
	}
	step()
	if allocations := testing.AllocsPerRun(3, step); allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
	summary := s.Summary()
	if summary.OverdueJobs != int64(slot/2-slot/3) || summary.Groups[0].Spread.Unmeasured == 0 {
		t.Errorf("got %+v", summary.Events)
	}
}
