package bench

import (
	"math"
	"testing"
)

type outcome struct {
	*testing.T
	hasFailed bool
}

func (*outcome) ReportMetric(float64, string) {}

func (o *outcome) Errorf(string, ...any) { o.hasFailed = true }

func TestAMissedTargetFailsItsBenchmark(t *testing.T) {
	for _, tt := range []struct {
		target Target
		figure float64
		fails  bool
	}{
		{AtMost(2), 2, false}, {AtMost(2), 2.1, true}, {AtLeast(2), 2, false}, {AtLeast(2), 1.9, true},
		{AtMost(2), math.NaN(), true},
	} {
		got := &outcome{T: t}
		tt.target.Check(got, tt.figure, "times")
		if got.hasFailed != tt.fails {
			t.Errorf("%v with a target of %v: failed is %v", tt.figure, tt.target, got.hasFailed)
		}
	}
}
