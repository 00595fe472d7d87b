package counters_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/counters"
)

type cycles int64

type level struct {
	Hits  int64   `json:"hits"`
	Ratio float64 `json:"ratio"`
	Late  int64   `json:"late" since:"0.3.0"`
}

type peak struct {
	Most int64 `json:"most" csv:"most_held"`
}

type usage struct {
	Cycles cycles `json:"cycles"`
	hidden bool
	L1     level `json:"l1"`
	L3     level `json:"l3,omitzero" since:"0.2.0"`
	Held   peak  `json:"held" csv:"" sum:"no"`
}

func TestTheTagsDescribeEachCounter(t *testing.T) {
	counts := usage{Cycles: 7, L1: level{1, 0.5, 2}, L3: level{3, 0.25, 4}, Held: peak{9}}
	var got []string
	for _, c := range counters.For[usage]().Counters {
		got = append(got, fmt.Sprintf("%s=%v %s %v", c.Name, c.Of(&counts), c.Since, c.Parts))
	}
	want := []string{
		"cycles=7  []", "l1_hits=1  []", "l1_ratio=0.5  []", "l1_late=2 0.3.0 []",
		"l3_hits=3 0.2.0 [l3]", "l3_ratio=0.25 0.2.0 [l3]", "l3_late=4 0.3.0 [l3]", "most_held=9  []",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAddSumsOnlyWhatIsCounted(t *testing.T) {
	sum := usage{Cycles: 7, L1: level{1, 0.5, 2}, L3: level{3, 0.25, 4}, Held: peak{9}}
	more := sum
	more.hidden = true
	counters.For[usage]().Add(&sum, &more)
	want := usage{Cycles: 14, L1: level{2, 0.5, 4}, L3: level{6, 0.25, 8}, Held: peak{9}}
	if sum != want {
		t.Errorf("got %+v, want %+v", sum, want)
	}
}
