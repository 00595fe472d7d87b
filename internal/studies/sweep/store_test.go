package sweep

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/configs"
)

func TestAJobWhoseInputHasChangedStoresNoResult(t *testing.T) {
	spec, err := configs.Load("one_proc", "quanta=1")
	store := NewStore(t.TempDir())
	hash := strings.Repeat("0", 32)
	err = errors.Join(err, store.Run(t.Context(), Job{Hash: hash, Experiment: spec}))
	if err != nil || store.load(hash).Result != nil || !strings.Contains(store.failure(hash), "changed") {
		t.Errorf("%v; the failure is %q", err, store.failure(hash))
	}
}

func TestConfidenceInterval(t *testing.T) {
	var s runningMean
	for _, ratio := range []float64{0.1, 0.2, 0.6} {
		s.add(ratio)
	}
	// The variance is 0.07, and Student's t for 2 degrees of freedom 4.3027.
	if math.Abs(s.mean-0.3) > 1e-12 || math.Abs(*s.ci95()-4.3027*math.Sqrt(0.07/3)) > 1e-4 {
		t.Errorf("got %v ± %v", s.mean, *s.ci95())
	}
}
