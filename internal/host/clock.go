//go:build linux && (amd64 || arm64)

package host

import "github.com/spreadsim/spreadsim/units"

// leastOfThree returns the nanoseconds of one of some work's operations. An interrupt seldom spoils all three tries.
func leastOfThree(operations int64, work func()) float64 {
	tries := make(samples, 0, 3)
	for range cap(tries) {
		tries.time(operations, work)
	}
	return tries.quantile(0)
}

// readCycle returns the nanoseconds of a cycle at this moment, from a chain of additions.
func readCycle() float64 {
	const rounds = 1000
	return leastOfThree(rounds*perRound, func() { integers(rounds, true) })
}

func rateOf(cycle float64) units.Hertz { return units.Hertz(1e9 / cycle) }

// A coreSpeed is how fast the core runs at one moment.
type coreSpeed struct {
	// cycle is in nanoseconds.
	cycle float64
	// slot is the cycles of a nop. It rises while another hardware thread shares the core.
	slot float64
}

func readSpeed() coreSpeed {
	const rounds = 500
	cycle := readCycle()
	return coreSpeed{cycle: cycle, slot: leastOfThree(rounds*4*perRound, func() { slots(rounds, nil) }) / cycle}
}
