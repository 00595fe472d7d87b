package estimate

import (
	"context"
	"errors"
	"io"
	"math"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/llclog"
	"github.com/spreadsim/spreadsim/memhier"
)

// A logReplay takes a log through one LLC.
type logReplay struct {
	ctx    context.Context
	llc    *memhier.ReplayedLLC
	reader *llclog.Reader
	future *llclog.Future // nil unless the policy is opt

	intervals   int64 // how many have been replayed
	isMeasuring bool
	// total sums the changes of the measured intervals.
	total change
}

// A change is how an interval's traffic differs from that of the full run.
type change struct {
	llclog.Traffic
	// demandRequests are the same in both, and pay for any change in the LLC's latency.
	demandRequests int64
}

func newLogReplay(
	ctx context.Context, spec *arch.ReplaySpec, log *io.SectionReader, records int64,
) (*logReplay, error) {
	r := &logReplay{ctx: ctx, reader: llclog.NewReader(log)}
	if llc := spec.Machine.Shared(); llc.NeedsFuture() {
		var err error
		r.future, err = llclog.NewFuture(ctx, log, records, llc.Inclusive)
		if err != nil {
			return nil, err
		}
	}
	r.llc = memhier.NewReplayedLLC(spec.Machine.Hierarchy, usersOf(spec), r.future)
	r.reader.WantsIPs = r.llc.WantsIPs()
	return r, nil
}

// next replays one interval, and returns its traffic and its change. It returns io.EOF after the last.
func (r *logReplay) next() (llclog.Traffic, change, error) {
	interval, err := r.reader.Next()
	if err != nil {
		return llclog.Traffic{}, change{}, err
	}
	if interval.IsMeasured && !r.isMeasuring {
		r.isMeasuring = true
		r.llc.ResetCounts()
	}
	r.intervals++
	traffic := r.llc.Replay(interval)
	changed := change{traffic.Minus(interval.Traffic), interval.DemandRequests}
	if r.isMeasuring {
		r.total.DemandMisses += changed.DemandMisses
		r.total.Others += changed.Others
		r.total.demandRequests += changed.demandRequests
	}
	return traffic, changed, r.ctx.Err()
}

// advanceTo replays the intervals before the one with this index.
func (r *logReplay) advanceTo(index int64) (err error) {
	for r.intervals < index && err == nil {
		_, _, err = r.next()
	}
	return err
}

// finish replays the rest of the log.
func (r *logReplay) finish() error {
	if err := r.advanceTo(math.MaxInt64); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

func (r *logReplay) close() error {
	if r.future != nil {
		return r.future.Close()
	}
	return nil
}

// hasManyInclusionVictims reports whether the log may hide many misses of lines that the LLC took from the core. It
// may if those that it shows are a quarter of all, or if the hidden ones could be 2% or more.
func hasManyInclusionVictims(counts *memhier.ReplayedCounts, instructions int64) bool {
	const hiddenWeight = 5 // Nothing overlaps such misses, so far fewer of them matter.
	misses := float64(counts.LLC.DemandMisses)
	shown := float64(counts.DataTouchMisses + counts.CodeTouchMisses)
	hidden := float64(counts.HiddenMisses)
	return counts.MayThrash || shown > 0.25*misses && !isNegligible(shown, instructions) ||
		hidden > 0.02*misses && !isNegligible(hiddenWeight*hidden, instructions)
}

// checkFaithful fails with an Obstacle unless the log, replayed on the full run's own machine, has given that run's
// demand misses to within 2%.
func checkFaithful(full *arch.ReplayResult, replayed *memhier.ReplayedCounts) error {
	misses := full.Setup.Machine.SharedCounts(&full.Tally).DemandMisses
	excess := float64(replayed.LLC.DemandMisses - misses)
	if math.Abs(excess) > 0.02*float64(misses) && !isNegligible(excess, full.Instructions) {
		return timedMisses
	}
	return nil
}

// isNegligible reports whether so many misses are under 0.05 for each thousand instructions.
func isNegligible(misses float64, instructions int64) bool {
	return math.Abs(misses) < 0.05*float64(instructions)/1000
}
