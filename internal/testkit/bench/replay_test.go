package bench

import (
	"math"
	"os"
	"strconv"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// busyPrograms take 50 to 100 million instructions each.
func busyPrograms(b *testing.B) (dir string, programs [][]string) {
	dir, gzip := gzipOf(b, 24_000)
	return dir, [][]string{
		gzip, {"bzip2", "-c", gzip[2]}, {"sort", "--parallel=1", gzip[2], gzip[2]},
		{"awk", "BEGIN { for (i = 1; i < 120000; i++) sum[i % 5000] += sqrt(i) / 3 }"},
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
