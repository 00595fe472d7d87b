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
	roundingSlack     = 0.01
	mostRoundingNotes = 8
)

func (t task) times() []*big.Rat {
	return slices.DeleteFunc(slices.Concat([]*big.Rat{t.cost, t.period, t.deadline, t.offset, t.jitter}, t.arrivals), func(r *big.Rat) bool { return r == nil })
}

// chooseQuantum returns the longest quantum that divides every time if that is
// sensible, and otherwise a round one that adds little weight.
func (s *source) chooseQuantum() units.Duration {
	divisor := new(big.Int)
	for _, t := range s.tasks {
		for _, time := range t.times() {
			if divisor.GCD(nil, nil, divisor, time.Num()); !time.IsInt() {
				divisor.SetInt64(1)
			}
		}
	}
	if divisor.Cmp(big.NewInt(int64(10*units.Second))) > 0 {
		divisor.GCD(nil, nil, divisor, big.NewInt(int64(units.Second)))
	}
	if exact := units.Duration(divisor.Int64()); exact >= fineQuantum {
		return exact
	}
	exact := 0.0
	for _, t := range s.tasks {
		weight, _ := new(big.Rat).Quo(t.cost, t.period).Float64()
		exact += weight
	}
	for _, quantum := range []units.Duration{1000, 500, 250, 100, 50, 20, 10, 5, 2} {
		length, rounded, fits := big.NewRat(int64(quantum*units.Microsecond), 1), 0.0, true
		for _, t := range s.tasks {
			cost, period := slots(t.cost, length, true), slots(t.period, length, false)
			rounded, fits = rounded+float64(cost)/float64(period), fits && cost <= period && (t.deadline == nil || cost <= slots(t.deadline, length, false))
		}
		cores := float64(cmp.Or(s.settings.cores, s.cores, limits.MostCores))
		if fits && rounded <= exact*(1+roundingSlack) && (rounded <= cores || exact > cores) {
			return quantum * units.Microsecond
		}
	}
	return shortestQuantum
}

// slots returns a time in whole quanta. One too long for validation stays so.
func slots(time, quantum *big.Rat, roundUp bool) sched.Slot {
	exact := new(big.Rat).Quo(time, quantum)
	whole := new(big.Int).Quo(exact.Num(), exact.Denom())
	if whole.BitLen() > 60 {
		return 1 << 60
	}
	if roundUp && !exact.IsInt() {
		return sched.Slot(whole.Int64() + 1)
	}
	return sched.Slot(whole.Int64())
}

func (s *source) show(time *big.Rat) string {
	value, _ := time.Float64()
	if s.inQuanta {
		return strconv.FormatFloat(value, 'g', 12, 64)
	}
	return strconv.FormatFloat(value/float64(units.Millisecond), 'g', 12, 64) + "ms"
}

// quantize rounds only in the safe direction: more work, and less time for it.
func (s *source) quantize(t task, quantum *big.Rat) arch.Task {
	var changes []string
	round := func(what string, time *big.Rat, up bool) sched.Slot {
		if time == nil {
			return 0
		}
		n := slots(time, quantum, up)
		if rounded := new(big.Rat).Mul(big.NewRat(int64(n), 1), quantum); rounded.Cmp(time) != 0 {
			changes = append(changes, fmt.Sprintf("%s %s to %s", what, s.show(time), s.show(rounded)))
		}
		return n
	}
	made := arch.Task{Count: t.count}
	made.Name, made.Group, made.Priority, made.Core = t.name, t.group, t.priority, t.core
	made.Cost, made.Period = round("cost", t.cost, true), round("period", t.period, false)
	if t.deadline != nil && t.deadline.Sign() > 0 && t.deadline.Cmp(t.period) != 0 {
		if made.Deadline = round("deadline", t.deadline, false); made.Deadline == 0 {
			made.Deadline = -1 // zero would mean the period; this is refused
		}
	}
	made.Offset, made.Jitter, made.Preemptive = round("offset", t.offset, true), round("jitter", t.jitter, true), t.preemptive
	for _, at := range t.arrivals {
		made.Arrivals = append(made.Arrivals, round("arrival", at, true))
	}
	if made.Count == 1 {
		made.Count = 0
	}
	made.After = t.after
	if s.rounded += min(1, len(changes)); len(changes) > 0 && s.rounded <= mostRoundingNotes {
		s.note("Rounded in %q: %s.", t.name, strings.Join(changes, ", "))
	}
	return made
}
