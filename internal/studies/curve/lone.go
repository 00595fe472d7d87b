package curve

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/studies/estimate"
	"github.com/spreadsim/spreadsim/units"
)

// A program that runs alone is run once, and what reaches its last level is replayed through the tags of each size.

// isWorthLogging reports whether a replay is of one program, and has enough sizes that can be estimated.
func isWorthLogging(spec *arch.ReplaySpec, sizes []units.Bytes) bool {
	// A warm-up in accesses may end anywhere, while a log's intervals end between blocks.
	if len(spec.Traces) != 1 || spec.Warmup != (arch.Warmup{}) {
		return false
	}
	estimable := slices.DeleteFunc(slices.Clone(sizes), func(size units.Bytes) bool {
		return estimate.CheckWithoutWindows(new(withSize(spec.Machine, size))) != ""
	})
	// For fewer sizes, exact figures cost next to nothing more.
	const leastSizes = 3
	return len(estimable) >= leastSizes || spec.Machine.Shared().NeedsFuture()
}

// ofLoneProgram fails with an estimate.Obstacle if no size can be estimated.
func ofLoneProgram(ctx context.Context, spec arch.ReplaySpec, sizes []units.Bytes) (*Result, error) {
	logged := spec
	logged.Machine = estimate.FullRunMachine(spec.Machine, *spec.Machine.Shared())
	full, err := estimate.RunAndLog(ctx, logged)
	if err != nil {
		return nil, err
	}
	defer full.Close()
	warnings, err := warningsOfPolicy(ctx, spec)
	if err != nil {
		return nil, err
	}
	full.Result.Warnings = append(full.Result.Warnings, warnings...)
	r, err := measureSizes(ctx, spec.Machine, sizes, func(ctx context.Context, m arch.Machine) (*outcome, error) {
		point := spec
		point.Machine = m
		if err := point.Validate(); err != nil {
			return nil, err
		}
		o, err := estimateSize(ctx, full, point)
		obstacle, isObstacle := errors.AsType[estimate.Obstacle](err)
		if !isObstacle || m.Shared().NeedsFuture() {
			return o, err
		}
		return replaySize(ctx, point, obstacle)
	})
	if err == nil {
		r.Runs++
	}
	return r, err
}

func estimateSize(ctx context.Context, full *estimate.LoggedRun, point arch.ReplaySpec) (*outcome, error) {
	o := outcomeOfReplay(full.Result)
	if reflect.DeepEqual(point.Machine.Shared(), full.Result.Setup.Machine.Shared()) {
		o.obstacle = estimate.IsFullRun
		return o, nil
	}
	if obstacle := estimate.CheckWithoutWindows(&point.Machine); obstacle != "" {
		return nil, obstacle
	}
	counts, err := full.Counts(ctx, point)
	o.isExact = false
	o.clients[0].counts = counts.LLC
	o.isMostlyCompulsory = 2*full.Result.CompulsoryReads > counts.MemoryReads
	return o, err
}

// warningsOfPolicy returns what a run would say of the last level's policy, which the logged run does not have. The
// first few instructions are enough for that.
func warningsOfPolicy(ctx context.Context, spec arch.ReplaySpec) ([]string, error) {
	llc := spec.Machine.Shared()
	if len(llc.Registered()) == 0 || llc.NeedsFuture() {
		return nil, nil
	}
	spec.Instructions = arch.Instructions{Measure: 1}
	run, err := arch.Replay(ctx, spec, arch.Options{})
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(run.Warnings, func(w string) bool { return !strings.Contains(w, llc.Policy) }), nil
}
