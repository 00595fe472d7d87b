package workloads

import (
	"slices"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

// pass returns all accesses of a member's n-th pass. The passes before it are cut off at once.
func pass(t *testing.T, s Spec, index, of, n int) (all []Access) {
	t.Helper()
	stream := NewStream(t.Context(), s, taskmap.Task{Member: index, Members: of}, nil, 64, 1)
	for i := 0; ; i++ {
		if _, err := stream.Resume(); err != nil {
			t.Fatal(err)
		}
		if i == n {
			break
		}
		if _, _, err := stream.Suspend(nil, true); err != nil {
			t.Fatal(err)
		}
	}
	for {
		batch, err := stream.Next()
		if err != nil {
			t.Fatal(err)
		}
		if len(batch) == 0 {
			return all
		}
		all = append(all, batch...)
	}
}

// bare returns a kind's default workload without instruction fetches.
func bare(kind string, window units.Lines) Spec {
	s := Default(kind)
	s.Window, s.Code = window, 0
	return s
}

func lines(accesses []Access) (numbers []int) {
	for _, a := range accesses {
		numbers = append(numbers, int(a.Addr/64))
	}
	return numbers
}

// share returns the fraction of the accesses that match.
func share(accesses []Access, matches func(Access) bool) float64 {
	count := 0
	for _, a := range accesses {
		if matches(a) {
			count++
		}
	}
	return float64(count) / float64(len(accesses))
}

func expectLines(t *testing.T, accesses []Access, want ...int) {
	t.Helper()
	if got := lines(accesses); !slices.Equal(got, want) {
		t.Errorf("got lines %v, want %v", got, want)
	}
}
