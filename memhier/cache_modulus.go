package memhier

import (
	"math"
	"math/bits"
)

// A modulus takes remainders without a division: by a mask for a power of two, and otherwise by a
// multiplication. n is 0 for a power of two.
type modulus struct{ mask, n, reciprocal uint64 }

func newModulus(n int) modulus {
	if n&(n-1) == 0 {
		return modulus{mask: uint64(n - 1)}
	}
	return modulus{n: uint64(n), reciprocal: math.MaxUint64 / uint64(n)}
}

// of returns the remainder of x. A caller that knows the modulus to be a power of two says so with a
// constant, and the compiler drops the rest.
func (m *modulus) of(x uint64, isPowerOfTwo bool) uint {
	if isPowerOfTwo || m.n == 0 {
		return uint(x & m.mask)
	}
	// The quotient is right, or one too small. If it is right, rest-m.n wraps around to a huge number.
	quotient, _ := bits.Mul64(x, m.reciprocal)
	rest := x - quotient*m.n
	return uint(min(rest, rest-m.n))
}
