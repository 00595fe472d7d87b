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
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/studies/budget"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// These tests hold the commands to their word, on seeded experiments with all features.

type dice struct{ rng.Source }

func (d *dice) between(low, high int) int { return low + int(d.Below(uint64(high-low+1))) }

func (d *dice) oneOf(choices ...string) string { return choices[d.between(0, len(choices)-1)] }

func (d *dice) machine() string {
	shared := "size: 32KiB, ways: 4, " + d.oneOf("policy: lru", "policy: random", "prefetch: stride", "inclusive: false, exclusive: true",
		"write_buffer: 2, blocking: true, overtaking: 1", "partitions: [{mask: 0x5, tasks: [t0]}]")
	return fmt.Sprintf("machine: {cores: %d, clock: 1GHz, context_switch: %s, l1d: {size: 1KiB}, l2: {%s}, memory: {latency: 100, bus_occupancy: 8, row_miss: %s}, %s}\n",
		d.between(1, 3), d.oneOf("0", "100", "3000"), shared, d.oneOf("0", "9"),
		d.oneOf("width: 1", "window: 32", "in_order: true, tlb: {}", "page_placement: random", "regulator: {period: 5us, budgets: [{cores: [0], reads: 900MB/s}]}"))
}

func (d *dice) task(number int, isPfair bool, stretch int) string {
	period := stretch * []int{4, 6, 8, 12, 24}[d.between(0, 4)]
	timing := d.oneOf("", "", "", fmt.Sprint("offset: ", d.between(0, period), ", "), "max_delay: 2, ", fmt.Sprintf("arrivals: [1, %d], ", 2+period), "count: 2, group: g"+fmt.Sprint(number)+", ")
	if !isPfair {
		timing += d.oneOf("", "", "jitter: 1, ", "preemptive: false, ", fmt.Sprint("deadline: ", d.between(period/2, 2*period), ", "))
	}
	cost := d.between(1, period/2)
	work := d.oneOf("kind: pointer-chase, passes: 2", "kind: uniform, accesses: 150, writes: 0.3", "slide: 7, writes: 1", "kind: zipf, accesses: 200, dependent: 0.5")
	return fmt.Sprintf("  - {name: t%d, cost: %d, period: %d, %sworkload: {%s, window: %d, repeat: job}}\n", number, cost, period, timing, work, d.between(10, 150))
}

// randomExperiment writes e.yaml into a new folder. Its periods are stretched by a factor.
func randomExperiment(t *testing.T, seed uint64, execution string, stretch int) (dir string, spec arch.Spec) {
	if seed%4 == 3 {
		return coupledExperiment(t, seed, execution, stretch)
	}
	d := &dice{rng.New(seed, 'w')}
	policy := d.oneOf("pd2", "epdf", "edf", "edf", "gfl", "edzl", "fp", "fp", "pedf", "pfp")
	text := d.machine() + fmt.Sprintf("scheduler: {policy: %s, quantum: 2us, execution: %s, overload: true, overrun: %s, ties: %s, %s}\nquanta: %d\nseed: %d\ntasks:\n",
		policy, execution, d.oneOf("continue", "throttle", "abort"), d.oneOf("file", "arrival"),
		d.oneOf("spread: false", "spread: false", "spread: true", "early_release: 0", "cache_aware: true"), stretch*d.between(5, 60), seed)
	for number := range d.between(1, 4) {
		text += d.task(number, policy == "pd2" || policy == "epdf", stretch)
	}
	return loadExperiment(t, text)
}

func loadExperiment(t *testing.T, text string) (dir string, spec arch.Spec) {
	dir = t.TempDir()
	spec, err := configs.Load(clitest.Write(t, dir, "e.yaml", text))
	if err != nil {
		t.Fatal(err, "\n", text)
	}
	return dir, spec
}

// coupledExperiment is randomExperiment for locks, graphs and flows.
func coupledExperiment(t *testing.T, seed uint64, execution string, stretch int) (dir string, spec arch.Spec) {
	d := &dice{rng.New(seed, 'l')}
	policy, period := d.oneOf("edf", "fp", "pd2", "pfp", "pedf"), 24*stretch
	locking := map[string]string{"pd2": "zones", "pfp": "spin", "pedf": "spin", "edf": "fifo", "fp": d.oneOf("none", "inherit")}[policy]
	text := d.machine() + fmt.Sprintf("scheduler: {policy: %s, quantum: 2us, execution: %s, overload: true, locking: %s, spread: %s}\nquanta: %d\n",
		policy, execution, locking, d.oneOf("false", "false", "true"), stretch*d.between(30, 90))
	text += "workload: {kind: pointer-chase, window: 40, repeat: job}\nflows: [{name: f, tasks: [t0, t1]}]\ntasks:\n"
	isGraph := locking != "spin" && d.between(0, 1) == 0
	for number := range d.between(2, 4) {
		cost := d.between(2, 5)
		own := fmt.Sprintf("period: %d, offset: %d, sections: [{lock: %s, start: %d, length: %s}]", period/d.between(1, 3), d.between(0, 5),
			d.oneOf("a", "b"), d.between(0, cost-2), map[bool]string{true: "0.05", false: d.oneOf("1", "2")}[policy == "pd2"])
		if isGraph {
			own = fmt.Sprintf("period: %d, output: 1KiB, after: [%s]", period, map[bool]string{true: fmt.Sprint("t", d.between(0, max(0, number-1)))}[number > 0])
		}
		text += fmt.Sprintf("  - {name: t%d, cost: %d, %s}\n", number, cost, own)
	}
	return loadExperiment(t, text)
}

func TestWhatIsProvedHasNoLateJobAtTwentyTimesTheLength(t *testing.T) {
	t.Parallel()
	proofs := map[string]int{}
	for seed := range uint64(2000) {
		_, spec := randomExperiment(t, seed, "declared", 1)
		got, err := arch.Schedule(t.Context(), spec, arch.ScheduleOptions{SummaryOnly: true})
		if err != nil || got.Verdict == "late" != (got.LateJobs > 0) || got.Verdict == "proved" != (got.Proof != "") || got.Verdict == "observed" && len(got.Doubts) == 0 {
			t.Fatalf("seed %d: %+v, %v", seed, got, err)
		}
		if got.Verdict != "proved" {
			continue
		}
		proofs[got.Proof[:15]]++
		spec.Quanta, spec.Seed = 20*max(spec.Quanta, 50), seed+1
		if longer, err := arch.Schedule(t.Context(), spec, arch.ScheduleOptions{SummaryOnly: true}); err != nil || longer.LateJobs > 0 {
			t.Errorf("seed %d: %s, yet %+v, %v", seed, got.Proof, longer.Events, err)
		}
	}
	if len(proofs) < 6 {
		t.Errorf("not every kind of proof came up: %v", proofs)
	}
}

func TestWhatBudgetWritesHasNoOverrunAtTenTimesTheLength(t *testing.T) {
	t.Parallel()
	written := 0
	for seed := range uint64(40) {
		dir, _ := randomExperiment(t, seed, "simulated", 8)
		found := clitest.JSON[budget.Result](t, dir, "budget", "e.yaml", "--out", "b.yaml")
		spec, err := configs.Load(dir + "/b.yaml")
		if found.Feasible != (err == nil) || found.Feasible != (found.Verdict == "observed") {
			t.Fatalf("seed %d: %+v, %v", seed, found, err)
		}
		if !found.Feasible {
			continue
		}
		written++
		spec.Quanta *= 10
		got, err := arch.Run(t.Context(), spec)
		if err != nil || got.Overruns > 0 || got.Verdict != "observed" {
			t.Fatalf("seed %d: %+v, %v", seed, got, err)
		}
		for i, task := range found.Tasks {
			if task.Shared < got.Tasks[i].LongestJobCycles || int64(task.Shared) > int64(task.Cost)*int64(found.QuantumCycles) {
				t.Errorf("seed %d: %+v, and the longest job took %d", seed, task, got.Tasks[i].LongestJobCycles)
			}
		}
	}
	if written < 10 {
		t.Errorf("only %d were written", written)
	}
}

func TestASizeThatSweepNamesHoldsWhenRunAlone(t *testing.T) {
	t.Parallel()
	named := 0
	for seed := range uint64(40) {
		dir, _ := randomExperiment(t, seed, "simulated", 4)
		best := clitest.JSON[sweep.Summary](t, dir, "sweep", "e.yaml", "--vary", "machine.l2.size=2KiB..64KiB", "--target-late-jobs", "0", "--out", "o").Smallest[0]
		if best.Size == nil {
			continue
		}
		named++
		if got := clitest.JSON[arch.Result](t, dir, "run", "e.yaml", "--set", fmt.Sprint("machine.l2.size=", best.Size)); got.Verdict != "observed" || best.Verdict != "observed" {
			t.Errorf("seed %d: %+v, yet %+v", seed, best, got.Judgement)
		}
	}
	if named < 5 {
		t.Errorf("only %d were named", named)
	}
}

func TestTheRowsOfJobsAgreeWithTheTotals(t *testing.T) {
	t.Parallel()
	for seed := range uint64(60) {
		dir, spec := randomExperiment(t, seed, "simulated", 2)
		got := clitest.JSON[arch.Result](t, dir, "run", "e.yaml", "--jobs", "j.csv")
		rows, err := csv.NewReader(strings.NewReader(clitest.Read(t, dir, "j.csv"))).ReadAll()
		if err != nil {
			t.Fatal(err)
		}
		counts, costs := map[string]int64{}, map[string]int64{}
		for _, task := range spec.SchedulerConfig().Tasks {
			costs[task.Name] = int64(task.Cost) * int64(got.QuantumCycles)
		}
		for _, row := range rows[1:] {
			cell := func(name string) string { return row[slices.Index(rows[0], name)] }
			number := func(name string) int64 { n, _ := strconv.ParseInt(cell(name), 10, 64); return n }
			counts[cell("outcome")]++
			counts["late "+cell("late")]++
			counts["overrun "+cell("overrun")]++
			isLate, overran := number("lateness_cycles") > 0, number("execution_cycles") > costs[cell("task")]
			if cell("outcome") == "completed" && (cell("late") != fmt.Sprint(isLate) || cell("overrun") != fmt.Sprint(overran)) {
				t.Errorf("seed %d: the flags and times of %q disagree", seed, row)
			}
		}
		var completed int64
		for _, task := range got.Tasks {
			completed += task.Jobs
		}
		if counts["completed"] != completed || counts["aborted"] != got.AbortedJobs || counts["late true"] != got.LateJobs || counts["overrun true"] != got.Overruns {
			t.Errorf("seed %d: the rows have %v, and the totals %+v", seed, counts, got.Events)
		}
	}
}
