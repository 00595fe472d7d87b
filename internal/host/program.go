//go:build linux && (amd64 || arm64)

package host

import (
	"context"
	"fmt"
	"os"
	"time"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/units"
)

const fewestRuns = 3

// Time runs a program again and again on one core, with no input or output.
func Time(ctx context.Context, program Program, options Options) (*Timing, error) {
	core, _, err := chooseCore(options)
	if err != nil {
		return nil, err
	}
	timing := &Timing{}
	// The program inherits the core. Its tracer waits there, and so keeps the core from sleeping.
	return timing, onCore(core, func() error {
		var runs [][]timedSpan
		start := time.Now()
		for len(runs) < fewestRuns || time.Since(start) < options.Duration {
			spans, err := timeOnce(ctx, program)
			switch {
			case ctx.Err() != nil:
				return ctx.Err()
			case err != nil:
				return fmt.Errorf("%s: %w", program.Arguments[0], err)
			case len(runs) > 0 && len(spans) != len(runs[0]):
				const differ = "one run had %d calls of %s and another %d; each must do the same"
				return fault.At(program.Arguments[0], differ, len(runs[0]), program.Job, len(spans))
			}
			runs = append(runs, spans)
			options.reportProgress(start)
		}
		timing.Runs = len(runs)
		timing.Spans = mergeRuns(runs)
		timing.Fault, err = timeFault()
		return err
	})
}

// timeFault returns the cost of a minor page fault, by touching fresh pages.
func timeFault() (time.Duration, error) {
	const pages, repeats = 256, 20
	var times samples
	for range repeats {
		memory, err := mapMemory(units.Bytes(pages * os.Getpagesize()))
		if err != nil {
			return 0, err
		}
		times.time(pages, func() {
			for i := range pages {
				memory[i*os.Getpagesize()] = 1
			}
		})
		unmap(memory)
	}
	return time.Duration(times.best()), nil
}
