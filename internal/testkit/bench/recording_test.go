package bench

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/counting"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// gzipOf returns a folder, and gzip with a text of so many lines.
func gzipOf(b *testing.B, lines int) (dir string, program []string) {
	if _, err := exec.LookPath("valgrind"); err != nil {
		b.Skip("not measured: this needs Valgrind")
	}
	dir = b.TempDir()
	return dir, []string{"gzip", "-c", clitest.Words(b, dir, lines)}
}

// Wall times. The first recording, which builds the tool, is not timed.
func BenchmarkRecordAndReplayBesideCachegrind(b *testing.B) {
	dir, gzip := gzipOf(b, 6000)
	path := clitest.Record(b, dir, gzip...)
	Wall.Slowdown(b, "runs", AtMost(3), func() int64 {
		clitest.Run(b, dir, "replay", clitest.Record(b, dir, gzip...))
		return 1
	}, func() int64 {
		clitest.Valgrind(b, dir, []string{"--tool=cachegrind", "--cache-sim=yes", "--cachegrind-out-file=out"}, gzip...)
		return 1
	})
	info, err := os.Stat(path)
	if err != nil {
		b.Fatal(err)
	}
	instructions := clitest.JSON[arch.ReplayResult](b, dir, "replay", path).Instructions
	AtMost(1).Check(b, float64(info.Size())/float64(instructions), "bytes/instruction")
}

// CPU times, of Valgrind and of all our threads together, which is what a host with one free core waits for.
func BenchmarkRecordAndReplaysCPUBesideCachegrind(b *testing.B) {
	dir, gzip := gzipOf(b, 6000)
	path := clitest.Record(b, dir, gzip...)
	record := append([]string{"record", "--force", "--out", path, "--"}, gzip...)
	cachegrind := append([]string{
		"--tool=cachegrind", "--cache-sim=yes", "--cachegrind-out-file=" + filepath.Join(dir, "out"),
	}, gzip...)
	var ratios []float64
	for b.Loop() {
		ours := cpuSeconds(b, clitest.Program(b), record...) + cpuSeconds(b, clitest.Program(b), "replay", path)
		ratios = append(ratios, ours/cpuSeconds(b, "valgrind", cachegrind...))
	}
	AtMost(3).Check(b, median(ratios), "times-the-cost")
}

func cpuSeconds(b *testing.B, program string, args ...string) float64 {
	r := clitest.Start(b, "", program, args...)
	r.Expect(b, 0)
	return (r.ProcessState.UserTime() + r.ProcessState.SystemTime()).Seconds()
}

// CPU times, of all threads together, on the same accesses as a recording and as text.
func BenchmarkReplaysCPUBesideDinero(b *testing.B) {
	dinero := clitest.Dinero(b)
	dir, gzip := gzipOf(b, 6000)
	recording := clitest.Record(b, dir, gzip...)
	text, _ := clitest.ToExtendedDin(b, recording)
	machine := arch.DefaultSpec().Machine
	machine.L1D.Policy = "lru"
	var native, parsed []float64
	for b.Loop() {
		theirs := cpuSeconds(b, "sh", "-c", `exec "$0" -informat D $1 <"$2"`, dinero,
			counting.DineroFlags(machine.Hierarchy), text)
		native = append(native, theirs/cpuSeconds(b, clitest.Program(b), "replay", recording, "--set",
			"machine.l1d.policy=lru"))
		parsed = append(parsed, theirs/cpuSeconds(b, clitest.Program(b), "replay", text, "--set",
			"machine.l1d.policy=lru"))
	}
	AtLeast(6).Check(b, median(native), "times-as-fast")
	b.ReportMetric(median(parsed), "times-as-fast-on-text")
}

func BenchmarkPeakMemoryAtTenTimesTheRecording(b *testing.B) {
	_, short := gzipOf(b, 6000)
	_, long := gzipOf(b, 60_000)
	comparePeaksOfPrograms(b, long, short)
}

// The shorter run is long enough to fill the recorder's buffers.
func BenchmarkPeakMemoryAtTenTimesTheWaits(b *testing.B) {
	turns := filepath.Join(b.TempDir(), "turns")
	clitest.Exec(b, "testdata", "cc", "-O2", "-pthread", "-o", turns, "turns.c")
	comparePeaksOfPrograms(b, []string{turns, "2000000"}, []string{turns, "200000"})
}

func comparePeaksOfPrograms(b *testing.B, long, short []string) {
	record := func(program []string) []string {
		return append([]string{"record", "--out", filepath.Join(b.TempDir(), "a.rec"), "--"}, program...)
	}
	replay := func(program []string) []string { return []string{"replay", clitest.Record(b, b.TempDir(), program...)} }
	b.Run("replay", func(b *testing.B) { comparePeaks(b, 1.1, replay(long), replay(short)) })
	b.Run("record", func(b *testing.B) { comparePeaks(b, 1.1, record(long), record(short)) })
}
