package binpack

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/testkit"
	"github.com/spreadsim/spreadsim/kernel/sched/internal/rta"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 300) }

// problem takes pairs of cost and period. Priorities are rate-monotonic, and no task is pinned or shares a group.
func problem(cores int, fit Fit, pairs ...rta.Time) Problem {
	p := Problem{Cores: cores, Fit: fit}
	for i := range len(pairs) / 2 {
		cost, period := pairs[2*i], pairs[2*i+1]
		p.Tasks = append(p.Tasks, rta.Task{Cost: cost, Period: period, Deadline: period, Priority: int64(period)})
		p.Pins = append(p.Pins, None)
		p.Groups = append(p.Groups, []int{i})
	}
	return p
}

func TestPartitionsByHand(t *testing.T) {
	expect := func(what string, p Problem, want string) {
		t.Helper()
		if got := fmt.Sprint(Partition(p)); got != want {
			t.Errorf("%s: the cores and the misfit are %s, want %s", what, got, want)
		}
	}
	for fit, want := range map[Fit]string{WorstFit: "[0 1 2] -1", FirstFit: "[0 0 2] -1", BestFit: "[0 2 2] -1"} {
		p := problem(3, fit, 5, 10, 3, 10, 6, 10)
		p.Pins[2] = 2
		expect("a pin", p, want)
	}
	expect("best fit as a second try", problem(2, WorstFit, 1, 2, 1, 2, 1, 3, 1, 3, 1, 3), "[0 0 1 1 1] -1")
	expect("no room", problem(2, WorstFit, 2, 3, 2, 3, 2, 3), "[0 1 0] 2")
	expect("1e-18 too much", problem(1, FirstFit, 999999999, 1000000000, 1, 999999999), "[0 0] 1")

	p := problem(2, FirstFit, 2, 4, 3, 6)
	expect("EDF fills a core", p, "[0 0] -1")
	p.Policy = rta.FixedPriority
	expect("fixed priorities cannot", p, "[0 1] -1")
	p.Cores = 1
	expect("room will do if nothing is safe", p, "[0 0] -1")

	p = problem(3, FirstFit, 1, 4, 1, 4, 1, 4)
	p.Groups = [][]int{{0, 1, 2}}
	expect("a group is spread", p, "[0 1 2] -1")
	p.Fit, p.PackGroups = WorstFit, true
	expect("a group is packed", p, "[0 0 0] -1")
}

func TestPinsAreKeptAndOnlyAMisfitOverloadsACore(t *testing.T) {
	const period = 12
	rapid.Check(t, func(t *rapid.T) {
		var pairs []rta.Time
		for _, cost := range rapid.SliceOfN(rapid.IntRange(1, period), 1, 9).Draw(t, "costs") {
			pairs = append(pairs, rta.Time(cost), period)
		}
		fit := rapid.SampledFrom([]Fit{WorstFit, FirstFit, BestFit}).Draw(t, "fit")
		p := problem(rapid.IntRange(1, 4).Draw(t, "cores"), fit, pairs...)
		p.Policy = rapid.SampledFrom([]rta.Policy{rta.EDF, rta.FixedPriority}).Draw(t, "policy")
		p.PackGroups = rapid.Bool().Draw(t, "pack")
		p.Groups = slices.Collect(slices.Chunk(slices.Concat(p.Groups...), rapid.IntRange(1, 3).Draw(t, "group size")))
		p.Pins[0] = rapid.IntRange(None, p.Cores-1).Draw(t, "pin")

		coreOf, misfit := Partition(p)
		work := make([]rta.Time, p.Cores)
		for task, core := range coreOf {
			work[core] += p.Tasks[task].Cost
		}
		if p.Pins[0] != None && coreOf[0] != p.Pins[0] {
			t.Fatalf("%v moves the pinned task", coreOf)
		}
		if misfit == None && slices.Max(work) > period || misfit != None && work[coreOf[misfit]] <= period {
			t.Fatalf("the cores have %v quanta of work, and the misfit is %d", work, misfit)
		}
	})
}
