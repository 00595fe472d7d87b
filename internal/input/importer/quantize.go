package importer

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/limits"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

const (
	// A quantum below fineQuantum makes long runs, and is chosen only if rounding needs it.
	fineQuantum     = 10 * units.Microsecond
	shortestQuantum = units.Microsecond
	// roundingSlack is how much weight rounding may add before a shorter quantum is tried.
	roundingSlack    = 0.01
	maxRoundingNotes = 8
)

// times returns all the times that the task has.
func (t task) times() []*big.Rat {
	all := slices.Concat([]*big.Rat{t.cost, t.period, t.deadline, t.offset, t.jitter}, t.arrivals)
	return slices.DeleteFunc(all, func(time *big.Rat) bool { return time == nil })
}

// chooseQuantum returns the longest quantum that divides every time unless that is very short,
// and otherwise a round one that adds little weight.
func (s *taskSet) chooseQuantum() units.Duration {
	if divisor := s.commonDivisor(); divisor >= fineQuantum {
		return divisor
	}
	exactWeight := 0.0
	for _, t := range s.tasks {
		weight, _ := new(big.Rat).Quo(t.cost, t.period).Float64()
		exactWeight += weight
	}
	cores := float64(cmp.Or(s.settings.cores, s.cores, limits.MostCores))
	for _, microseconds := range []units.Duration{1000, 500, 250, 100, 50, 20, 10, 5, 2} {
		quantum := microseconds * units.Microsecond
		weight, costsFit := s.roundedWeight(quantum)
		// Rounding must not be what overloads the cores.
		if costsFit && weight <= exactWeight*(1+roundingSlack) && (weight <= cores || exactWeight > cores) {
			return quantum
		}
	}
	return shortestQuantum
}

// commonDivisor returns the longest time that divides all the tasks' times and is valid as a quantum.
func (s *taskSet) commonDivisor() units.Duration {
	divisor := new(big.Int)
	for _, t := range s.tasks {
		for _, time := range t.times() {
			divisor.GCD(nil, nil, divisor, time.Num())
			if !time.IsInt() {
				divisor.SetInt64(1)
			}
		}
	}
	if divisor.Cmp(big.NewInt(int64(10*units.Second))) > 0 {
		divisor.GCD(nil, nil, divisor, big.NewInt(int64(units.Second)))
	}
	return units.Duration(divisor.Int64())
}

// roundedWeight returns the total weight with a quantum, and whether each cost still fits its period and deadline.
func (s *taskSet) roundedWeight(quantum units.Duration) (weight float64, costsFit bool) {
	length := big.NewRat(int64(quantum), 1)
	costsFit = true
	for _, t := range s.tasks {
		cost := toQuanta(t.cost, length, roundUp)
		period := toQuanta(t.period, length, roundDown)
		weight += float64(cost) / float64(period)
		costsFit = costsFit && cost <= period && (t.deadline == nil || cost <= toQuanta(t.deadline, length, roundDown))
	}
	return weight, costsFit
}

type rounding int

const (
	roundDown rounding = iota
	roundUp
)

// toQuanta returns a time in whole quanta. A time that would overflow becomes one that validation refuses.
func toQuanta(time, quantum *big.Rat, direction rounding) sched.Slot {
	exact := new(big.Rat).Quo(time, quantum)
	whole := new(big.Int).Quo(exact.Num(), exact.Denom())
	if whole.BitLen() > 60 {
		return 1 << 60
	}
	if direction == roundUp && !exact.IsInt() {
		return sched.Slot(whole.Int64() + 1)
	}
	return sched.Slot(whole.Int64())
}

func (s *taskSet) formatTime(time *big.Rat) string {
	value, _ := time.Float64()
	if s.inQuanta {
		return strconv.FormatFloat(value, 'g', 12, 64)
	}
	return strconv.FormatFloat(value/float64(units.Millisecond), 'g', 12, 64) + "ms"
}

// quantize rounds to more work, and less time for it. Offsets and arrivals have no such safe side, and go up.
func (s *taskSet) quantize(t task, quantum *big.Rat) arch.Task {
	var changes []string
	round := func(what string, time *big.Rat, direction rounding) sched.Slot {
		if time == nil {
			return 0
		}
		n := toQuanta(time, quantum, direction)
		if rounded := new(big.Rat).Mul(big.NewRat(int64(n), 1), quantum); rounded.Cmp(time) != 0 {
			changes = append(changes, fmt.Sprintf("%s %s to %s", what, s.formatTime(time), s.formatTime(rounded)))
		}
		return n
	}
	result := arch.Task{Count: t.count}
	result.Name = t.name
	result.Group = t.group
	result.Priority = t.priority
	result.Core = t.core
	result.Preemptive = t.preemptive
	result.After = t.after
	if result.Count == 1 {
		result.Count = 0
	}
	result.Cost = round("cost", t.cost, roundUp)
	result.Period = round("period", t.period, roundDown)
	if t.deadline != nil && t.deadline.Sign() > 0 && t.deadline.Cmp(t.period) != 0 {
		result.Deadline = round("deadline", t.deadline, roundDown)
		if result.Deadline == 0 {
			result.Deadline = -1 // zero would mean the period, whereas validation refuses this
		}
	}
	result.Offset = round("offset", t.offset, roundUp)
	result.Jitter = round("jitter", t.jitter, roundUp)
	for _, at := range t.arrivals {
		result.Arrivals = append(result.Arrivals, round("arrival", at, roundUp))
	}
	if len(changes) > 0 {
		s.roundedTasks++
		if s.roundedTasks <= maxRoundingNotes {
			s.note("Rounded in %q: %s.", t.name, strings.Join(changes, ", "))
		}
	}
	return result
}
