package simtest

import (
	"context"
	"fmt"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/memhier"
)

// Everything asks for all that a run can record.
var Everything = arch.Options{Explain: true, Timeline: true, MissSites: true}

// MustRun runs an experiment that must be valid.
func MustRun(t interface{ Fatal(...any) }, spec arch.Spec, options arch.Options) *arch.Result {
	result, err := arch.RunWith(context.Background(), spec, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// ReplayOn replays traces that must be valid.
func ReplayOn(t *testing.T, m arch.Machine, options arch.Options, traces ...string) *arch.ReplayResult {
	spec := arch.DefaultReplaySpec(traces...)
	spec.Machine = m
	result, err := arch.Replay(t.Context(), spec, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// OnePass has one task do its work once on the default machine, where a miss takes 505 cycles.
func OnePass(t interface{ Fatal(...any) }, settings ...string) arch.Spec {
	spec, err := configs.Load("one_proc", append([]string{
		"machine={cores: 1, context_switch: 0}", "scheduler={policy: edf, spread: false, quantum: 1s}", "quanta=1",
		"tasks=[{name: a, weight: 1}]",
	}, settings...)...)
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

// Expect compares two values as they print, so that an untyped constant equals a count of cycles.
func Expect(t *testing.T, what string, got, want any) {
	t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// Figures lists the counters that release 0.2.0 had, in the order that its digests hash them.
func Figures(u arch.Usage) []int64 {
	all := []int64{int64(u.Cycles), int64(u.StallCycles), int64(u.SwitchCycles), int64(u.LatencyCycles), u.Instructions,
		u.Undone, u.CutOff, u.SharedHits, u.RowHits}
	for _, c := range []memhier.Counts{u.L1I, u.L1D, u.L2} {
		all = append(all, c.Accesses, c.Hits, c.Merged, c.Misses, c.Writebacks, c.Invalidations, c.BackInvalidations,
			c.Upgrades,
			c.Prefetches, c.UsefulPrefetches, c.UselessPrefetches)
	}
	return all
}

// JobsOf runs an experiment with a timeline, and also returns its jobs.
func JobsOf(t interface{ Fatal(...any) }, spec arch.Spec) (result *arch.Result, jobs []arch.Job) {
	result = MustRun(t, spec, arch.Options{Timeline: true, Jobs: func(job arch.Job) error {
		jobs = append(jobs, job)
		return nil
	}})
	return result, jobs
}
