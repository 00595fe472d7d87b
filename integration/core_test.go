//go:build integration && amd64

package integration

import (
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/counting"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

func buildInstructionLoops(t *testing.T) (dir string) {
	dir = t.TempDir()
	clitest.Shell(t, dir, "cc -O2 "+strictFlags+" -o loops "+sourcePath("instructions.c")+" -lm")
	return dir
}

func replayOnSkylake(t *testing.T, dir, job string, arguments ...string) arch.ReplayResult {
	clitest.Run(t, dir, append([]string{"record", "--out", "a.rec", "--job", job, "--", "./loops"}, arguments...)...)
	return clitest.JSON[arch.ReplayResult](t, dir, "replay", "a.rec", "--machine", "skylake")
}

func TestRecordedLoopsTakeSkylakesPublishedCycles(t *testing.T) {
	dir := buildInstructionLoops(t)
	perRound := func(r arch.ReplayResult) float64 { return float64(r.Traces[0].Calls.Each[1]) / 10_000 }
	// A round has four copies of the job's instructions. These are the cycles of one copy.
	for job, want := range map[string]float64{
		"multiplies":      3,
		"additions":       1,
		"float_additions": 4,
		"roots":           18,
		"cleared_roots":   6,
		"carries":         7.0 / 4, // through the flags, which the loop's count sets anew after each eighth
		"increments":      3 + 1,   // and not through the flags that inc and shl keep
		"copies":          3 + 1,
		"shifts":          1,
		"wide_multiplies": 4,
		"maxima":          4,
		"counted_carries": 3 + 1 + 1, // dec leaves the carry as it was
	} {
		if got := perRound(replayOnSkylake(t, dir, job)) / 4; math.Abs(got/want-1) > 0.01 {
			t.Errorf("%s: %.2f cycles, want %v", job, got, want)
		}
	}
	replayOnSkylake(t, dir, "maxima")
	slower := clitest.JSON[arch.ReplayResult](t, dir, "replay", "a.rec", "--machine", "skylake",
		"--set", "machine.operations.signed_select.latency=2")
	if got := perRound(slower) / 4; math.Abs(got-5) > 0.05 {
		t.Errorf("a signed and an unsigned maximum take %.2f cycles, want 3 + 2", got)
	}
	// Half of the random branches are mispredicted. Each of those costs the penalty of 14, after the load and the
	// test of its outcome.
	patterned := replayOnSkylake(t, dir, "branches")
	random := replayOnSkylake(t, dir, "branches", "random")
	penalty := 2 * (perRound(random) - perRound(patterned))
	t.Logf("a patterned round takes %.1f cycles, and a miss %.1f more", perRound(patterned), penalty)
	if perRound(patterned) > 4 || penalty < 14 || penalty > 14+5 {
		t.Error("that is not Skylake's")
	}
	if patterned.Mispredictions > 20 || math.Abs(float64(random.Mispredictions)/10_000-1) > 0.05 {
		t.Errorf("%d and %d mispredictions", patterned.Mispredictions, random.Mispredictions)
	}
}

func TestRecordingsHoldWhatRan(t *testing.T) {
	dir := buildInstructionLoops(t)
	if got := replayOnSkylake(t, dir, "overwritten_loads").L1D.Accesses; got != 2*(1024+1) {
		t.Errorf("%d loads", got)
	}
	got := replayOnSkylake(t, dir, "fill")
	if got.L1D.Accesses != 2*(2048+1) || got.Instructions > 2*(2048+8) {
		t.Errorf("a fill of 64 KiB is %d accesses and %d instructions", got.L1D.Accesses/2, got.Instructions/2)
	}
	// A round has two calls, two returns and the loop's branch. The job's own return has no call.
	got = replayOnSkylake(t, dir, "calls")
	if got.Branches != 2*(5*10_000+1) || got.Mispredictions > 10 {
		t.Errorf("%d branches, of which %d are missed", got.Branches, got.Mispredictions)
	}
	warnings := replayOnSkylake(t, dir, "prefetches").Warnings
	if !strings.Contains(strings.Join(warnings, "\n"), "2048 instructions prefetch") {
		t.Errorf("the warnings are %q", warnings)
	}
	eager := replayOnSkylake(t, dir, "library").Instructions
	t.Setenv("LD_BIND_NOW", "")
	if lazy := replayOnSkylake(t, dir, "library").Instructions; eager > 500 || lazy < eager+1000 {
		t.Errorf("%d instructions, and %d with the user's lazy binding", eager, lazy)
	}
}

// Counting as Cachegrind does keeps every element of a `rep`, as Callgrind does too.
// Callgrind leaves out the last block, whose two instructions end the process.
func TestInstructionsAreCallgrinds(t *testing.T) {
	dir := buildInstructionLoops(t)
	for _, program := range append(realPrograms(t, dir), []string{filepath.Join(dir, "loops")}) {
		path := clitest.Record(t, dir, program...)
		flags := []string{"--tool=callgrind", "--callgrind-out-file=out", "--log-file=log"}
		clitest.Valgrind(t, dir, flags, program...)
		theirs := regexp.MustCompile(`Collected : (\d+)`).FindStringSubmatch(clitest.Read(t, dir, "log"))[1]
		ours := clitest.JSON[counting.Result](t, dir, "replay", path, "--counting", "cachegrind").Cachegrind.Ir
		timed := clitest.JSON[arch.ReplayResult](t, dir, "replay", path, "--machine", "pi4").Instructions
		t.Logf("%s: Callgrind %s, ours %d, timed %d", filepath.Base(path), theirs, ours, timed)
		if fmt.Sprint(ours-2) != theirs || timed > ours {
			t.Error("they differ")
		}
	}
}
