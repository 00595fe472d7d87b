package rta

import (
	"math/big"
	"strconv"
)

// A Fraction is an exact sum of weights. Unlike a big.Rat it is not reduced at every step, which keeps thousands of
// co-prime periods cheap.
type Fraction struct{ num, den *big.Int }

// TotalWeight returns the sum of cost / period over the tasks.
func TotalWeight(tasks []Task) Fraction {
	switch len(tasks) {
	case 0:
		return Fraction{big.NewInt(0), big.NewInt(1)}
	case 1:
		return Fraction{big.NewInt(int64(tasks[0].Cost)), big.NewInt(int64(tasks[0].Period))}
	}
	// Summing by halves keeps the factors of each product about equal in size.
	a := TotalWeight(tasks[:len(tasks)/2])
	b := TotalWeight(tasks[len(tasks)/2:])
	if a.den.Cmp(b.den) != 0 {
		a.num.Mul(a.num, b.den)
		b.num.Mul(b.num, a.den)
		a.den.Mul(a.den, b.den)
	}
	a.num.Add(a.num, b.num)
	return a
}

// Ceil rounds the fraction up.
func (f Fraction) Ceil() int64 {
	quotient, remainder := new(big.Int).QuoRem(f.num, f.den, new(big.Int))
	return quotient.Int64() + int64(remainder.Sign())
}

// Floor rounds the fraction down.
func (f Fraction) Floor() int64 { return new(big.Int).Quo(f.num, f.den).Int64() }

// Exceeds reports whether the fraction is above a number of cores.
func (f Fraction) Exceeds(cores int) bool { return f.Ceil() > int64(cores) }

// Float returns the nearest float64.
func (f Fraction) Float() float64 {
	num, den := new(big.Float).SetInt(f.num), new(big.Float).SetInt(f.den)
	value, _ := new(big.Float).SetPrec(53).Quo(num, den).Float64()
	return value
}

// String is exact where that is short enough to read.
func (f Fraction) String() string {
	const (
		bitsCheapToReduce = 1 << 12
		readableLength    = 40
	)
	if f.den.BitLen() < bitsCheapToReduce {
		if exact := new(big.Rat).SetFrac(f.num, f.den).RatString(); len(exact) <= readableLength {
			return exact
		}
	}
	return "about " + strconv.FormatFloat(f.Float(), 'g', 12, 64)
}
