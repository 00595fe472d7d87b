package schedulers

import (
	"math"
	"testing"
)

func TestAllSchedulersDoTheSameWork(t *testing.T) {
	r, err := Compare(t.Context(), 12, 7, func() {})
	if err != nil {
		t.Fatal(err)
	}
	for i, set := range r.Sets {
		for _, o := range set {
			if o.Loads == 0 || o.Loads != set[regular].Loads || o.Jobs != set[regular].Jobs {
				t.Errorf("set %d: %+v", i, set)
			}
		}
	}
	gain := r.Totals[spread].MissRatio - r.Totals[cacheAware].MissRatio
	d := r.Differences[2] // cache-aware beside spread
	if gain <= 0 || math.Abs(d.Mean+gain) > 1e-9 || d.Quantiles[0] > d.Mean || d.Quantiles[6] < d.Mean {
		t.Errorf("the totals differ by %v, and the sets by %+v", gain, d)
	}
}
