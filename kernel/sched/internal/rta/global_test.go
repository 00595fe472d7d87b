package rta

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/base/rng"
)

// bothAnalyses takes the cores, and then the cost, period and deadline of each task in the order of priority. It gives
// the bounds under EDF and under fixed priorities, or [] where the set is not proved.
func bothAnalyses(line string) string {
	var numbers []Time
	for field := range strings.FieldsSeq(line) {
		number, _ := strconv.Atoi(field)
		numbers = append(numbers, Time(number))
	}
	var tasks []Task
	for n := range slices.Chunk(numbers[1:], 3) {
		tasks = append(tasks, Task{Cost: n[0], Period: n[1], Deadline: n[2], Priority: int64(len(tasks))})
	}
	fixed := GlobalFixedPriorityResponses(tasks, int(numbers[0]))
	if slices.Contains(fixed, Unbounded) {
		fixed = nil
	}
	return fmt.Sprint(GlobalEDFResponses(tasks, int(numbers[0])), fixed)
}

// The sets are from SchedCAT's tests. Those state the first three results under fixed priorities, and have no case
// for this analysis of EDF. The other results are what SchedCAT computes.
func TestGlobalBoundsAreSchedCATsOnItsOwnCases(t *testing.T) {
	const (
		multiprocessor = "1 4 4  1 5 5  3 9 9  9 18 18"
		deviAnderson   = "80 100 100  33 66 66  7 10 10"
		baruah         = "10 100 100  33 200 200  10 300 100"
		qpa            = "331 15000 2688  413 34000 1061  3654 77000 3849  349 70000 20189  1113 83000 10683"
	)
	for _, tt := range [][2]string{
		{"1 " + multiprocessor, "[] []"},
		{"2 " + multiprocessor, "[4 5 8 16] [1 1 4 15]"},
		{"3 " + multiprocessor, "[2 2 4 12] [1 1 3 12]"},
		{"2 " + deviAnderson, "[] []"},
		{"3 " + deviAnderson, "[80 33 7] [80 33 7]"},
		{"1 " + baruah, "[53 53 20] [10 43 53]"},
		{"1 " + baruah + " 27 28 28", "[] []"},
		{"2 " + baruah + " 27 28 28", "[53 53 20 27] []"},
		{"2 " + qpa, "[] []"},
		{"3 " + qpa, "[331 413 3654 1093 1444] [331 413 3654 680 1659]"},
	} {
		if got := bothAnalyses(tt[0]); got != tt[1] {
			t.Errorf("%s: got %s, want %s", tt[0], got, tt[1])
		}
	}
}

// seededSet returns a set as bothAnalyses takes it, in deadline-monotonic order. Many are proved, and many not.
func seededSet(seed uint64) string {
	source := rng.New(seed)
	upTo := func(most Time) Time { return 1 + Time(source.Below(uint64(max(1, most)))) }
	cores := upTo(8)
	longest := []Time{12, 100, 1000}[seed%3]
	tasks := make([]Task, cores+upTo(2*cores+2))
	for i := range tasks {
		t := &tasks[i]
		t.Period = 2 + upTo(longest)
		t.Cost = upTo(t.Period * cores / Time(len(tasks)))
		t.Deadline = t.Period - (upTo(2)-1)*(upTo(t.Period-t.Cost)-1)
	}
	slices.SortStableFunc(tasks, func(a, b Task) int { return cmp.Compare(a.Deadline, b.Deadline) })
	line := fmt.Sprint(cores)
	for _, t := range tasks {
		line += fmt.Sprint(" ", t.Cost, t.Period, t.Deadline)
	}
	return line
}

// $SCHEDCAT names a program that answers each line of its input with SchedCAT's results, as bothAnalyses does.
func TestGlobalBoundsAreSchedCATsOnSeededSets(t *testing.T) {
	if os.Getenv("SCHEDCAT") == "" {
		t.Skip("not compared: set SCHEDCAT to the path of a program that runs SchedCAT")
	}
	sets := make([]string, 3000)
	for seed := range sets {
		sets[seed] = seededSet(uint64(seed))
	}
	tool := exec.CommandContext(t.Context(), os.Getenv("SCHEDCAT"))
	tool.Stdin = strings.NewReader(strings.Join(sets, "\n") + "\n")
	output, err := tool.Output()
	answers := strings.Split(strings.TrimSpace(string(output)), "\n")
	if err != nil || len(answers) != len(sets) {
		t.Fatalf("%d answers: %v", len(answers), err)
	}
	var underEDF, underFixed int
	for i, want := range answers {
		if got := bothAnalyses(sets[i]); got != want {
			t.Errorf("%s: got %s, want %s", sets[i], got, want)
		}
		if !strings.HasPrefix(want, "[]") {
			underEDF++
		}
		if !strings.HasSuffix(want, "[]") {
			underFixed++
		}
	}
	t.Logf("of %d sets, %d are proved under EDF and %d under fixed priorities", len(sets), underEDF, underFixed)
}

// The search may skip windows only because a workload keeps its promise to grow.
func TestWorkloadsGrowAsTheyPromise(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		between := func(least, most Time) Time {
			return Time(rapid.Int64Range(int64(least), int64(most)).Draw(t, "time"))
		}
		task := boundedTask{Task: &Task{Period: between(1, 30)}}
		task.Cost = between(1, task.Period)
		task.bound = between(task.Cost, task.Period)
		periodic := func(window Time) workload { return periodicWorkload(task.Task, window) }
		for _, within := range []func(Time) workload{periodic, task.carryInWorkload} {
			for window := range 3 * task.Period {
				w, next := within(window), within(window+1)
				if next.now < min(w.now+1, w.soon) || next.soon < w.soon || w.soon < w.now {
					t.Fatalf("in a window of %d it is %v, and then %v", window, w, next)
				}
			}
		}
	})
}

// Plain iteration takes a step for each of the 10^8 quanta for which the first two tasks hold both cores.
func TestLongJobsAreBoundedWithinTheBudget(t *testing.T) {
	const long = "100000000 900000000 900000000 "
	want := "[100000001 100000001 100000001] [100000000 100000000 100000001]"
	if got := bothAnalyses("2 " + long + long + "1 900000000 900000000"); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestNoTaskIsBoundedBehindAnEqual(t *testing.T) {
	for want, priorities := range map[string][]int64{
		fmt.Sprint([]Time{1, 1, 2, 2}):                         {1, 1, 2, 3},
		fmt.Sprint([]Time{1, Unbounded, Unbounded, Unbounded}): {1, 2, 2, 3},
		fmt.Sprint([]Time{1, 1, Unbounded, Unbounded}):         {1, 2, 3, 3},
	} {
		tasks := implicit(1, 9, 1, 9, 1, 9, 1, 9)
		for i := range tasks {
			tasks[i].Priority = priorities[i]
		}
		if got := fmt.Sprint(GlobalFixedPriorityResponses(tasks, 2)); got != want {
			t.Errorf("priorities %v: got %s, want %s", priorities, got, want)
		}
	}
}

func BenchmarkBothGlobalAnalyses(b *testing.B) {
	source := rng.New(1)
	tasks := make([]Task, 12)
	for b.Loop() {
		for i := range tasks {
			period := 10 + Time(source.Below(990))
			cost := 1 + Time(source.Below(uint64(period)*2/5))
			tasks[i] = Task{Cost: cost, Period: period, Deadline: period, Priority: int64(period)*12 + int64(i)}
		}
		GlobalEDFResponses(tasks, 4)
		GlobalFixedPriorityResponses(tasks, 4)
	}
}
