package estimate

import (
	"errors"
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// A short program is timed whole. So whatever its machine, the spans must come to an end, and where its requests do
// not depend on the LLC they must have the log's traffic.
func TestSpansRunOnAnyMachine(t *testing.T) {
	traces := randomTraces(t)
	files := Files(t.TempDir())
	rapid.Check(t, func(t *rapid.T) {
		spec, d := randomReplay(t, traces)
		m := &spec.Machine
		m.Shared().Policy = simtest.Pick(d, m.Shared().Policy, m.Shared().Policy, "opt")
		isIndependent := !m.Shared().Inclusive && simtest.Pick(d, false, true)
		if isIndependent {
			spec.Programs[0].Instructions.Warmup = 0 // A snapshot keeps the state of no policy but LRU.
			withoutTimedRequests(&spec)
		}
		full, err := RunInFull(t.Context(), fullRunOf(spec), files)
		if errors.Is(err, timedMisses) {
			t.Skip(err)
		}
		measured := must(must(full, err).measure(t.Context(), spec, files))
		var instructions units.Instructions
		for _, interval := range measured.intervals {
			instructions += interval.Instructions
			if interval.cycles < 0 || interval.Weight != 1 {
				t.Fatalf("an interval of weight %v takes %d cycles", interval.Weight, interval.cycles)
			}
			if isIndependent && interval.excess().DemandMisses != 0 {
				t.Fatalf("the span has %+v, and the log %+v", interval.timed, interval.replayed)
			}
		}
		// The simple core counts the instructions of a fetch with the next access.
		if math.Abs(float64(int64(instructions)-full.Result.Instructions)) > 64 {
			t.Fatalf("the spans have %d instructions of %d", instructions, full.Result.Instructions)
		}
	})
}

// phases is a recording that takes turns at a chase through a large table, a scan that writes, and work in the L1D.
func phases(a *recording.Assembler) {
	random := rng.New(5)
	for i := range uint64(150_000) {
		a.At(0x1000)
		switch i / 7000 % 3 {
		case 0:
			a.Load(32, units.Addr(1<<24+64*random.Below(1+random.Below(40_000))), 8, 32)
		case 1:
			a.Store(33, units.Addr(1<<28+i*16), 8, 33)
		default:
			a.Load(34, units.Addr(1<<30+i%512*8), 8, 33)
		}
		for range 8 {
			a.Compute(recording.Integer, 35, 35)
		}
		a.Branch(recording.Conditional, true, 0, 35)
	}
}

// The programs are long enough to be sampled. The recording goes round several times, which the excerpt must follow.
func TestAnEstimateIsNearItsRun(t *testing.T) {
	recorded := workloads.Default("trace")
	recorded.File = simtest.Assemble(t, phases)
	zipf := workloads.Default("zipf")
	zipf.Window, zipf.Compute, zipf.Writes, zipf.Dependent = 60_000, 60, 0.3, 0.5
	for _, c := range []struct {
		workload workloads.Spec
		preset   string
		settings []string
	}{
		{recorded, "skylake", []string{"machine.l3.size=1MiB", "machine.l3.policy=srrip"}},
		{zipf, "pi5", []string{"machine.l3.size=512KiB"}},
		{zipf, "pi4", []string{"machine.l2.size=256KiB"}},
		{zipf, "basic", []string{"machine.l2.size=4MiB", "machine.l2.latency=40"}},
	} {
		t.Run(c.preset, func(t *testing.T) {
			t.Parallel()
			lengths := arch.Instructions{Skip: 10_000, Warmup: 500_000, Measure: 7_000_000}
			if c.workload.File == "" {
				lengths.Measure *= 2
			}
			program := arch.Program{Name: "p", Workload: c.workload, Instructions: lengths}
			spec := onPreset(program, c.preset, c.settings...)
			files := Files(t.TempDir())
			full := must(RunInFull(t.Context(), fullRunOf(onPreset(program, c.preset)), files))
			got := must(full.Estimate(t.Context(), spec, files))
			want := must(arch.Replay(t.Context(), spec, arch.Options{}))

			off := math.Abs(float64(got.Usage.Cycles - want.Cycles))
			change := math.Abs(float64(want.Cycles - full.Result.Cycles))
			t.Logf("%d ± %d cycles for %d, from %d", got.Usage.Cycles, got.CyclesCI95, want.Cycles, full.Result.Cycles)
			if len(full.Spans) < 2 || off > float64(got.CyclesCI95) || float64(got.CyclesCI95) > change/4 {
				t.Errorf("the interval from %d spans does not hold, or says little", len(full.Spans))
			}
			gotMisses := spec.Machine.SharedCounts(&got.Usage.Tally).DemandMisses
			if ratio := float64(gotMisses) / float64(llcOf(want).DemandMisses); math.Abs(ratio-1) > 0.02 {
				t.Errorf("%d misses for %d", gotMisses, llcOf(want).DemandMisses)
			}
		})
	}
}

// A stream pushes a loop's code out of an inclusive LLC, which sees none of its hits. Each core model has its own
// short way to those hits, and the paper's, which overlaps its loads, spends its time on little else.
func TestCodeThatInclusionTakesAwayCostsItsTime(t *testing.T) {
	loop := workloads.Default("trace")
	loop.File = simtest.Assemble(t, func(a *recording.Assembler) {
		for i := range units.Addr(500_000) {
			a.At(0x1000 + i%100*64)
			a.Load(32, 1<<24+i/100*64, 8, 33)
			a.Branch(recording.Conditional, true, 0, 34)
		}
	})
	program := arch.Program{Name: "p", Workload: loop, Instructions: arch.Instructions{Measure: 2_400_000}}
	for _, core := range []string{"machine.window=0", "machine.window=64"} {
		spec := onPreset(program, "basic", core, "machine.l2.size=128KiB")
		files := Files(t.TempDir())
		full := must(RunInFull(t.Context(), fullRunOf(spec), files))
		got := must(full.Estimate(t.Context(), spec, files))
		want := must(arch.Replay(t.Context(), spec, arch.Options{}))
		if off := max(got.Usage.Cycles-want.Cycles, want.Cycles-got.Usage.Cycles); off > got.CyclesCI95 {
			t.Errorf("%s: %d ± %d cycles, and a run has %d", core, got.Usage.Cycles, got.CyclesCI95, want.Cycles)
		}
		if got, want := got.Usage.L1I.Misses, want.L1I.Misses; want < 400 || got < want*7/10 || got > want*11/10 {
			t.Errorf("%s: the L1I has %d misses, and in a run %d", core, got, want)
		}
	}
}

func TestAPoorEstimateIsRefused(t *testing.T) {
	// The hot lines fill half of the L1D, and a stream keeps pushing them out of the inclusive level.
	hot := workloads.Default("sliding-window")
	hot.Window, hot.Slide, hot.Hot, hot.Code = 40_000, 40_000, 128, 0
	// With two MSHRs most prefetches are dropped, which the log cannot know.
	scan := hot
	scan.Hot = 0
	for want, c := range map[Obstacle]struct {
		workload workloads.Spec
		settings []string
	}{
		inclusionVictims: {hot, []string{"machine.l1d.policy=lru", "machine.l2.size=16KiB"}},
		timedMisses:      {scan, []string{"machine.l2.prefetch=stride", "machine.l2.mshrs=2"}},
	} {
		program := arch.Program{Name: "p", Workload: c.workload, Instructions: arch.Instructions{Measure: 60_000}}
		files := Files(t.TempDir())
		full := must(RunInFull(t.Context(), fullRunOf(onPreset(program, "basic", "machine.l1d.policy=lru")), files))
		_, err := full.Estimate(t.Context(), onPreset(program, "basic", c.settings...), files)
		if !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}
