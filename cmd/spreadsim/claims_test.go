package main

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/studies/budget"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// These tests check what one command claims against another run, on random experiments with every feature.

func TestWhatIsProvedHasNoLateJobAtTwentyTimesTheLength(t *testing.T) {
	t.Parallel()
	// A schedule is far cheaper than a simulation, so each trial checks many.
	const schedulesPerTrial = 50
	proofs := map[string]int{}
	forAll(t, func(c trial) {
		for range schedulesPerTrial {
			if proof := checkProof(c, c.experiment("declared", 1)); proof != "" {
				proofs[proof[:15]]++
			}
		}
	})
	if len(proofs) < 6 {
		t.Errorf("not every kind of proof came up: %v", proofs)
	}
}

// checkProof checks an experiment's verdict, and returns its proof or "".
func checkProof(c trial, spec arch.Spec) string {
	schedule := func() *arch.ScheduleResult {
		result, err := arch.Schedule(c.Context(), spec, arch.ScheduleOptions{SummaryOnly: true})
		if err != nil {
			c.Fatal(err)
		}
		return result
	}
	got := schedule()
	switch {
	case (got.Verdict == "late") != (got.LateJobs > 0):
		c.Fatalf("the verdict is %s with %d late jobs", got.Verdict, got.LateJobs)
	case (got.Verdict == "proved") != (got.Proof != ""), got.Verdict == "observed" && len(got.Doubts) == 0:
		c.Fatalf("the verdict lacks its grounds: %+v", got.Judgement)
	case got.Verdict == "proved":
		spec.Quanta = 20 * max(spec.Quanta, 50)
		spec.Seed++
		if longer := schedule(); longer.LateJobs > 0 {
			c.Fatalf("%s, yet %+v", got.Proof, longer.Events)
		}
	}
	return got.Proof
}

func TestWhatBudgetWritesHasNoOverrunAtTenTimesTheLength(t *testing.T) {
	t.Parallel()
	written := 0
	forAll(t, func(c trial) {
		c.experiment("simulated", 8)
		found := clitest.JSON[budget.Result](c, c.dir, "budget", "e.yaml", "--out", "b.yaml")
		spec, err := configs.Load(c.dir + "/b.yaml")
		if found.Feasible != (err == nil) || found.Feasible != (found.Verdict == "observed") {
			c.Fatalf("%+v, %v", found, err)
		}
		if !found.Feasible {
			return
		}
		written++
		spec.Quanta *= 10
		got, err := arch.Run(c.Context(), spec)
		if err != nil || got.Overruns > 0 || got.Verdict != "observed" {
			c.Fatalf("%+v, %v", got, err)
		}
		for i, task := range found.Tasks {
			longest := got.Tasks[i].LongestJobCycles
			if task.Shared < longest || int64(task.Shared) > int64(task.Cost)*int64(found.QuantumCycles) {
				c.Fatalf("%+v, and the longest job took %d", task, longest)
			}
		}
	})
	if written < 10 {
		t.Errorf("only %d were written", written)
	}
}

func TestASizeThatSweepNamesHoldsWhenRunAlone(t *testing.T) {
	t.Parallel()
	named := 0
	forAll(t, func(c trial) {
		c.experiment("simulated", 4)
		summary := clitest.JSON[sweep.Summary](c, c.dir,
			"sweep", "e.yaml", "--vary", "machine.l2.size=2KiB..64KiB", "--target-late-jobs", "0", "--out", "o")
		best := summary.Smallest[0]
		if best.Size == nil {
			return
		}
		named++
		got := clitest.JSON[arch.Result](c, c.dir, "run", "e.yaml", "--set", fmt.Sprint("machine.l2.size=", best.Size))
		if got.Verdict != "observed" || best.Verdict != "observed" {
			c.Fatalf("%+v, yet %+v", best, got.Judgement)
		}
	})
	if named < 5 {
		t.Errorf("only %d were named", named)
	}
}

func TestTheRowsOfJobsAgreeWithTheTotals(t *testing.T) {
	t.Parallel()
	forAll(t, func(c trial) {
		spec := c.experiment("simulated", 2)
		got := clitest.JSON[arch.Result](c, c.dir, "run", "e.yaml", "--jobs", "j.csv")
		rows, err := csv.NewReader(strings.NewReader(clitest.Read(c, c.dir, "j.csv"))).ReadAll()
		if err != nil {
			c.Fatal(err)
		}
		costs := map[string]int64{}
		for _, task := range spec.SchedulerConfig().Tasks {
			costs[task.Name] = int64(task.Cost) * int64(got.QuantumCycles)
		}
		counts := map[string]int64{}
		for _, row := range rows[1:] {
			cell := func(name string) string { return row[slices.Index(rows[0], name)] }
			number := func(name string) int64 {
				n, _ := strconv.ParseInt(cell(name), 10, 64) // A blank cell counts as 0.
				return n
			}
			counts[cell("outcome")]++
			counts["late "+cell("late")]++
			counts["overrun "+cell("overrun")]++
			isLate := fmt.Sprint(number("lateness_cycles") > 0)
			overran := fmt.Sprint(number("execution_cycles") > costs[cell("task")])
			if cell("outcome") == "completed" && (cell("late") != isLate || cell("overrun") != overran) {
				c.Fatalf("the flags and times of %q disagree", row)
			}
		}
		totals := map[string]int64{"aborted": got.AbortedJobs, "late true": got.LateJobs, "overrun true": got.Overruns}
		for _, task := range got.Tasks {
			totals["completed"] += task.Jobs
		}
		for name, total := range totals {
			if counts[name] != total {
				c.Fatalf("%s: the rows have %d, and the totals %d", name, counts[name], total)
			}
		}
	})
}
