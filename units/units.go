// Package units holds the quantities that the simulator's parts share, as
// distinct types so that one cannot be passed for another.
package units

import "math/big"

// Cycle is a point in time, or a span of it, in core clock cycles.
type Cycle int64

// FractionalCycles is a number of cycles that need not be whole. If two loads can start in one cycle,
// the interval between them is 0.5.
type FractionalCycles float64

// Addr is a byte address in a task's address space.
type Addr uint64

// Lines is a number of cache lines.
type Lines int64

// Instructions is a number of instructions. As text, K is a thousand, M a million and G a billion.
type Instructions int64

// Bytes is a size. As text, K, KB and KiB all mean 1,024 bytes.
type Bytes int64

// Common sizes.
const (
	KiB Bytes = 1 << 10
	MiB Bytes = 1 << 20
	GiB Bytes = 1 << 30
)

// Hertz is a clock rate.
type Hertz int64

// GHz is a billion cycles a second.
const GHz Hertz = 1e9

// Duration is a span of simulated time in nanoseconds.
type Duration int64

// Common durations.
const (
	Microsecond Duration = 1e3
	Millisecond Duration = 1e6
	Second      Duration = 1e9
)

// Cycles returns the number of whole cycles that fit in d.
func (h Hertz) Cycles(d Duration) Cycle {
	product := new(big.Int).Mul(big.NewInt(int64(h)), big.NewInt(int64(d)))
	return Cycle(product.Quo(product, big.NewInt(int64(Second))).Int64())
}
