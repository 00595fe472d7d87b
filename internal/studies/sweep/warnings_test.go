package sweep

import (
	"slices"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/studies/study"
)

func TestEachWarningIsListedOnce(t *testing.T) {
	var w pointWarnings
	for point, texts := range [][]string{{"all", "all"}, {"all", "two"}, {"one", "two", "all"}} {
		w.add(point, &arch.Result{Experiment: arch.DefaultSpec(), Warnings: texts})
	}
	got := w.list(study.Grid{{Key: "seed", Labels: []string{"1", "2", "3"}}})
	if want := []string{"all", "at 2 points, such as seed=2: two", "at seed=3: one"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestNoSizeIsNamedIfWaitsWereDropped(t *testing.T) {
	for _, dropped := range []bool{false, true} {
		s := &Summary{TargetLateJobs: new(int64), Means: []Mean{{Values: []string{"1MiB"}, LateJobs: new(int64)}}}
		s.addInputs(&arch.Result{DroppedWaits: dropped})
		s.addInputs(&arch.Result{})
		s.findSmallest(study.Grid{{Key: "machine.l2.size", Labels: []string{"1MiB"}}})
		if size := s.Smallest[0].Size; (size == nil) != dropped {
			t.Errorf("with dropped waits %t, the size is %v", dropped, size)
		}
	}
}
