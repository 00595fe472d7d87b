package importer

import (
	"testing"
)

func TestRoundingIsSafeAndSaid(t *testing.T) {
	// At 1 ms the cost would grow by 3%, and at 100 us by 0.7%.
	const text = "name,wcet (ms),period (ms)\na,11.618383,50.05\n"
	checkImport(t, text, Options{}, "100us; a 117/500", "cost 11.618383ms to 11.7ms, period 50.05ms to 50ms")
	checkImport(t, text, Options{Quantum: 5e6}, "5ms; a 3/10")
}

func TestRoundingThatAddsMuchWeightIsSaid(t *testing.T) {
	checkImport(t, "C (ms),T (ms)\n0.001,0.01\n", Options{}, "1us; t0 1/10")
	checkImport(t, "C (ms),T (ms)\n0.0001,0.01\n", Options{}, "1us; t0 1/10", "total weight from 0.01 to 0.1")
}
