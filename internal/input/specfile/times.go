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

// A timeWithUnit stands where quanta are counted. It is converted once the whole
// file, and so the quantum, is known.
type timeWithUnit struct {
	time  units.Duration
	given *document.Node
	into  reflect.Value
	key   keys.Key
	path  string
}

// CountsQuanta reports that an experiment gives real time no meaning, as the paper's do not.
func CountsQuanta(spec arch.Spec) bool {
	return spec.Scheduler.Quantum == arch.DefaultSpec().Scheduler.Quantum && spec.Scheduler.Execution != "simulated"
}

// deferTime reports whether a value is a time with a unit, in a key that counts quanta.
func (d *decoder) deferTime(n *document.Node, into reflect.Value, key keys.Key, path string) bool {
	if into.Type() != reflect.TypeFor[sched.Slot]() && !isSpan(into) || d.root != reflect.TypeFor[arch.Spec]() {
		return false
	}
	var time units.Duration
	if time.UnmarshalText([]byte(n.Text)) != nil {
		return false
	}
	d.times = append(d.times, timeWithUnit{time, n, into, key, path})
	return true
}

func (d *decoder) convertTimes(quantum units.Duration) {
	var fitting *big.Int
	for _, t := range d.times {
		var err error
		switch {
		case quantum <= 0:
			err = errors.New("a time with a unit needs a sound scheduler.quantum")
		case isSpan(t.into):
			t.into.SetInt(t.span(quantum))
			err = t.key.Check(t.into)
		case t.time%quantum != 0:
			if fitting == nil {
				fitting = d.longestFittingQuantum()
			}
			err = fmt.Errorf("%s is no whole number of quanta of %v, and this key counts quanta; scheduler.quantum: %v would do",
				t.given.Text, quantum, units.Duration(fitting.Int64()))
		default:
			t.into.SetInt(int64(t.time / quantum))
			err = t.key.Check(t.into)
		}
		if err != nil {
			spoil(t.into)
			d.problems.AddAt(t.given.Place, t.path, "%v", err)
		}
	}
}

func isSpan(value reflect.Value) bool { return value.Type() == reflect.TypeFor[sched.Span]() }

// span rounds down, so that sections which touch each other or their job's end still do no more than that.
func (t timeWithUnit) span(quantum units.Duration) int64 {
	parts := new(big.Int).Mul(big.NewInt(int64(t.time)), big.NewInt(int64(sched.WholeQuantum)))
	if parts.Quo(parts, big.NewInt(int64(quantum))); !parts.IsInt64() {
		return math.MaxInt64
	}
	return parts.Int64()
}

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
