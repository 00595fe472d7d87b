package specfile

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"reflect"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// A pendingTime is a time with a unit, such as 2ms, in a key that counts quanta. It is converted once the whole
// file, and so the quantum, is known.
type pendingTime struct {
	time  units.Duration
	given *document.Node
	into  reflect.Value
	key   keys.Key
	path  string
}

// HasNoRealTime reports whether an experiment's times are mere counts of quanta, as the paper's are: it neither sets
// the quantum's length nor simulates execution times.
func HasNoRealTime(spec arch.Spec) bool {
	hasDefaultQuantum := spec.Scheduler.Quantum == arch.DefaultSpec().Scheduler.Quantum
	return hasDefaultQuantum && spec.Scheduler.Execution != "simulated"
}

// timeWithUnit returns a value's time if it has a unit and stands in an experiment's key that counts quanta.
func (d *decoder) timeWithUnit(n *document.Node, into reflect.Value) (units.Duration, bool) {
	countsQuanta := into.Type() == reflect.TypeFor[sched.Slot]() || isSpan(into)
	if !countsQuanta || d.root != reflect.TypeFor[arch.Spec]() {
		return 0, false
	}
	var time units.Duration
	err := time.UnmarshalText([]byte(n.Text))
	return time, err == nil
}

func (d *decoder) convertTimes(spec *arch.Spec) {
	quantum := spec.Scheduler.Quantum
	var fitting *big.Int
	for _, t := range d.times {
		var err error
		switch {
		case quantum <= 0:
			err = errors.New("a time with a unit needs a sound scheduler.quantum")
		case isSpan(t.into):
			t.into.SetInt(t.span(quantum))
			err = t.key.Check(t.into)
		case t.time%quantum != 0 && spec.Scheduler.Round && t.time > 0:
			err = t.round(spec)
		case t.time%quantum != 0:
			if fitting == nil {
				fitting = d.longestFittingQuantum()
			}
			err = fmt.Errorf("%s is no whole number of quanta of %v, and this key counts quanta; "+
				"scheduler.quantum: %v would do, or scheduler.round: true rounds it",
				t.given.Text, quantum, units.Duration(fitting.Int64()))
		default:
			t.into.SetInt(int64(t.time / quantum))
			err = t.key.Check(t.into)
		}
		if err != nil {
			invalidate(t.into)
			d.problems.AddAt(t.given.Place, t.path, "%v", err)
		}
	}
	if spec.Scheduler.Round && len(d.problems) == 0 {
		roundSections(spec)
	}
}

func isSpan(value reflect.Value) bool { return value.Type() == reflect.TypeFor[sched.Span]() }

// span returns the time as a sched.Span, in parts of a quantum. It rounds down, so that a critical section which
// ends where the next begins, or where its job ends, does not come to overlap that point.
func (t pendingTime) span(quantum units.Duration) int64 {
	parts := new(big.Int).Mul(big.NewInt(int64(t.time)), big.NewInt(int64(sched.WholeQuantum)))
	parts.Quo(parts, big.NewInt(int64(quantum)))
	if !parts.IsInt64() {
		return math.MaxInt64
	}
	return parts.Int64()
}

// longestFittingQuantum returns a quantum to suggest: one of at most ten seconds that divides every pending time.
func (d *decoder) longestFittingQuantum() *big.Int {
	const longest = 10 * units.Second
	divisor := new(big.Int)
	for _, t := range d.times {
		divisor.GCD(nil, nil, divisor, big.NewInt(int64(t.time)))
	}
	if divisor.Int64() > int64(longest) {
		divisor.GCD(nil, nil, divisor, big.NewInt(int64(longest)))
	}
	return divisor
}
