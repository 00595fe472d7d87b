//go:build linux && (amd64 || arm64)

package host

import "unsafe"

// branchLoops are the loops of BranchShapes.
var branchLoops = map[Loop]assemblyLoop{
	BareBranches: bareBranches,
	BusyBranches: busyBranches,
	LateBranches: lateBranches,
}

// outcomeBenchmark runs a loop of branchLoops over outcomes that are too many to learn.
func outcomeBenchmark(loop assemblyLoop, outcomes []byte) *benchmark {
	const batch = 1024
	next := 0
	return newBenchmark(batch, func(rounds int64) {
		for range rounds {
			loop(batch, unsafe.Pointer(&outcomes[next]))
			next = (next + batch) % len(outcomes)
		}
	})
}

// samplePatterns times BareBranches on patterns of growing length, once the predictor has seen each several times.
func samplePatterns(into *curve, outcomes []byte) {
	for length := int64(ShortestPattern); length <= LongestPattern; length *= 2 {
		pass := func() { bareBranches(length, unsafe.Pointer(&outcomes[0])) }
		for range TrainingPasses {
			pass()
		}
		// Short patterns are repeated, so that they can be timed.
		passes := max(1, 8192/length)
		into.at(length).timeInCycles(passes*length, func() {
			for range passes {
				pass()
			}
		})
	}
}
