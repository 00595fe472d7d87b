package bench

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// recordGzip records the first instructions of gzip, always on the same text, which is long enough for all here.
func recordGzip(b *testing.B, instructions int) (path string) {
	dir, program := gzipOf(b, 400_000)
	gzip, err := exec.LookPath(program[0])
	if err != nil {
		b.Fatal(err)
	}
	path = filepath.Join(dir, "gzip.rec")
	record := []string{"record", "--instructions", fmt.Sprint(instructions), "--out", path, "--", gzip}
	clitest.Run(b, dir, append(record, program[1:]...)...)
	// This fails if gzip ended early.
	clitest.Run(b, dir, "replay", path, "--set", fmt.Sprintf("instructions={skip: %d}", instructions/100*99))
	return path
}

// firstInstructions returns the flags that warm up over a quarter of some instructions, and measure the rest.
func firstInstructions(instructions int) []string {
	lengths := fmt.Sprintf("instructions={warmup: %d, measure: %d}", instructions/4, instructions/4*3)
	return []string{"--machine", "skylake", "--set", lengths}
}

// CPU times of whole commands, so the sweep also pays for checking and hashing its recording.
func BenchmarkAPointBesideAReplayOfOnlyItsInstructions(b *testing.B) {
	const instructions = 10_000_000
	sizes := []string{"512KiB", "1MiB", "2MiB", "4MiB", "8MiB", "16MiB"}
	long := recordGzip(b, 30*instructions)
	short := recordGzip(b, instructions+instructions/100)
	var ratios []float64
	for b.Loop() {
		sweep := []string{"sweep", long, "--vary", "machine.l3.size=512KiB..16MiB", "--out", b.TempDir()}
		swept := cpuSeconds(b, clitest.Program(b), append(sweep, firstInstructions(instructions)...)...)
		replayed := 0.0
		for _, size := range sizes {
			replay := []string{"replay", short, "--set", "machine.l3.size=" + size}
			replayed += cpuSeconds(b, clitest.Program(b), append(replay, firstInstructions(instructions)...)...)
		}
		ratios = append(ratios, swept/replayed)
	}
	AtMost(1.1).Check(b, median(ratios), "times-the-cost")
}

func BenchmarkPeakMemoryOfAStudyAtTenTimesTheLength(b *testing.B) {
	sweep := func(instructions int) []string {
		return append([]string{
			"sweep", recordGzip(b, instructions+instructions/100), "--vary", "machine.l3.size=1MiB..8MiB",
			"--workers", "1", "--out", "out",
		}, firstInstructions(instructions)...)
	}
	comparePeaks(b, 1.1, sweep(100_000_000), sweep(10_000_000))
}
