package machines

import (
	"context"
	"errors"
	"os"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// This file holds the microbenchmarks whose register dependences matter. Each is assembled into a recording.

// A loop adds the instructions of one round to a recording.
type loop func(a *recording.Assembler, round int64)

// A folder holds the recordings of one simulation.
type folder string

// inFolder calls work with a temporary folder, and then removes the folder.
func inFolder[T any](work func(folder) (T, error)) (result T, err error) {
	dir, err := os.MkdirTemp("", "spreadsim-loops-")
	if err != nil {
		return result, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	return work(folder(dir))
}

// record returns a workload with so many calls of so many rounds.
func (f folder) record(l loop, calls, rounds int64) (w workloads.Spec, err error) {
	file, err := os.CreateTemp(string(f), "")
	if err != nil {
		return w, err
	}
	a := recording.NewAssembler(file)
	for round := range calls * rounds {
		l(a, round)
		if (round+1)%rounds == 0 {
			a.EndCall()
		}
	}
	w = workloads.Default("trace")
	w.File = file.Name()
	return w, errors.Join(a.Close(""), file.Close())
}

// run records two calls of the loop, and times the second.
func (l loop) run(ctx context.Context, preset string, change func(*arch.Spec)) (timing, error) {
	return inFolder(func(f folder) (timing, error) {
		w, err := f.record(l, 2, passLines)
		if err != nil {
			return timing{}, err
		}
		return bench{preset: preset, tasks: []arch.Task{task("loop", 1, w)}, change: change}.run(ctx)
	})
}

// randomReads returns the nanoseconds above an L1 hit for a round of random reads. As in tinymembench, each address
// depends on all the reads of the round before.
func randomReads(preset string, page, buffer units.Bytes, reads int) simulation {
	const loopStart, first = 0x1000, 32
	l := loop(func(a *recording.Assembler, round int64) {
		source := rng.New(uint64(round))
		// The rounds take turns with two pairs of registers.
		written := uint8(first + round%2*2)
		read := uint8(first + (round+1)%2*2)
		a.At(units.Addr(loopStart + round%2*32))
		for i := range uint8(reads) {
			a.Load(written+i, units.Addr(source.Below(uint64(buffer))), 1, read, read+1)
		}
	})
	return func(ctx context.Context) (float64, error) {
		t, err := l.run(ctx, preset, func(s *arch.Spec) { s.Machine.Page = page })
		if err != nil {
			return 0, err
		}
		hit := float64(t.machine.L1D.Latency) + float64(t.machine.LoadStore.Indexing)
		return t.nanoseconds(t.cycles*float64(reads) - hit), nil
	}
}

// bandwidth returns the megabytes a second of a copy or a fill. As tinymembench does, it moves a line in four vector
// registers, and counts each byte that is copied once.
func bandwidth(preset string, copies bool) simulation {
	const (
		loopStart, source    = 0x1000, 1<<30 + 17<<12 // addresses
		pointer, firstVector = 32, 96                 // registers
		size                 = 16                     // bytes in a vector register
	)
	accesses := float64(line / size)
	if copies {
		accesses *= 2
	}
	l := loop(func(a *recording.Assembler, round int64) {
		offset := units.Addr(round) * units.Addr(line)
		a.At(loopStart)
		for i := uint8(0); copies && i < 4; i++ {
			a.Load(firstVector+i, source+offset+units.Addr(i*size), size, pointer)
		}
		for i := range uint8(4) {
			a.Store(firstVector+i, offset+units.Addr(i*size), size, pointer)
		}
		a.Compute(recording.Integer, pointer, pointer)
		a.Branch(recording.Conditional, true, loopStart, pointer)
	})
	return func(ctx context.Context) (float64, error) {
		t, err := l.run(ctx, preset, nil)
		return 1000 * float64(line) / t.nanoseconds(t.cycles*accesses), err
	}
}
