package bench

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/counting"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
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
	path, records := clitest.ToExtendedDin(b, clitest.Lackey(b, dir, "gzip", "-c", clitest.Words(b, dir, 6000)))
	if records < 20_000_000 {
		b.Fatalf("the trace has only %d records", records)
	}
	machine := arch.DefaultSpec().Machine
	machine.L1D.Policy = "lru"
	clitest.Program(b)
	Wall.Speedup(b, "records", AtLeast(3), func() int64 {
		clitest.Run(b, dir, "replay", path, "--set", "machine.l1d.policy=lru")
		return records
	}, func() int64 {
		clitest.RunDinero(b, counting.DineroFlags(machine.Hierarchy), path)
		return records
	})
	b.ReportMetric(float64(records)/1e6, "Mrecords")
}

func BenchmarkSweepOnTwoWorkersBesideOne(b *testing.B) {
	const points = 24
	clitest.Program(b)
	sweep := func(workers string) Work {
		return func() int64 {
			clitest.Run(b, b.TempDir(), "sweep", "no_para", "--set", "quanta=60", "--seeds", fmt.Sprint(points),
				"--workers", workers, "--out", "s")
			return points
		}
	}
	Wall.Speedup(b, "points", AtLeast(1.8), sweep("2"), sweep("1"))
}

// peakMiB runs the program and returns its peak resident memory. It watches
// /proc, because the figure that wait returns includes the parent's peak.
func peakMiB(b *testing.B, dir string, args []string) (peak float64) {
	r := clitest.Start(b, dir, clitest.Program(b), args...)
	for ; ; time.Sleep(2 * time.Millisecond) {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", r.Process.Pid))
		_, line, _ := strings.Cut(string(status), "VmHWM:")
		if _, err := fmt.Sscan(line, &peak); err != nil {
			break // it has ended
		}
	}
	if r.Expect(b, 0); peak == 0 {
		b.Skip("not measured: there is no /proc")
	}
	return peak / 1024
}

// comparePeaks reports the peak memory of a long command over a short one's.
// Memory is steady enough for one run of each.
func comparePeaks(b *testing.B, most float64, long, short []string) {
	measure := sync.OnceValues(func() (float64, float64) {
		return peakMiB(b, b.TempDir(), long),
			peakMiB(b, b.TempDir(), short)
	})
	for b.Loop() {
		measure()
	}
	ours, theirs := measure()
	b.ReportMetric(ours, "MiB")
	b.ReportMetric(theirs, "peer-MiB")
	AtMost(most).Check(b, ours/theirs, "times-the-memory")
}

func BenchmarkPeakMemoryAtTenTimesTheTrace(b *testing.B) {
	var text strings.Builder
	for i := range 100_000 {
		fmt.Fprintf(&text, "i %x 4\nr %x 8\n", 0x400000+i%5000*4, 0x10000000+i*24)
	}
	dir := b.TempDir()
	clitest.Write(b, dir, "piece", text.String())
	replay := func(pieces int) []string {
		name := fmt.Sprint(pieces)
		clitest.Exec(b, dir, "sh", "-c", "cat"+strings.Repeat(" piece", pieces)+" >"+name)
		return []string{"replay", filepath.Join(dir, name)}
	}
	comparePeaks(b, 1.05, replay(100), replay(10))
}

func BenchmarkPeakMemoryAt10000Points(b *testing.B) {
	sweep := func(slides int) []string {
		return []string{
			"sweep", "one_proc", "--set", "quanta=2", "--set", "workload={window: 100}", "--set",
			"machine.l2.size=64KiB",
			"--vary", fmt.Sprint("workload.slide=1..", slides), "--seeds", "10", "--out", "s",
		}
	}
	comparePeaks(b, 1.25, sweep(1000), sweep(100))
}
