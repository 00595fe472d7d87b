//go:build linux && (amd64 || arm64)

package host

import (
	"context"
	"debug/elf"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/units"
)

const fewestRuns = 3

// Time runs a program again and again on one core, with no input or output.
func Time(ctx context.Context, program Program, options Options) (*Timing, error) {
	var job uintptr
	var err error
	if program.Job != "" {
		if job, err = findJob(program); err != nil {
			return nil, err
		}
	}
	core, _, err := chooseCore(options)
	if err != nil {
		return nil, err
	}
	timing := &Timing{}
	// The program inherits the core. Its tracer waits there, and so keeps the core from sleeping.
	return timing, onCore(core, func() error {
		var runs [][]Span
		for start := time.Now(); len(runs) < fewestRuns || time.Since(start) < options.Duration; options.tell(start) {
			spans, err := timeOnce(ctx, program, job)
			switch {
			case ctx.Err() != nil:
				return ctx.Err()
			case err != nil:
				return fmt.Errorf("%s: %w", program.Arguments[0], err)
			case len(runs) > 0 && len(spans) != len(runs[0]):
				return fault.At(program.Arguments[0], "one run had %d calls of %s and another %d; each must do the same", len(runs[0]), program.Job, len(spans))
			}
			runs = append(runs, spans)
		}
		timing.Runs, timing.Spans = len(runs), merge(runs)
		timing.Fault, err = timeFault()
		return err
	})
}

func merge(runs [][]Span) []Span {
	merged := slices.Clone(runs[0])
	for i := range merged {
		var times []time.Duration
		for _, run := range runs {
			times, merged[i].Faults = append(times, run[i].Least), min(merged[i].Faults, run[i].Faults)
		}
		slices.Sort(times)
		merged[i].Least, merged[i].Median = times[0], times[len(times)/2]
	}
	return merged
}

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

// findJob returns how far the job's function lies after the program's entry point.
func findJob(program Program) (uintptr, error) {
	file, err := elf.Open(program.Path)
	if err != nil {
		return 0, fault.At(program.Path, "--job needs a compiled program: %v", err)
	}
	defer func() { _ = file.Close() }() // it was only read
	symbols, err := file.Symbols()
	if err != nil && !errors.Is(err, elf.ErrNoSymbols) {
		return 0, fault.File(program.Path, err)
	}
	var found []uint64
	for _, s := range symbols {
		if elf.ST_TYPE(s.Info) == elf.STT_FUNC && s.Section != elf.SHN_UNDEF && isNamed(s.Name, program.Job) {
			found = append(found, s.Value)
		}
	}
	if len(found) != 1 {
		return 0, fault.At(program.Path, "%d functions in it are named %q, and timing needs exactly one; "+
			"it must not be in a library or inlined, nor the program stripped", len(found), program.Job)
	}
	return uintptr(found[0] - file.Entry), nil
}

// isNamed also knows how C++ spells the names of functions, but for templates.
func isNamed(symbol, name string) bool {
	var spelled string
	for part := range strings.SplitSeq(name, "::") {
		spelled += fmt.Sprint(len(part), part)
	}
	for _, start := range []string{"_Z" + spelled, "_ZL" + spelled, "_ZN" + spelled + "E", "_ZNK" + spelled + "E"} {
		if strings.HasPrefix(symbol, start) && !strings.HasSuffix(symbol, ".cold") {
			return true
		}
	}
	return symbol == name
}
