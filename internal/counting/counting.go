// Package counting replays a trace without timing, by the counting rules of
// Cachegrind or Dinero IV, so that users can check the trace readers and the
// geometry against those tools.
package counting

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/trace"
	"github.com/spreadsim/spreadsim/memhier"
)

// Result is the outcome of Replay.
type Result struct {
	arch.Header
	Counting string           `json:"counting"`
	Setup    arch.ReplaySpec  `json:"setup"`
	Trace    string           `json:"trace"`
	Traces   []arch.TraceFile `json:"traces"` // that one trace, with its format
	Warnings []string         `json:"warnings,omitempty"`
	L1I      memhier.Counts   `json:"l1i"`
	L1D      memhier.Counts   `json:"l1d"`
	L2       memhier.Counts   `json:"l2"`
	// Cachegrind holds the nine counters under that tool's names.
	Cachegrind *Cachegrind `json:"cachegrind,omitempty"`
	// PeerFlags give the other tool the same caches.
	PeerFlags string `json:"peer_flags"`
}

// countingRules are one tool's way of counting.
type countingRules interface {
	apply(trace.Record)
	// resetCounts ends the warm-up. The caches keep their lines.
	resetCounts()
	// finish fills in the counts and the tool's flags, and makes the setup say what was modelled.
	finish(*Result)
}

// Replay counts one trace as "cachegrind" or "dinero" would.
func Replay(ctx context.Context, spec arch.ReplaySpec, tool string) (*Result, error) {
	if err := check(spec, tool); err != nil {
		return nil, err
	}
	reader, err := trace.Open(ctx, spec.Traces[0], trace.FormatOf(spec.Format, spec.Columns))
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	var model countingRules
	if tool == "cachegrind" {
		model = newCachegrind(spec.Machine.Hierarchy)
	} else {
		model = newDinero(spec.Machine.Hierarchy, spec.Seed)
	}
	warmup := max(spec.Warmup.Accesses, spec.Warmup.AccessesPerCore)
	warmupLeft := warmup
	for err == nil {
		var records []trace.Record
		records, err = reader.Next()
		for _, record := range records {
			if record.Op >= trace.Compute {
				continue
			}
			model.apply(record)
			warmupLeft--
			if warmupLeft == 0 {
				model.resetCounts()
			}
		}
	}
	switch {
	case !errors.Is(err, io.EOF):
		return nil, err
	case warmupLeft >= 0:
		return nil, fault.At(spec.Traces[0], "the trace ended within the warm-up of %d records", warmup)
	}
	result := &Result{Header: header.New("replay"), Counting: tool, Setup: spec, Trace: spec.Traces[0]}
	result.Traces = []arch.TraceFile{{Name: result.Trace, Format: reader.Format()}}
	result.Warnings = reader.Warnings()
	if reader.HasThreads() {
		result.Warnings = slices.DeleteFunc(result.Warnings, trace.IsAboutCores)
		const oneCore = "%s: --counting %s models one core, which takes the accesses of all in the file's order"
		result.Warnings = append(result.Warnings, fmt.Sprintf(oneCore, result.Trace, tool))
	}
	model.finish(result)
	if tool == "cachegrind" && reader.IsUnoptimised() {
		// With its optimiser on, Valgrind drops loads and counts instructions that never ran.
		result.PeerFlags += " --vex-iropt-level=0 --vex-guest-chase=no"
	}
	for _, counts := range []*memhier.Counts{&result.L1I, &result.L1D, &result.L2} {
		counts.Add(memhier.Counts{}) // derives the total and the ratio
	}
	return result, nil
}

// check refuses a setup that the tool does not model.
func check(spec arch.ReplaySpec, tool string) error {
	problems := fault.Of(spec.Validate())
	if len(spec.Traces) > 1 {
		problems.Add("", "--counting %s takes one trace, as that tool models one core", tool)
	}
	m := spec.Machine
	for i, c := range []memhier.CacheConfig{m.L1I, m.L1D, m.L2.CacheConfig} {
		key := "machine." + []string{"l1i", "l1d", "l2"}[i]
		// The default L1D is random, which Cachegrind's rules override.
		if c.Policy != "lru" && c.Policy != "random" && (c.Policy != "fifo" || tool != "dinero") {
			problems.Add(key+".policy", "--counting %s does not model %s", tool, c.Policy)
		}
		if c.Prefetch != "none" {
			problems.Add(key+".prefetch", "--counting %s does not model prefetching", tool)
		}
	}
	if len(m.L2.Partitions) > 0 {
		problems.Add("machine.l2.partitions", "--counting %s does not model partitions", tool)
	}
	if len(spec.Threads) > 0 {
		problems.Add("threads", "--counting %s takes all threads together", tool)
	}
	if m.L3 != nil {
		problems.Add("machine.l3", "--counting %s models two levels", tool)
	}
	if m.PagePlacement == "random" {
		problems.Add("machine.page_placement", "--counting %s takes the addresses as they are", tool)
	}
	return problems.Err()
}

func lineShiftOf(c memhier.Config) int { return bits.TrailingZeros64(uint64(c.Line)) }

func joinFlags(c memhier.Config, flag func(level int, cache memhier.CacheConfig) string) string {
	return fmt.Sprint(flag(0, c.L1I), " ", flag(1, c.L1D), " ", flag(2, c.L2.CacheConfig))
}
