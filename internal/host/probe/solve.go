package probe

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/host"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// Solve sets the figures that no loop gives by itself. It runs the loops of branches on the description, and finds the
// values at which they behave as they did on the host.
func (m *Machine) Solve(ctx context.Context) error {
	if err := m.solvePenalty(ctx); err != nil {
		return err
	}
	return m.solvePredictorEntries(ctx)
}

// solvePenalty takes the mean of the penalties at which each loop of random branches has its measured time.
func (m *Machine) solvePenalty(ctx context.Context) error {
	// A loop's time is linear in the penalty, so two of them give the line.
	const low, high = 10, 30
	machine, err := m.Spec()
	if err != nil {
		return err
	}
	outcomes := host.Outcomes(2 * 8192)
	var penalties []host.Cycles
	var sum host.Cycles
	for _, loop := range slices.Sorted(maps.Keys(host.BranchShapes)) {
		var times []host.Cycles
		for _, penalty := range []host.Cycles{low, high} {
			machine.FrontEnd.Penalty = penalty
			// The second call has outcomes of its own, which no predictor can have learned.
			time, err := simulateBranches(ctx, machine, host.BranchShapes[loop], outcomes[:8192], outcomes[8192:])
			if err != nil {
				return err
			}
			times = append(times, time)
		}
		// Caches that are slow enough hide the penalty. The bound then keeps the result finite.
		slope := max(0.1, (times[1]-times[0])/(high-low))
		penalty := max(0, low+(m.Readings.Loops[loop]-times[0])/slope)
		penalties = append(penalties, penalty)
		sum += penalty
	}
	remark := fmt.Sprintf("%d loops give %.0f to %.0f", len(penalties), slices.Min(penalties), slices.Max(penalties))
	m.replace("front_end.penalty", formatCycles(sum/host.Cycles(len(penalties))), remark)
	return nil
}

// solvePredictorEntries finds the smallest predictor that learns the longest pattern that the host learned.
func (m *Machine) solvePredictorEntries(ctx context.Context) error {
	const fewest, most = 256, 65536
	curve := m.Readings.ByPattern
	random := m.Readings.Loops[host.BareBranches]
	// A pattern counts as learned while its time is nearer to the easiest one's than to that of random outcomes.
	easiest := slices.MinFunc(curve, func(a, b host.Point) int { return cmp.Compare(a.Cycles, b.Cycles) }).Cycles
	if easiest > random/2 {
		return nil // nothing was learned, so the size stays assumed
	}
	length := lastBelow(curve, (easiest+random)/2)
	machine, err := m.Spec()
	if err != nil {
		return err
	}
	calls := slices.Repeat([][]byte{host.Outcomes(int(length))}, host.TrainingPasses+1)
	// The model needs at least an entry in each table for every eight outcomes.
	entries := max(fewest, int(length)/8)
	for ; entries < most; entries *= 2 {
		machine.FrontEnd.PredictorEntries = entries
		time, err := simulateBranches(ctx, machine, host.BranchShapes[host.BareBranches], calls...)
		if err != nil {
			return err
		}
		if time <= (easiest+random)/2 {
			break
		}
	}
	m.replace("front_end.predictor_entries", entries, fmt.Sprintf("the core learns a pattern of %d outcomes", length))
	return nil
}

// replace gives a figure a measured value.
func (m *Machine) replace(key string, value any, remark string) {
	i := slices.IndexFunc(m.Figures, func(f Figure) bool { return f.Key == key })
	m.Figures[i] = Figure{key, fmt.Sprint(value), Measured, remark}
}

// simulateBranches calls a loop once for each list of outcomes, and returns the cycles of a round in the last call.
func simulateBranches(ctx context.Context, machine arch.Machine, shape host.BranchShape, calls ...[]byte) (host.Cycles,
	error) {
	file, err := os.CreateTemp("", "spreadsim-probe-*.rec")
	if err != nil {
		return 0, err
	}
	defer func() { _ = os.Remove(file.Name()) }() // it holds nothing of the user's
	a := recording.NewAssembler(file)
	for _, outcomes := range calls {
		for i, outcome := range outcomes {
			// The host's prefetcher keeps the outcomes at hand, so here they all lie in one page.
			assembleRound(a, shape, units.Addr(1<<20+i%4096), outcome&1 == 0)
		}
		a.EndCall()
	}
	if err := errors.Join(a.Close(""), file.Close()); err != nil {
		return 0, err
	}
	spec := arch.DefaultReplaySpec(file.Name())
	spec.Machine = machine
	result, err := arch.Replay(ctx, spec, arch.Options{})
	if err != nil {
		return 0, err
	}
	last := len(calls) - 1
	return host.Cycles(result.Traces[0].Calls.Each[last]) / host.Cycles(len(calls[last])), nil
}

// assembleRound writes the instructions that the host runs in one round of a loop of branches.
func assembleRound(a *recording.Assembler, shape host.BranchShape, data units.Addr, skips bool) {
	const start, instruction = 0x1000, 4
	const pointer, value, count, firstSum = 32, 33, 34, 40
	add := func(additions int) {
		for i := range uint8(additions) {
			a.Compute(recording.Integer, firstSum+i%8, firstSum+i%8)
		}
	}
	a.At(start)
	a.Load(value, data, 1, pointer)
	a.Compute(recording.Integer, pointer, pointer)
	for range shape.Multiplies {
		a.Compute(recording.Multiply, value, value)
	}
	a.Compute(recording.Integer, recording.Flags, value)
	// The load, the step, the test and the branch are four instructions.
	join := units.Addr(start + instruction*(4+shape.Multiplies+shape.Skipped))
	a.Branch(recording.Conditional, skips, join, recording.Flags)
	if !skips {
		add(shape.Skipped)
	}
	add(shape.Shared)
	a.Compute(recording.Integer, count, count)
	a.Branch(recording.Conditional, true, start, count)
}
