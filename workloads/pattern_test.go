package workloads

import (
	"math"
	"slices"
	"testing"

	"github.com/spreadsim/spreadsim/units"
)

func TestSlidingWindowStartsAtTheMembersShareAndSlides(t *testing.T) {
	s := bare("sliding-window", 6)
	s.Slide = 10
	expectLines(t, pass(t, s, 0, 3, 0), 0, 1, 2, 3, 4, 5)
	expectLines(t, pass(t, s, 2, 3, 2), 24, 25, 20, 21, 22, 23)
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
		s.Accesses = 100_000
		s.Skew = tt.skew
		accesses := pass(t, s, 0, 1, 0)
		weight := func(line int) float64 { return math.Pow(float64(line+1), -tt.skew) }
		sum := 0.0
		for line := range 10 {
			sum += weight(line)
		}
		for line := range 10 {
			got := share(accesses, func(a Access) bool { return int(a.Addr/64) == line })
			want := weight(line) / sum
			if math.Abs(got-want) > 0.005 {
				t.Errorf("%v: line %d has a share of %v, want %v", tt, line, got, want)
			}
		}
	}
}

func TestPointerChaseVisitsEachLineOnceAndBlocks(t *testing.T) {
	for _, window := range []units.Lines{1, 2, 64, 1000} {
		accesses := pass(t, bare("pointer-chase", window), 0, 1, 0)
		order := lines(accesses)
		visited := slices.Compact(slices.Sorted(slices.Values(order)))
		if len(visited) != int(window) || slices.Max(visited) >= int(window) {
			t.Errorf("window %d: the chase visits %v", window, visited)
		}
		if window > 2 && slices.IsSorted(order) {
			t.Errorf("window %d: the lines come in order", window)
		}
		if share(accesses, func(a Access) bool { return a.Op == DependentLoad }) != 1 {
			t.Errorf("window %d: not every access is a dependent load", window)
		}
	}
}

func TestConsumersReadWhatTheProducerWroteLast(t *testing.T) {
	s := bare("producer-consumer", 3)
	for n := range 3 {
		written := pass(t, s, 0, 3, n)
		read := pass(t, s, 2, 3, n+1)
		writtenMeanwhile := pass(t, s, 0, 3, n+1)
		expectLines(t, read, lines(written)...)
		if written[0].Op != Store || read[0].Op != Load || slices.Contains(lines(writtenMeanwhile), lines(read)[0]) {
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
