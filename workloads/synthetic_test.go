package workloads

import (
	"math"
	"testing"
)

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
