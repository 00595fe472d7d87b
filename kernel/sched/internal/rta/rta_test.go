package rta

import (
	"fmt"
	"math/big"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/testkit"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 300) }

// implicit returns tasks from pairs of cost and period, with deadlines equal to periods and falling priorities.
func implicit(pairs ...Time) (tasks []Task) {
	for i := 0; i < len(pairs); i += 2 {
		tasks = append(tasks, Task{Cost: pairs[i], Period: pairs[i+1], Deadline: pairs[i+1], Priority: int64(i)})
	}
	return tasks
}

func TestResponseBoundsByHand(t *testing.T) {
	jittered, nonPreemptive := implicit(3, 10, 7, 20), implicit(2, 10, 5, 20)
	jittered[0].Jitter = 4
	nonPreemptive[1].NonPreemptive = true
	for _, tt := range []struct {
		name           string
		policy         Policy
		tasks          []Task
		blocking, want []Time
	}{
		// The last task needs 3 + 3·1 + 2·2.
		{"rate-monotonic", FixedPriority, implicit(1, 4, 2, 6, 3, 12), []Time{0, 0, 0}, []Time{1, 3, 10}},
		// The second task needs 2 + 2 + 2·1, and the last is not blocked.
		{"locks", FixedPriority, implicit(1, 4, 2, 6, 3, 12), []Time{2, 2, 0}, []Time{3, 6, 10}},
		// The second task's fifth job arrives at 400 and ends at 5·62 + 8·26 = 518.
		{"a later job is the worst", FixedPriority, implicit(26, 70, 62, 100), []Time{0, 0}, []Time{26, 118}},
		{"jitter", FixedPriority, jittered, []Time{0, 0}, []Time{4 + 3, 7 + 3 + 3}},
		{"no preemption", EDF, nonPreemptive, []Time{0, 0}, []Time{4 + 2, 2 + 5}},
		{"an overload spares the higher task", FixedPriority, implicit(3, 4, 3, 8), []Time{0, 0}, []Time{3, Unbounded}},
		{"an overload under EDF", EDF, implicit(3, 4, 3, 8), []Time{0, 0}, []Time{Unbounded, Unbounded}},
	} {
		got := NewUniprocessor(tt.policy, MaxSteps).ResponseBounds(tt.tasks, tt.blocking)
		if !slices.Equal(got, tt.want) {
			t.Errorf("%s: got %v, want %v", tt.name, got, tt.want)
		}
	}
}

func TestASpentBudgetClaimsOnlyWhatTheWeightProves(t *testing.T) {
	for policy, want := range map[Policy][]Time{FixedPriority: {Unbounded, Unbounded}, EDF: {4, 6}} {
		got := NewUniprocessor(policy, 1).ResponseBounds(implicit(1, 4, 2, 6), []Time{0, 0})
		if !slices.Equal(got, want) {
			t.Errorf("policy %d: got %v, want %v", policy, got, want)
		}
	}
}

// hyperperiod is a multiple of every period that drawTasks gives.
const hyperperiod = 120

func drawTasks(t *rapid.T) []Task {
	tasks := make([]Task, rapid.IntRange(1, 5).Draw(t, "tasks"))
	for i := range tasks {
		period := rapid.SampledFrom([]int64{6, 8, 10, 12, 15, 20}).Draw(t, "period")
		cost := rapid.Int64Range(1, period/int64(len(tasks))).Draw(t, "cost")
		deadline := rapid.Int64Range(cost, 25).Draw(t, "deadline")
		tasks[i] = Task{Cost: Time(cost), Period: Time(period), Deadline: Time(deadline), Priority: int64(i)}
	}
	return tasks
}

// simulate returns each task's longest response when all tasks start together, which is the critical instant.
func simulate(policy Policy, tasks []Task) []Time {
	longest, done := make([]Time, len(tasks)), make([]Time, len(tasks))
	arrival := func(i int) Time { return done[i] / tasks[i].Cost * tasks[i].Period }
	for now := range Time(hyperperiod) {
		best := -1
		for i := range tasks {
			if arrival(i) > now {
				continue
			}
			if best < 0 || policy == EDF && arrival(i)+tasks[i].Deadline < arrival(best)+tasks[best].Deadline {
				best = i
			}
		}
		if best >= 0 {
			longest[best] = max(longest[best], now+1-arrival(best))
			done[best]++
		}
	}
	return longest
}

func TestOneCoreAgreesWithASimulation(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		policy, tasks := rapid.SampledFrom([]Policy{FixedPriority, EDF}).Draw(t, "policy"), drawTasks(t)
		bounds := NewUniprocessor(policy, MaxSteps).ResponseBounds(tasks, make([]Time, len(tasks)))
		observed, isLate := simulate(policy, tasks), false
		for i, response := range observed {
			isLate = isLate || response > tasks[i].Deadline
			// Under EDF a task's worst case may need other phases.
			if response > bounds[i] || policy == FixedPriority && response != bounds[i] {
				t.Fatalf("the bounds are %v, and the responses %v", bounds, observed)
			}
		}
		if NewUniprocessor(policy, MaxSteps).MeetsDeadlines(tasks[:1], tasks[1:]) == isLate {
			t.Fatalf("the test disagrees with the responses %v", observed)
		}
	})
}

func TestTotalWeightEqualsASumOfRationals(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tasks, want := append(drawTasks(t), drawTasks(t)...), new(big.Rat)
		var inHyperperiod int64
		for _, task := range tasks {
			want.Add(want, big.NewRat(int64(task.Cost), int64(task.Period)))
			inHyperperiod += int64(hyperperiod / task.Period * task.Cost)
		}
		got := TotalWeight(tasks)
		float, _ := want.Float64()
		floor, ceil := inHyperperiod/hyperperiod, (inHyperperiod+hyperperiod-1)/hyperperiod
		if got.String() != want.RatString() || got.Float() != float || got.Floor() != floor || got.Ceil() != ceil {
			t.Fatalf("got %v, between %d and %d; want %v", got, got.Floor(), got.Ceil(), want)
		}
	})
}

func TestTheDensityTestByHand(t *testing.T) {
	// The total of 3/2, plus the largest once more, is exactly 2.
	tasks := implicit(1, 2, 2, 4, 3, 6)
	if !PassesDensityTest(tasks, 2) {
		t.Error("three halves fail on two cores")
	}
	tasks[2].Deadline = 5
	if PassesDensityTest(tasks, 2) || !PassesDensityTest(tasks, 3) {
		t.Error("8/5 with a largest density of 3/5 must fail on two cores, and pass on three")
	}
}

func TestDeviAndersonByHand(t *testing.T) {
	for _, tt := range []struct {
		tasks []Task
		cores int
		want  Time
	}{
		{implicit(1, 4, 2, 9), 2, 0},                         // Λ = 0
		{implicit(2, 4, 4, 6, 4, 6), 2, 1},                   // ⌈(4-2) / 2⌉
		{implicit(9, 10, 9, 10, 15, 20, 1, 2, 6, 10), 4, 15}, // ⌈(15+9+9-1) / (4-0.9-0.9)⌉
	} {
		if got := DeviAndersonExcess(tt.tasks, TotalWeight(tt.tasks), tt.cores); got != tt.want {
			t.Errorf("%v: got %d, want %d", tt.tasks, got, tt.want)
		}
	}
}

// The bounds are in halves of a quantum, for two cores.
func TestDAGResponsesByHand(t *testing.T) {
	diamond := DAG{Work: 7, Length: 5, Period: 20, Deadline: 20, Priority: 1}
	single := func(cost, deadline Time, priority int64) DAG {
		return DAG{Work: cost, Length: cost, Period: 20, Deadline: deadline, Priority: priority}
	}
	for _, tt := range []struct {
		name      string
		dags      []DAG
		want      []Time
		isOrdered bool
	}{
		{"Graham's 5 + 2/2", []DAG{diamond}, []Time{12}, true},
		{"one higher job interferes", []DAG{diamond, single(3, 20, 0)}, []Time{12 + 3, 6}, true},
		{"the lower does not fit its period", []DAG{diamond, single(19, 20, 2)}, []Time{12, Unbounded}, true},
		{"each carries a job in", []DAG{diamond, single(3, 20, 1)}, []Time{12 + 2*3, 6 + 2*7}, false},
		{"one failure voids all", []DAG{diamond, single(3, 4, 1)}, []Time{Unbounded, Unbounded}, false},
	} {
		if got, want := fmt.Sprint(DAGResponses(tt.dags, 2)), fmt.Sprint(tt.want, tt.isOrdered); got != want {
			t.Errorf("%s: got %s, want %s", tt.name, got, want)
		}
	}
}
