package sweep

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/clitest"
	"github.com/spreadsim/spreadsim/internal/fault"
	"github.com/spreadsim/spreadsim/internal/study"
)

// sweepInto runs a sweep of ONE_PROC, and returns how many points it had to run.
func sweepInto(t *testing.T, dir string, workers int, flags study.Flags) (ran int, summary *Summary) {
	t.Helper()
	flags.Set = append([]string{"quanta=4", "workload={window: 600, slide: 0, code: 0}"}, flags.Set...)
	s, err := study.Load(configs.Files(), "one_proc", flags)
	if err != nil {
		t.Fatal(err)
	}
	f, err := Open(t.Context(), dir)
	if err != nil {
		t.Fatal(err)
	}
	err = f.Plan(t.Context(), s)
	missing := f.Missing()
	err = errors.Join(err, f.RunLocal(t.Context(), s, missing, workers, func() {}))
	summary, collectErr := f.Collect()
	if err = errors.Join(err, collectErr, f.Close()); err != nil {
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
		{sizes("32K,64K"), 2}, {sizes("32KiB,64KiB"), 0}, {study.Flags{Vary: sizes("32K").Vary, Set: []string{"seed=2"}}, 1}, {sizes("32K..256K"), 2},
	} {
		if ran, _ := sweepInto(t, dir, 3, step.flags); ran != step.want {
			t.Errorf("%v ran %d points, want %d", step.flags, ran, step.want)
		}
	}
	sweepInto(t, fresh, 1, sizes("32K..256K"))
	clitest.Write(t, fresh, clitest.FinishedPoints(fresh)[0], `{"version": 1, "ha`)
	if ran, _ := sweepInto(t, fresh, 1, sizes("32K..256K")); ran != 1 || clitest.Read(t, dir, ResultsFile) != clitest.Read(t, fresh, ResultsFile) {
		t.Errorf("after a point was damaged, %d ran, and gave\n%s", ran, clitest.Read(t, fresh, ResultsFile))
	}
}

func TestATraceCountsByItsContentAndMayFailAlone(t *testing.T) {
	dir := t.TempDir()
	good, bad := clitest.Write(t, dir, "good", "r 0 4\n"), clitest.Write(t, dir, "bad", "r 0 4\nr ? 4\n")
	flags := study.Flags{Set: []string{"workload={kind: trace}"}, Vary: []string{"workload.file=" + bad + "," + good}}
	_, summary := sweepInto(t, dir, 1, flags)
	if len(summary.Unfinished) != 1 || !strings.Contains(summary.Unfinished[0].Failure, bad+":2") || summary.Means[1].MissRatio == nil ||
		!strings.Contains(clitest.Read(t, dir, ResultsFile), ",failed,") {
		t.Errorf("got %+v", summary)
	}
	// The first is now the same input as the second was, and the second is new.
	clitest.Write(t, dir, "bad", "r 0 4\n")
	clitest.Write(t, dir, "good", "w 0 4\n")
	if ran, summary := sweepInto(t, dir, 1, flags); ran != 1 || len(summary.Unfinished) != 0 {
		t.Errorf("%d ran, and %v are unfinished", ran, summary.Unfinished)
	}
}

func TestAJobWhoseInputHasChangedStoresNoResult(t *testing.T) {
	spec, err := configs.Load("one_proc", "quanta=1")
	store, hash := NewStore(t.TempDir()), strings.Repeat("0", 32)
	if err = errors.Join(err, store.Run(t.Context(), Job{hash, spec})); err != nil || store.load(hash) != nil || !strings.Contains(store.failure(hash), "changed") {
		t.Errorf("%v; the failure is %q", err, store.failure(hash))
	}
}

func TestConfidenceInterval(t *testing.T) {
	var m Mean
	for _, ratio := range []float64{0.1, 0.2, 0.6} {
		m.add(ratio)
	}
	// The variance is 0.07, and Student's t for 2 degrees of freedom 4.3027.
	if m.finish(nil); math.Abs(*m.MissRatio-0.3) > 1e-12 || math.Abs(*m.CI95-4.3027*math.Sqrt(0.07/3)) > 1e-4 {
		t.Errorf("got %v ± %v", *m.MissRatio, *m.CI95)
	}
}

// The two windows take 75 KiB. In an L2 that holds both, only the first touches
// miss; with the rules the pair runs back to back, so it gains from one window too.
func TestTheSmallestSizeForEachScheduler(t *testing.T) {
	_, summary := sweepInto(t, t.TempDir(), 2, study.Flags{
		Vary: []string{"machine.l2.size=128K,16K,40K", "scheduler.spread=false,true"}, Seeds: "2", Target: "0.8",
	})
	if got := fmt.Sprint(summary.Smallest[0].Values, summary.Smallest[0].Size, summary.Smallest[1].Values, summary.Smallest[1].Size); got != "[false] 128KiB [true] 40KiB" {
		t.Errorf("got %s", got)
	}
}

func TestFoldersThatAreNotOursAreLeftAlone(t *testing.T) {
	for name, want := range map[string]string{ResultsFile: "that no sweep wrote", manifestFile: "format version 2"} {
		dir := t.TempDir()
		clitest.Write(t, dir, name, `{"version": 2}`)
		if _, err := Open(t.Context(), dir); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestANewPlanRemovesTheOldTables(t *testing.T) {
	dir := t.TempDir()
	sweepInto(t, dir, 1, sizes("32K"))
	s, err := study.Load(configs.Files(), "one_proc", sizes("64K"))
	f, openErr := Open(t.Context(), dir)
	if err = errors.Join(err, openErr); err != nil {
		t.Fatal(err)
	}
	err = errors.Join(f.Plan(t.Context(), s), f.Close())
	if _, statErr := os.Stat(filepath.Join(dir, ResultsFile)); err != nil || statErr == nil || len(clitest.FinishedPoints(dir)) != 1 {
		t.Errorf("%v, %v", err, statErr)
	}
}
