package sched_test

import (
	"fmt"
	"slices"
	"sort"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/kernel/sched"
)

func TestFlowByHand(t *testing.T) {
	for communication, want := range map[string]string{"implicit": "19 19 14 29", "let": "34 34 28 44"} {
		c := set("fp", 1, "1/4", "1/6", "2/12")
		c.Flows = []sched.Flow{{Name: "f", Tasks: []string{"t0", "t2", "t1"}, Communication: communication}}
		f := run(t, c, 120).Summary().Flows[0]
		expect(t, communication, fmt.Sprint(*f.Reaction, *f.Age, *f.ReducedAge, *f.Bound), want)
	}
}

// A jobIO says when a job read its input and wrote its output.
type jobIO struct{ read, write sched.Slot }

// reducedAgeByChains follows each output of a flow's last task backwards to the read that it is based on. It also
// returns the first job of the first task that any output is based on.
func reducedAgeByChains(jobs [][]jobIO) (reducedAge sched.Slot, firstUsed int) {
	firstUsed = len(jobs[0])
	for _, last := range jobs[len(jobs)-1] {
		job, index := last, 0
		for place := len(jobs) - 2; place >= 0 && index >= 0; place-- {
			// The job has read the last output that was written by then.
			index = sort.Search(len(jobs[place]), func(i int) bool { return jobs[place][i].write > job.read }) - 1
			if index >= 0 {
				job = jobs[place][index]
			}
		}
		if index >= 0 {
			reducedAge = max(reducedAge, last.write-job.read)
			firstUsed = min(firstUsed, index)
		}
	}
	return reducedAge, firstUsed
}

// reactionByChains follows each read of a flow's first task forwards, from the one after firstUsed on.
func reactionByChains(jobs [][]jobIO, firstUsed int) (reaction sched.Slot) {
	for i := firstUsed + 1; i < len(jobs[0]); i++ {
		job, index := jobs[0][i], 0
		for place := 1; place < len(jobs) && index >= 0; place++ {
			index = slices.IndexFunc(jobs[place], func(next jobIO) bool { return next.read >= job.write })
			if index >= 0 {
				job = jobs[place][index]
			}
		}
		if index >= 0 {
			reaction = max(reaction, job.write-jobs[0][i-1].read)
		}
	}
	return reaction
}

func TestFlowsEqualTheirJobChains(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := with(set(oneOf(t, "policy", "fp", "edf", "pd2"), 1+int(drawUpTo(t, 1))), withoutRules)
		flow := sched.Flow{Name: "f", Communication: oneOf(t, "communication", "implicit", "let")}
		for i := range 2 + drawUpTo(t, 2) {
			period := rapid.SampledFrom([]sched.Slot{8, 12, 16, 24, 48}).Draw(t, "period")
			c.Tasks = append(c.Tasks, sched.Task{
				Name: fmt.Sprint(i), Cost: 1 + drawUpTo(t, int(period/6)-1), Period: period, Offset: drawUpTo(t, 9),
			})
			flow.Tasks = append(flow.Tasks, fmt.Sprint(i))
		}
		c.Flows = []sched.Flow{flow}

		checkAgainstJobChains(t, c, 4*slots)
	})
}

// checkAgainstJobChains takes a set whose one flow passes its first tasks in their order.
func checkAgainstJobChains(t *rapid.T, c sched.Config, length sched.Slot) {
	s := start(t, c)
	jobs := make([][]jobIO, len(c.Tasks))
	startedAt := map[int]sched.Slot{} // by task, while a job is under way
	last := len(c.Flows[0].Tasks) - 1
	// The run ends with an output of the last task, so that no chain is cut short.
	for now, hasWritten := sched.Slot(0), false; now < length || !hasWritten; now++ {
		hasWritten = false
		for _, a := range s.Next() {
			if _, hasStarted := startedAt[a.Task]; !hasStarted {
				startedAt[a.Task] = now
			}
			if !a.EndsJob {
				continue
			}
			job := jobIO{read: startedAt[a.Task], write: now + 1}
			if c.Flows[0].Communication == "let" {
				job = jobIO{read: a.Arrival, write: max(now+1, a.Arrival+c.Tasks[a.Task].Period)}
			}
			jobs[a.Task] = append(jobs[a.Task], job)
			delete(startedAt, a.Task)
			hasWritten = hasWritten || a.Task == last
		}
	}
	jobs = jobs[:last+1]
	f := s.Summary().Flows[0]
	reducedAge, firstUsed := reducedAgeByChains(jobs)
	reaction := reactionByChains(jobs, firstUsed)
	if *f.Reaction != reaction || *f.ReducedAge != reducedAge || f.Bound != nil && reaction > *f.Bound {
		t.Fatalf("got %d and %d within %s, want %d and %d",
			*f.Reaction, *f.ReducedAge, show(f.Bound), reaction, reducedAge)
	}
}

// Hundreds of outputs come between two ends of the slow task's jobs, which may queue behind a hog.
func TestFlowsKeepTheOutputsThatASlowTaskHasRead(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := oneCore("fp",
			sched.Task{Cost: 1, Period: 2 + drawUpTo(t, 1), Priority: 1},
			sched.Task{Cost: 1 + drawUpTo(t, 30), Period: 150 + drawUpTo(t, 200), Priority: 3},
			sched.Task{Cost: 100 + drawUpTo(t, 150), Period: 900, Offset: drawUpTo(t, 400), Priority: 2},
		)
		communication := oneOf(t, "communication", "implicit", "let")
		c.Flows = []sched.Flow{{Name: "f", Tasks: []string{"t0", "t1"}, Communication: communication}}
		checkAgainstJobChains(t, c, 1000)
	})
}

func TestAFlowWhoseLastTaskStopsTakesNoMoreMemory(t *testing.T) {
	for _, communication := range []string{"implicit", "let"} {
		c := with(set("edf", 2, "1/1", "1/10"), withoutRules)
		c.Tasks[1].Arrivals = []sched.Slot{5, 50}
		c.Flows = []sched.Flow{{Name: "f", Tasks: []string{"t0", "t1"}, Communication: communication}}
		s := run(t, c, 1000)
		allocations := testing.AllocsPerRun(1, func() {
			for range 20_000 {
				s.Next()
			}
		})
		expect(t, communication, allocations, "0")
	}
}

// The second task is on time with these offsets, and 14 quanta late if both arrive together.
func TestTheBoundOfALETFlowAllowsForLateJobsAtOtherOffsets(t *testing.T) {
	for offset, want := range map[sched.Slot]string{2: "22 36", 0: "36 36"} {
		c := oneCore("fp",
			sched.Task{Cost: 15, Period: 40, Offset: offset, Priority: 1},
			sched.Task{Cost: 1, Period: 20, Deadline: 2, Priority: 2},
		)
		c.Flows = []sched.Flow{{Name: "f", Tasks: []string{"t1"}, Communication: "let"}}
		f := run(t, c, 200).Summary().Flows[0]
		expect(t, "reaction and bound", show(f.Reaction)+" "+show(f.Bound), want)
	}
}
