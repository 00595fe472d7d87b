package sweep_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/output/csvout"
	"github.com/spreadsim/spreadsim/internal/studies/study"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// sweepInto runs a sweep of ONE_PROC, and returns how many points it had to run.
func sweepInto(t *testing.T, dir string, workers int, flags study.Flags) (ran int, summary *sweep.Summary) {
	t.Helper()
	flags.Set = append([]string{"quanta=4", "workload={window: 600, slide: 0, code: 0}"}, flags.Set...)
	s, err := study.Load(t.Context(), configs.Files(), "one_proc", flags)
	if err != nil {
		t.Fatal(err)
	}
	f, err := sweep.Open(t.Context(), dir)
	if err != nil {
		t.Fatal(err)
	}
	err = f.Plan(t.Context(), s)
	missing := f.Missing()
	err = errors.Join(err, f.RunLocal(t.Context(), s, missing, workers, func() {}))
	summary, collectErr := csvout.Collect(f)
	if err := errors.Join(err, collectErr, f.Close()); err != nil {
		t.Fatal(err)
	}
	return len(missing), summary
}

func sizes(values string) study.Flags {
	return study.Flags{Vary: []string{"machine.l2.size=" + values}}
}

func TestOnlyWhatIsMissingRuns(t *testing.T) {
	dir, fresh := t.TempDir(), t.TempDir()
	for _, step := range []struct {
		flags study.Flags
		want  int
	}{
		{sizes("32K,64K"), 2},
		{sizes("32KiB,64KiB"), 0},
		{study.Flags{Vary: sizes("32K").Vary, Set: []string{"seed=2"}}, 1},
		{sizes("32K..256K"), 2},
	} {
		if ran, _ := sweepInto(t, dir, 3, step.flags); ran != step.want {
			t.Errorf("%v ran %d points, want %d", step.flags, ran, step.want)
		}
	}
	sweepInto(t, fresh, 1, sizes("32K..256K"))
	clitest.Write(t, fresh, clitest.FinishedPoints(fresh)[0], `{"version": 1, "ha`)
	ran, _ := sweepInto(t, fresh, 1, sizes("32K..256K"))
	results := clitest.Read(t, fresh, sweep.ResultsFile)
	if ran != 1 || results != clitest.Read(t, dir, sweep.ResultsFile) {
		t.Errorf("after a point was damaged, %d ran, and gave\n%s", ran, results)
	}
}

func TestATraceCountsByItsContentAndMayFailAlone(t *testing.T) {
	dir := t.TempDir()
	good, bad := clitest.Write(t, dir, "good", "r 0 4\n"), clitest.Write(t, dir, "bad", "r 0 4\nr ? 4\n")
	flags := study.Flags{Set: []string{"workload={kind: trace}"}, Vary: []string{"workload.file=" + bad + "," + good}}
	_, summary := sweepInto(t, dir, 1, flags)
	if len(summary.Unfinished) != 1 || !strings.Contains(summary.Unfinished[0].Failure, bad+":2") ||
		summary.Means[1].MissRatio == nil || !strings.Contains(clitest.Read(t, dir, sweep.ResultsFile), ",failed,") {
		t.Errorf("got %+v", summary)
	}
	// The first file gets the content whose result is stored already, and the second gets new content.
	clitest.Write(t, dir, "bad", "r 0 4\n")
	clitest.Write(t, dir, "good", "w 0 4\n")
	if ran, summary := sweepInto(t, dir, 1, flags); ran != 1 || len(summary.Unfinished) != 0 {
		t.Errorf("%d ran, and %v are unfinished", ran, summary.Unfinished)
	}
}

// The two windows take 75 KiB. In an L2 that holds both, only the first touches miss. With the spread rules the pair
// of tasks runs back to back, so it also gains from an L2 that holds one window.
func TestTheSmallestSizeForEachScheduler(t *testing.T) {
	_, summary := sweepInto(t, t.TempDir(), 2, study.Flags{
		Vary: []string{"machine.l2.size=128K,16K,40K", "scheduler.spread=false,true"}, Seeds: "2", Target: "0.8",
	})
	regular, spread := summary.Smallest[0], summary.Smallest[1]
	got := fmt.Sprint(regular.Values, regular.Size, spread.Values, spread.Size)
	if got != "[false] 128KiB [true] 40KiB" {
		t.Errorf("got %s", got)
	}
}

func TestFoldersThatAreNotOursAreLeftAlone(t *testing.T) {
	for name, want := range map[string]string{
		sweep.ResultsFile: "that no sweep wrote",
		"sweep.json":      "format version 3",
	} {
		dir := t.TempDir()
		clitest.Write(t, dir, name, `{"version": 3}`)
		_, err := sweep.Open(t.Context(), dir)
		if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestANewPlanRemovesTheOldTables(t *testing.T) {
	dir := t.TempDir()
	sweepInto(t, dir, 1, sizes("32K"))
	s, err := study.Load(t.Context(), configs.Files(), "one_proc", sizes("64K"))
	f, openErr := sweep.Open(t.Context(), dir)
	if err := errors.Join(err, openErr); err != nil {
		t.Fatal(err)
	}
	err = errors.Join(f.Plan(t.Context(), s), f.Close())
	_, statErr := os.Stat(filepath.Join(dir, sweep.ResultsFile))
	if err != nil || statErr == nil || len(clitest.FinishedPoints(dir)) != 1 {
		t.Errorf("%v, %v", err, statErr)
	}
}
