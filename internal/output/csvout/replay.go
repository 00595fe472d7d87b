package csvout

import (
	"iter"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/counting"
	"github.com/spreadsim/spreadsim/memhier"
)

// Replay yields a row for a timed replay's total, and one for each trace.
func Replay(result *arch.ReplayResult) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		h := result.Header
		l := newLayout(h, &result.Setup.Machine, &result.Usage)
		row := func(scope, name string, u *arch.Usage) Row {
			return slices.Concat(
				Row{}.With("scope", scope, "name", name),
				l.common.cells(h, u),
				l.missKinds.cells(h, u),
				l.machineCells(u),
				l.wait.cells(h, u),
				l.rest.cells(h, u),
			)
		}
		if !yield(row("total", "", &result.Usage)) {
			return
		}
		for i := range result.Traces {
			t := &result.Traces[i]
			if !yield(row("trace", t.Name, &t.Usage)) {
				return
			}
		}
	}
}

// UntimedReplay returns the one row of a replay by another tool's rules, which has only the counters of three caches.
func UntimedReplay(result *counting.Result) Row {
	u := &arch.Usage{Tally: memhier.Tally{L1I: result.L1I, L1D: result.L1D, L2: result.L2}}
	caches := frozenCaches()
	rest := featuresOf(&result.Setup.Machine, u).available().ofCaches("l1i", "l1d", "l2").except(caches)
	return slices.Concat(
		Row{}.With("scope", "total", "name", result.Trace),
		caches.cells(result.Header, u),
		Cachegrind(result.Cachegrind),
		rest.cells(result.Header, u),
	)
}

// Cachegrind returns that tool's nine counters under its own names, or no columns for nil. Each value is an int64.
func Cachegrind(c *counting.Cachegrind) Row {
	if c == nil {
		return nil
	}
	return Row{}.With(
		"Ir", c.Ir, "I1mr", c.I1mr, "ILmr", c.ILmr,
		"Dr", c.Dr, "D1mr", c.D1mr, "DLmr", c.DLmr,
		"Dw", c.Dw, "D1mw", c.D1mw, "DLmw", c.DLmw,
	)
}
