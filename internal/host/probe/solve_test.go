package probe

import (
	"math"
	"slices"
	"testing"

	"github.com/spreadsim/spreadsim/internal/host"
	"github.com/spreadsim/spreadsim/units"
)

// After each misprediction of the bare loop come at most 3 instructions of its round, and then the next round's load
// of 4 cycles and its test. Half of the rounds pay that and the penalty, and the others take 6.5 slots of a quarter.
func TestARoundOfRandomBranchesTakesHalfOfThePenaltyAndOfItsChain(t *testing.T) {
	machine := specOf(t, idealReadings(4*units.MiB))
	machine.FrontEnd.Penalty = 20
	outcomes := host.Outcomes(8192)
	shape := host.BranchShapes[host.BareBranches]
	got, err := simulateBranches(t.Context(), machine, shape, outcomes[:4096], outcomes[4096:])
	if least, most := host.Cycles(20+4+1)/2, host.Cycles(20+4+1+1)/2+2; err != nil || got < least || got > most {
		t.Errorf("got %v, want %v to %v: %v", got, least, most, err)
	}
}

// The readings are those of a simulated core, whose figures Solve must find again.
func TestSolvingFindsThePenaltyAndThePredictorOfAKnownCore(t *testing.T) {
	r := idealReadings(4 * units.MiB)
	known := specOf(t, r)
	known.FrontEnd.Penalty, known.FrontEnd.PredictorEntries = 23, 1024
	simulate := func(loop host.Loop, calls ...[]byte) host.Cycles {
		time, err := simulateBranches(t.Context(), known, host.BranchShapes[loop], calls...)
		if err != nil {
			t.Fatal(err)
		}
		return time
	}
	outcomes := host.Outcomes(30_000)
	for loop := range host.BranchShapes {
		r.Loops[loop] = simulate(loop, outcomes[20_000:25_000], outcomes[25_000:])
	}
	for length := host.ShortestPattern; length <= 8192; length *= 2 {
		time := simulate(host.BareBranches, slices.Repeat([][]byte{outcomes[:length]}, host.TrainingPasses+1)...)
		r.ByPattern = append(r.ByPattern, host.Point{At: int64(length), Cycles: time})
	}
	m := Describe(r)
	if err := m.Solve(t.Context()); err != nil {
		t.Fatal(err)
	}
	got, err := m.Spec()
	if err != nil || math.Abs(float64(got.FrontEnd.Penalty)-23) > 1 || got.FrontEnd.PredictorEntries != 1024 {
		t.Errorf("%v\n%s", err, m.Preset())
	}
}
