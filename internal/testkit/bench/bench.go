// Package bench measures speed as a ratio between two pieces of work run in
// turn, since a busy host makes absolute times meaningless. Its tests hold the
// benchmarks that compare the simulator with its peers.
package bench

import (
	"fmt"
	"slices"
	"testing"
	"time"
)

// Work does something and returns how many units of it were done.
type Work func() int64

// A Clock returns the time since some fixed moment.
type Clock func() time.Duration

var started = time.Now()

// The clocks. CPU counts all threads of this process, and no other process.
var (
	Wall Clock = func() time.Duration { return time.Since(started) }
	CPU  Clock = cpuTime
)

// Target is the range in which a ratio should lie.
type Target struct {
	limit  float64
	atMost bool
}

// AtLeast is a lower limit.
func AtLeast(limit float64) Target { return Target{limit, false} }

// AtMost is an upper limit.
func AtMost(limit float64) Target { return Target{limit, true} }

// Check reports a figure, and fails the benchmark if it misses the target.
func (t Target) Check(b Reporter, figure float64, unit string) {
	b.Helper()
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(figure, unit)
	// Go prints no metrics of a benchmark that fails, so the log has the figure too.
	b.Logf("%s is %.4g, and the target is %v", unit, figure, t)
	if !t.isMetBy(figure) {
		b.Errorf("MISSED: %s", unit)
	}
}

// isMetBy is false for NaN, which is what a mean of no measurements gives.
func (t Target) isMetBy(figure float64) bool {
	if t.atMost {
		return figure <= t.limit
	}
	return figure >= t.limit
}

func (t Target) String() string {
	if t.atMost {
		return fmt.Sprint("at most ", t.limit)
	}
	return fmt.Sprint("at least ", t.limit)
}

// Reporter is the part of a *testing.B that Check uses.
type Reporter interface {
	Helper()
	ReportMetric(figure float64, unit string)
	Logf(format string, args ...any)
	Errorf(format string, args ...any)
}

// Speedup reports the median of ours' rate over the peer's.
func (c Clock) Speedup(b *testing.B, unit string, target Target, ours, peer Work) {
	b.Helper()
	target.Check(b, c.compare(b, unit, ours, peer), "times-as-fast")
}

// Slowdown reports the median of the cost of a unit of ours over the peer's.
func (c Clock) Slowdown(b *testing.B, unit string, target Target, ours, peer Work) {
	b.Helper()
	target.Check(b, 1/c.compare(b, unit, ours, peer), "times-the-cost")
}

func (c Clock) compare(b *testing.B, unit string, ours, peer Work) float64 {
	var ratios, ourRates, peerRates []float64
	for b.Loop() {
		our, their := c.rate(ours), c.rate(peer)
		ratios = append(ratios, our/their)
		ourRates = append(ourRates, our)
		peerRates = append(peerRates, their)
	}
	b.ReportMetric(median(ourRates), unit+"/s")
	b.ReportMetric(median(peerRates), "peer-"+unit+"/s")
	return median(ratios)
}

func (c Clock) rate(work Work) float64 {
	start := c()
	done := work()
	return float64(done) / (c() - start).Seconds()
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}
