package bench

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

var releaseCommits = map[string]string{"0.1.0": "6873798", "0.2.0": "ddbb3d6", "0.3.0": "3b1eadb"}

// release returns the path of an earlier release. That is the binary that a variable such as $SPREADSIM_0_3_0 names,
// or else a build from the history.
func release(b *testing.B, version string) string {
	variable := "SPREADSIM_" + strings.ReplaceAll(version, ".", "_")
	if path := os.Getenv(variable); path != "" {
		return path
	}
	commit := releaseCommits[version]
	if exec.Command("git", "-C", clitest.Root, "cat-file", "-e", commit).Run() != nil {
		b.Skipf("not measured: without the project's history, set %s to a binary of release %s", variable, version)
	}
	dir := b.TempDir()
	clitest.Exec(b, dir, "sh", "-c", `git -C "$0" archive "$1" | tar x && go build -o spreadsim ./cmd/spreadsim`,
		clitest.Root, commit)
	return filepath.Join(dir, "spreadsim")
}

// besideRelease compares replays of real programs on the presets with an earlier release's. Each release replays its
// own recording. The times are CPU times of the whole process.
func besideRelease(b *testing.B, version string, target Target) {
	old := release(b, version)
	dir, programs := busyPrograms(b)
	for _, program := range programs {
		recording := clitest.Record(b, dir, program...)
		clitest.Exec(b, dir, old, append([]string{"record", "--out", recording + ".old.rec", "--"}, program...)...)
		instructions := float64(clitest.JSON[arch.ReplayResult](b, dir, "replay", recording).Instructions)
		for _, preset := range []string{"skylake", "pi4", "odroid-c2"} {
			b.Run(program[0]+"/"+preset, func(b *testing.B) {
				var ratios, rates []float64
				// The replays are so long that three repeats must do.
				for b.Loop() {
					if len(ratios) < 3 {
						ours := cpuSeconds(b, clitest.Program(b), "replay", recording, "--machine", preset)
						theirs := cpuSeconds(b, old, "replay", recording+".old.rec", "--machine", preset)
						ratios = append(ratios, theirs/ours)
						rates = append(rates, instructions/ours/1e6)
					}
				}
				b.ReportMetric(median(rates), "Minstructions/s")
				target.Check(b, median(ratios), "times-as-fast")
			})
		}
	}
}

func BenchmarkPresetsBesideRelease2(b *testing.B) { besideRelease(b, "0.2.0", AtLeast(4)) }

func BenchmarkPresetsBesideRelease3(b *testing.B) { besideRelease(b, "0.3.0", AtLeast(1.5)) }

// The times are CPU times of the whole process. A run takes a tenth of a second, so each repeat has several.
func BenchmarkNoParaBesideRelease1(b *testing.B) {
	const runs = 9
	old := release(b, "0.1.0")
	var ratios []float64
	for b.Loop() {
		for range runs {
			ours := cpuSeconds(b, clitest.Program(b), "run", "no_para")
			ratios = append(ratios, ours/cpuSeconds(b, old, "run", "no_para"))
		}
	}
	AtMost(1).Check(b, median(ratios), "times-the-cost")
}
