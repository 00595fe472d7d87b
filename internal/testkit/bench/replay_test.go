package bench

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// lastWindowCore is release 0.2.0.
const lastWindowCore = "ddbb3d6"

// release builds an earlier release from the history, and returns its path.
func release(b *testing.B, commit string) string {
	if exec.Command("git", "-C", clitest.Root, "cat-file", "-e", commit).Run() != nil {
		b.Skip("not measured: this needs the project's history")
	}
	dir := b.TempDir()
	clitest.Exec(b, dir, "sh", "-c", `git -C "$0" archive "$1" | tar x && go build -o spreadsim ./cmd/spreadsim`,
		clitest.Root, commit)
	return filepath.Join(dir, "spreadsim")
}

// busyPrograms take 50 to 100 million instructions each.
func busyPrograms(b *testing.B) (dir string, programs [][]string) {
	dir, gzip := gzipOf(b, 24_000)
	return dir, [][]string{
		gzip, {"bzip2", "-c", gzip[2]}, {"sort", "--parallel=1", gzip[2], gzip[2]},
		{"awk", "BEGIN { for (i = 1; i < 120000; i++) sum[i % 5000] += sqrt(i) / 3 }"},
	}
}

// Each release replays its own recording. The times are CPU times of the whole process.
func BenchmarkPresetsBesideTheWindowCore(b *testing.B) {
	old := release(b, lastWindowCore)
	dir, programs := busyPrograms(b)
	for _, program := range programs {
		recording := clitest.Record(b, dir, program...)
		clitest.Exec(b, dir, old, append([]string{"record", "--out", recording + ".old.rec", "--"}, program...)...)
		instructions := float64(clitest.JSON[arch.ReplayResult](b, dir, "replay", recording).Instructions)
		for _, preset := range []string{"skylake", "pi4", "odroid-c2"} {
			b.Run(program[0]+"/"+preset, func(b *testing.B) {
				var ratios, rates []float64
				// The old release is so slow that three repeats must do.
				for b.Loop() {
					if len(ratios) < 3 {
						ours := cpuSeconds(b, clitest.Program(b), "replay", recording, "--machine", preset)
						ratios = append(ratios,
							cpuSeconds(b, old, "replay", recording+".old.rec", "--machine", preset)/ours)
						rates = append(rates, instructions/ours/1e6)
					}
				}
				b.ReportMetric(median(rates), "Minstructions/s")
				AtLeast(4).Check(b, median(ratios), "times-as-fast")
			})
		}
	}
}

func BenchmarkFourProgramsTogetherBesideEachAlone(b *testing.B) {
	dir, programs := busyPrograms(b)
	var recordings []string
	for _, program := range programs {
		recordings = append(recordings, clitest.Record(b, dir, program...))
	}
	for _, preset := range []string{"skylake", "pi4", "odroid-c2"} {
		replay := func(paths ...string) Work {
			spec := arch.DefaultReplaySpec(paths...)
			spec.Machine = load(b, preset).Machine
			return func() int64 {
				result, err := arch.Replay(b.Context(), spec, arch.Options{})
				if err != nil {
					b.Fatal(err)
				}
				return result.Instructions
			}
		}
		b.Run(preset, func(b *testing.B) {
			CPU.Slowdown(b, "instructions", AtMost(1.5), replay(recordings...), func() (instructions int64) {
				for _, path := range recordings {
					instructions += replay(path)()
				}
				return instructions
			})
		})
	}
}

// $COREMARK names EEMBC's CoreMark, built with -O2. The scores are from kreier/benchmark.
func BenchmarkCoreMarkBesideTheBoards(b *testing.B) {
	if os.Getenv("COREMARK") == "" {
		b.Skip("not measured: set COREMARK to the path of a CoreMark binary")
	}
	const iterations = 100
	dir := b.TempDir()
	clitest.Run(b, dir, "record", "--out", "a.rec", "--job", "iterate", "--", os.Getenv("COREMARK"), "0", "0", "0x66",
		strconv.Itoa(iterations))
	for preset, score := range map[string]float64{"pi4": 5.50, "pi3": 3.17, "odroid-c2": 3.17, "skylake": 6.61} {
		b.Run(preset, func(b *testing.B) {
			var replay arch.ReplayResult
			for b.Loop() {
				replay = clitest.JSON[arch.ReplayResult](b, dir, "replay", "a.rec", "--machine", preset)
			}
			ours := iterations * 1e6 / float64(replay.Cycles)
			b.ReportMetric(ours, "a-MHz")
			b.ReportMetric(score, "peer-a-MHz")
			AtMost(20).Check(b, 100*math.Abs(ours/score-1), "%-error")
		})
	}
}
