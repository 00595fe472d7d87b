package bench

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
)

// checkForetoldGain compares the shareable reads of an experiment's one group with what the spread rules save it.
// The run must be long enough for the group to do the same work either way.
func checkForetoldGain(b *testing.B, name string, spec arch.Spec, sharesNothing bool) {
	spec.Scheduler.Spread = false
	before := simtest.MustRun(b, spec, arch.Options{Explain: true}).Groups[0]
	spec.Scheduler.Spread = true
	after := simtest.MustRun(b, spec, arch.Options{}).Groups[0]
	if before.Instructions != after.Instructions {
		b.Fatalf("%s: the runs have %d and %d instructions", name, before.Instructions, after.Instructions)
	}
	foretold := 100 * *before.ShareableReads
	gain := 100 * (1 - float64(after.MemoryReads)/float64(before.MemoryReads))
	b.Logf("%s: %d reads without the rules and %d with them; %.1f%% foretold, and %.1f%% gained",
		name, before.MemoryReads, after.MemoryReads, foretold, gain)
	AtMost(2).Check(b, gain-foretold, "points-unforetold/"+name)
	if sharesNothing {
		AtMost(5).Check(b, foretold, "%-foretold/"+name)
	}
}

// The program and the experiment are the manual's.
func BenchmarkTheGainOfAMotionSearchIsForetold(b *testing.B) {
	if _, err := exec.LookPath("cc"); err != nil {
		b.Skip("not measured: this needs cc")
	}
	dir := b.TempDir()
	for _, block := range clitest.Blocks(b, filepath.Join(clitest.Root, "docs", "recordings.md")) {
		if _, file, _ := strings.Cut(block.Info, " "); strings.HasPrefix(file, "search.") {
			clitest.Write(b, dir, file, block.Text)
		}
	}
	clitest.Shell(b, dir, "cc -O2 -pthread -o search search.c")
	for _, division := range []string{"alternate", "halves"} {
		b.Run(division, func(b *testing.B) {
			once(b, func() {
				clitest.Run(b, dir, "record", "--job", "search", "--out", "search.rec", "--", "./search", division)
				for _, policy := range []string{"pd2", "edf"} {
					spec, err := configs.Load(filepath.Join(dir, "search.yaml"), "scheduler.policy="+policy)
					if err != nil {
						b.Fatal(err)
					}
					checkForetoldGain(b, policy, spec, division == "halves")
				}
			})
		})
	}
}

// These programs give each thread its own frame, slice or block, so the rules must not be recommended.
func BenchmarkNoGainIsForetoldForRealPrograms(b *testing.B) {
	inCompany(b, func(b *testing.B, spec arch.Spec) {
		spec.Quanta = 3600 // the slowest takes about 3,000
		checkForetoldGain(b, spec.Machine.L2.Size.String(), spec, true)
	})
}
