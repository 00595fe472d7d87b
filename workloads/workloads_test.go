package workloads

import (
	"math"
	"slices"
	"testing"

	"github.com/spreadsim/spreadsim/internal/base/taskmap"
	"github.com/spreadsim/spreadsim/units"
)

// pass returns all accesses of a member's n-th pass, with earlier ones cut off at once.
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
		if all = append(all, batch...); len(batch) == 0 {
			return all
		}
	}
}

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

func share(accesses []Access, is func(Access) bool) float64 {
	return float64(len(slices.DeleteFunc(slices.Clone(accesses), func(a Access) bool { return !is(a) }))) / float64(len(accesses))
}

func expectLines(t *testing.T, accesses []Access, want ...int) {
	t.Helper()
	if got := lines(accesses); !slices.Equal(got, want) {
		t.Errorf("got lines %v, want %v", got, want)
	}
}

func TestSlidingWindowStartsAtTheMembersShareAndSlides(t *testing.T) {
	s := bare("sliding-window", 6)
	s.Slide = 10
	expectLines(t, pass(t, s, 0, 3, 0), 0, 1, 2, 3, 4, 5)
	expectLines(t, pass(t, s, 2, 3, 2), 24, 25, 20, 21, 22, 23)
}

func TestHotLinesAlternateAndArePrivate(t *testing.T) {
	s := bare("sliding-window", 3)
	s.Hot = 2
	hot := int(hotRegion / 64)
	expectLines(t, pass(t, s, 0, 2, 0), 0, hot, 1, hot+1, 2, hot)
	expectLines(t, pass(t, s, 0, 2, 1)[1:2], hot+1)
	if other := lines(pass(t, s, 1, 2, 0))[1]; other-hot < 1e9 {
		t.Errorf("member 1's hot lines start %d after member 0's", other-hot)
	}
}

func TestSharesOfWritesPrivateLinesAndDependentLoads(t *testing.T) {
	s := bare("sliding-window", 20000)
	s.Writes, s.Private, s.Dependent = 0.25, 0.1, 0.4
	accesses := pass(t, s, 1, 2, 0)
	for want, is := range map[float64]func(Access) bool{
		0.25: func(a Access) bool { return a.Op == Store },
		0.1:  func(a Access) bool { return a.Addr >= privateRegion },
		0.3:  func(a Access) bool { return a.Op == DependentLoad },
	} {
		if got := share(accesses, is); math.Abs(got-want) > 0.01 {
			t.Errorf("got a share of %v, want %v", got, want)
		}
	}
}

func TestFetchesFollowTheInstructionsRoundTheLoop(t *testing.T) {
	s := bare("sliding-window", 6)
	s.Compute, s.Code = 7, 2
	code := int(codeRegion / 64)
	expectLines(t, pass(t, s, 0, 1, 0), code, 0, 1, code+1, 2, 3, code, 4, 5)
	expectLines(t, pass(t, s, 0, 1, 1)[:1], code+1)
}

func TestStrided(t *testing.T) {
	s := bare("strided", 7)
	s.Stride = 192
	expectLines(t, pass(t, s, 0, 1, 5), 0, 3, 6)
}

func TestRandomPatternsHaveTheirDistribution(t *testing.T) {
	for _, tt := range []struct {
		kind string
		skew float64
	}{{"uniform", 0}, {"zipf", 0}, {"zipf", 0.5}, {"zipf", 1}, {"zipf", 2.5}} {
		s := bare(tt.kind, 10)
		s.Accesses, s.Skew = 100_000, tt.skew
		accesses, sum := pass(t, s, 0, 1, 0), 0.0
		for k := range 10 {
			sum += math.Pow(float64(k+1), -tt.skew)
		}
		for k := range 10 {
			got, want := share(accesses, func(a Access) bool { return int(a.Addr/64) == k }), math.Pow(float64(k+1), -tt.skew)/sum
			if math.Abs(got-want) > 0.005 {
				t.Errorf("%v: line %d has a share of %v, want %v", tt, k, got, want)
			}
		}
	}
}

func TestPointerChaseVisitsEachLineOnceAndBlocks(t *testing.T) {
	for _, window := range []units.Lines{1, 2, 64, 1000} {
		accesses := pass(t, bare("pointer-chase", window), 0, 1, 0)
		visited := slices.Compact(slices.Sorted(slices.Values(lines(accesses))))
		if len(visited) != int(window) || slices.Max(visited) >= int(window) || window > 2 && slices.IsSorted(lines(accesses)) ||
			share(accesses, func(a Access) bool { return a.Op == DependentLoad }) != 1 {
			t.Errorf("window %d: %v", window, lines(accesses))
		}
	}
}

func TestConsumersReadWhatTheProducerWroteLast(t *testing.T) {
	s := bare("producer-consumer", 3)
	for n := range 3 {
		written, read := pass(t, s, 0, 3, n), pass(t, s, 2, 3, n+1)
		if expectLines(t, read, lines(written)...); written[0].Op != Store || read[0].Op != Load ||
			slices.Contains(lines(pass(t, s, 0, 3, n+1)), lines(read)[0]) {
			t.Errorf("pass %d: wrote %v, read %v", n, written, read)
		}
	}
}

func TestMotionSearch(t *testing.T) {
	// Frames of 8 rows of one line, in blocks of 4 by 4: two across and two down.
	s := bare("motion-search", 0)
	s.FrameWidth, s.FrameHeight, s.Block, s.SearchRange = 8, 8, 4, 1
	vectors := int(regionSize / 2 / 64)
	upper, lower := []int{8, 9, 10, 11, 0, 1, 2, 3, 4, vectors}, []int{12, 13, 14, 15, 3, 4, 5, 6, 7, vectors}
	expectLines(t, pass(t, s, 0, 2, 0), slices.Concat(upper, lower)...)
	expectLines(t, pass(t, s, 1, 2, 0), slices.Concat(lower, upper)...)
	expectLines(t, pass(t, s, 0, 2, 1)[4:5], 8)
	expectLines(t, pass(t, s, 4, 5, 0))
}
