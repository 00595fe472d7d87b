package bench

import (
	"testing"

	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// CPU times of whole commands. The last level is small, so that the policy often has to choose a victim.
func BenchmarkAReplayWithSHiPBesideOneWithLRU(b *testing.B) {
	recording := recordGzip(b, 50_000_000)
	secondsWith := func(policy string) float64 {
		return cpuSeconds(b, clitest.Program(b), "replay", recording, "--machine", "skylake",
			"--set", "machine.l3.size=256KiB", "--set", "machine.l3.policy="+policy)
	}
	var ratios []float64
	for b.Loop() {
		ratios = append(ratios, secondsWith("ship")/secondsWith("lru"))
	}
	AtMost(1.15).Check(b, median(ratios), "times-the-cost")
}
