//go:build unix

package bench

import (
	"fmt"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/clitest"
	"github.com/spreadsim/spreadsim/internal/counting"
)

func TestMain(m *testing.M) { clitest.Main(m) }

// Both programs read the same file of gzip's accesses, with LRU caches of the
// default geometry. The times are wall times of the whole process.
func BenchmarkReplayBesideDinero(b *testing.B) {
	clitest.Dinero(b)
	if _, err := exec.LookPath("valgrind"); err != nil {
		b.Skip("not measured: the trace is made with Valgrind")
	}
	dir := b.TempDir()
	path, records := clitest.ToExtendedDin(b, clitest.Lackey(b, dir, "gzip", "-c", clitest.Words(b, dir, 16000)))
	if records < 20_000_000 {
		b.Fatalf("the trace has only %d records", records)
	}
	machine := arch.DefaultSpec().Machine
	machine.L1D.Policy = "lru"
	clitest.Program(b)
	Speedup(b, "records", AtLeast(3), func() int64 {
		clitest.Run(b, dir, "replay", path, "--set", "machine.l1d.policy=lru")
		return records
	}, func() int64 {
		clitest.RunDinero(b, counting.DineroFlags(machine.Hierarchy), path)
		return records
	})
	b.ReportMetric(float64(records)/1e6, "Mrecords")
}

func BenchmarkSweepOnTwoWorkersBesideOne(b *testing.B) {
	const points = 48
	clitest.Program(b)
	sweep := func(workers string) Work {
		return func() int64 {
			clitest.Run(b, b.TempDir(), "sweep", "no_para", "--seeds", fmt.Sprint(points), "--workers", workers, "--out", "s")
			return points
		}
	}
	Speedup(b, "points", AtLeast(1.8), sweep("2"), sweep("1"))
}

// comparePeaks reports the peak resident memory of a long command over a short one's.
func comparePeaks(b *testing.B, most float64, long, short func() clitest.Outcome) {
	peak := func(o clitest.Outcome) float64 { return float64(o.State.SysUsage().(*syscall.Rusage).Maxrss) }
	var longs, shorts []float64
	for b.Loop() {
		longs, shorts = append(longs, peak(long())), append(shorts, peak(short()))
	}
	b.ReportMetric(median(longs), "maxrss")
	AtMost(most).Check(b, median(longs)/median(shorts), "times-the-memory")
}

func BenchmarkPeakMemoryAtTenTimesTheTrace(b *testing.B) {
	var text strings.Builder
	for i := range 100_000 {
		fmt.Fprintf(&text, "i %x 4\nr %x 8\n", 0x400000+i%5000*4, 0x10000000+i*24)
	}
	dir := b.TempDir()
	clitest.Write(b, dir, "piece", text.String())
	replay := func(pieces int) func() clitest.Outcome {
		name := fmt.Sprint(pieces)
		clitest.Exec(b, dir, "sh", "-c", "cat"+strings.Repeat(" piece", pieces)+" >"+name)
		return func() clitest.Outcome { return clitest.Run(b, dir, "replay", name) }
	}
	comparePeaks(b, 1.05, replay(100), replay(10))
}

func BenchmarkPeakMemoryAt10000Points(b *testing.B) {
	sweep := func(windows int) func() clitest.Outcome {
		return func() clitest.Outcome {
			return clitest.Run(b, b.TempDir(), "sweep", "one_proc", "--set", "quanta=2", "--set", "machine.l2.size=64KiB",
				"--vary", fmt.Sprint("workload.window=1..", windows), "--seeds", "10", "--out", "s")
		}
	}
	comparePeaks(b, 1.25, sweep(1000), sweep(100))
}
