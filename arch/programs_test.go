package arch_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

func traceProgram(path string, lengths arch.Instructions) arch.Program {
	workload := workloads.Default("trace")
	workload.File = path
	return arch.Program{Name: "a", Workload: workload, Instructions: lengths}
}

// sweepOf reads so many lines in order, again and again.
func sweepOf(name string, lines units.Lines, lengths arch.Instructions) arch.Program {
	workload := workloads.Default("sliding-window")
	workload.Window, workload.Slide, workload.Code = lines, 0, 0
	return arch.Program{Name: name, Workload: workload, Instructions: lengths}
}

func replayPrograms(machine arch.Machine, options arch.Options, programs ...arch.Program) (*arch.ReplayResult, error) {
	spec := arch.DefaultReplaySpec()
	spec.Machine = machine
	spec.Programs = programs
	return arch.Replay(background, spec, options)
}

func mustReplayPrograms(t interface{ Fatal(...any) }, m arch.Machine, programs ...arch.Program) *arch.ReplayResult {
	result, err := replayPrograms(m, arch.Options{}, programs...)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// Each instruction of this trace loads a line. It goes over 100 lines three times, and then over 700 new ones.
func TestAStretchSkipsWarmsAndMeasuresByHand(t *testing.T) {
	path := simtest.WriteTrace(t, strings.Repeat(distinctLines(100), 3)+strings.TrimPrefix(distinctLines(800),
		distinctLines(100)))
	for lengths, want := range map[arch.Instructions]string{
		{Measure: 300}:                         "300 instructions, 100 misses, 100 compulsory, {0 0 1 1}",
		{Skip: 100, Measure: 200}:              "200 instructions, 100 misses, 100 compulsory, {100 0 1 1}",
		{Warmup: 100, Measure: 200}:            "200 instructions, 0 misses, 0 compulsory, {0 100 1 1}",
		{Skip: 150, Warmup: 50, Measure: 150}:  "150 instructions, 100 misses, 100 compulsory, {150 50 1 1}",
		{Warmup: 250}:                          "750 instructions, 700 misses, 700 compulsory, {0 250 1 1}",
		{Skip: 900, Warmup: 10, Measure: 1000}: "1000 instructions, 90 misses, 90 compulsory, {900 10 11 11}",
	} {
		for _, window := range []int{0, 64} {
			machine := arch.DefaultSpec().Machine
			machine.Window = window
			r := mustReplayPrograms(t, machine, traceProgram(path, lengths))
			got := fmt.Sprintf("%d instructions, %d misses, %d compulsory, %v",
				r.Instructions, r.L2.DemandMisses, r.CompulsoryReads, *r.Traces[0].Stretch)
			simtest.Expect(t, fmt.Sprint(lengths, window), got, want)
			simtest.Expect(t, "IPC", r.IPC, float64(r.Instructions)/float64(r.Cycles))
			simtest.Expect(t, "MPKI", r.L2.MPKI, 1000*float64(r.L2.Misses)/float64(r.Instructions))
			wentRound := strings.Contains(fmt.Sprint(r.Warnings), "started 11 times")
			simtest.Expect(t, "the warning", wentRound, lengths.Measure == 1000)
		}
	}
}

func TestAProgramShorterThanItsWarmUpIsAnError(t *testing.T) {
	path := simtest.WriteTrace(t, distinctLines(100))
	for _, lengths := range []arch.Instructions{
		{Warmup: 101, Measure: 5}, {Skip: 100, Measure: 5}, {Skip: 60, Warmup: 40}, {Skip: 500},
	} {
		_, err := replayPrograms(arch.DefaultSpec().Machine, arch.Options{}, traceProgram(path, lengths))
		if !strings.Contains(fmt.Sprint(err), "a: the program has 100 instructions") {
			t.Errorf("%+v: %v", lengths, err)
		}
	}
}

// The victim's 600 lines fit the L2 of 1,024 lines alone. The other program's stretch is over at once.
func TestACoRunnerKeepsRunningAfterItsStretch(t *testing.T) {
	machine := simtest.OnePass(t, "machine={cores: 2, l1d: {size: 1KiB}, l2: {size: 64KiB}}").Machine
	victim := sweepOf("victim", 600, arch.Instructions{Warmup: 6000, Measure: 6000})
	victim.Workload.Dependent = 1
	stream := sweepOf("stream", 100_000, arch.Instructions{Measure: 10})
	alone := mustReplayPrograms(t, machine, victim)
	mix := mustReplayPrograms(t, machine, victim, stream)
	simtest.Expect(t, "misses alone and in the mix", []int64{alone.L2.Misses, mix.Traces[0].L2.Misses},
		[]int64{0, 6000})
	simtest.Expect(t, "the co-runner's own", []int64{mix.Traces[1].Instructions, mix.Traces[1].L2.Misses},
		[]int64{10, 10})

	short, long := simtest.WriteTrace(t, distinctLines(10)), simtest.WriteTrace(t, distinctLines(1000))
	plain := simtest.ReplayOn(t, machine, arch.Options{}, short, long)
	simtest.Expect(t, "a plain replay's warning", strings.Contains(fmt.Sprint(plain.Warnings), short+" ended early"),
		true)
}

// A skip must equal a recording that starts there, and a measurement one that ends there.
func TestAStretchEqualsARecordingOfThatStretchAlone(t *testing.T) {
	program := simtest.RandomProgram(simtest.Seeded(3), 900)
	var blockEnds []int
	for i, instruction := range program {
		if instruction.Kind == "branch" {
			blockEnds = append(blockEnds, i+1)
		}
	}
	whole := simtest.Assemble(t, program.Write)
	rapid.Check(t, func(rt *rapid.T) {
		machine := simtest.RandomBoard(simtest.Shrinking(rt), []string{whole}).Machine
		machine.Shared().Partitions = nil
		first := rapid.IntRange(0, len(blockEnds)-2).Draw(rt, "first")
		from, to := blockEnds[first], blockEnds[rapid.IntRange(first+1, len(blockEnds)-1).Draw(rt, "last")]
		lengths := arch.Instructions{Skip: units.Instructions(from), Measure: units.Instructions(to - from)}
		got := mustReplayPrograms(rt, machine, traceProgram(whole, lengths)).Usage
		want := simtest.ReplayOn(t, machine, arch.Options{}, simtest.Assemble(t, program[from:to].Write)).Usage
		// The next round has begun by the time that the cache is sampled.
		got.Occupancy = want.Occupancy
		if got != want {
			rt.Fatalf("got %+v\nwant %+v", got, want)
		}
	})
}

func TestStretchesAreTheSameOnEveryMachineAndEngine(t *testing.T) {
	traces := append(simtest.RandomTraces(t), simtest.Assemble(t, simtest.RandomProgram(simtest.Seeded(1), 3000).Write))
	rapid.Check(t, func(t *rapid.T) {
		source := simtest.Shrinking(t)
		spec, d := simtest.RandomContention(source, traces), source.Dice()
		spec.Machine.Shared().Partitions = nil
		// On some of these machines starvation feeds on itself, and a run that no quantum ends passes 2^56 cycles.
		spec.Machine.Shared().Overtaking = 0
		var programs []arch.Program
		for _, task := range spec.Tasks[:min(len(spec.Tasks), spec.Machine.Cores)] {
			programs = append(programs, arch.Program{Name: task.Name, Workload: *task.Workload,
				Instructions: arch.Instructions{
					Skip:    units.Instructions(d.Between(0, 60)),
					Warmup:  units.Instructions(d.Between(0, 60)),
					Measure: units.Instructions(d.Between(1, 900)),
				}})
		}
		options := simtest.Pick(d, arch.Options{}, arch.Options{Explain: true, MissSites: true})
		fast, err := replayPrograms(spec.Machine, options, programs...)
		options.EventEngine = true
		event, eventErr := replayPrograms(spec.Machine, options, programs...)
		if err != nil || eventErr != nil || !reflect.DeepEqual(fast, event) {
			t.Fatalf("%+v\nfast: %+v, %v\nevent: %+v, %v", programs, fast, err, event, eventErr)
		}
		other := arch.DefaultSpec().Machine
		other.Line = spec.Machine.Line
		for i, measured := range fast.Traces {
			alone := mustReplayPrograms(t, other, programs[i]).Traces[0]
			if measured.Instructions != alone.Instructions || measured.Stretch.Warmup != alone.Stretch.Warmup ||
				measured.Instructions < int64(programs[i].Instructions.Measure) {
				t.Fatalf("%+v: in the mix %+v, and alone %+v", programs[i], measured, alone)
			}
		}
	})
}

func TestAThreadedProgramRunsWholeAndOnce(t *testing.T) {
	path := simtest.RandomThreads(t, simtest.Seeded(1))
	machine := arch.DefaultSpec().Machine
	got := mustReplayPrograms(t, machine, traceProgram(path, arch.Instructions{}))
	want := simtest.ReplayOn(t, machine, arch.Options{}, path)
	simtest.Expect(t, "as in a plain replay", []any{got.Tally, got.ElapsedCycles, got.WaitCycles},
		[]any{want.Tally, want.ElapsedCycles, want.WaitCycles})
	_, err := replayPrograms(machine, arch.Options{}, traceProgram(path, arch.Instructions{Measure: 5}))
	simtest.Expect(t, "with lengths", strings.Contains(fmt.Sprint(err), "has 3 threads"), true)
}

// The L2's prefetcher runs ahead of a stream, so the L3 misses for nearly every line and the core for hardly any.
func TestDemandMissesLeaveOutPrefetchesFromAbove(t *testing.T) {
	machine := simtest.OnePass(t, "machine={l2: {size: 64KiB, prefetch: next-line}, l3: {size: 1MiB}}").Machine
	stream := sweepOf("a", 1000, arch.Instructions{})
	stream.Workload.Dependent = 1
	r := mustReplayPrograms(t, machine, stream)
	simtest.Expect(t, "the L3's misses", []any{r.L3.Misses, r.L3.DemandMisses, r.L3.MPKI}, []any{1001, 1, 1})
}

// A loop over 20 pages misses a first level of 8 every time, and a second level of 32 only in its first round.
func TestTLBMissesByHand(t *testing.T) {
	path := simtest.Assemble(t, func(a *recording.Assembler) {
		for i := range units.Addr(1000) {
			a.At(0x1000)
			a.Load(40, i%20*4096, 8)
		}
	})
	for machine, want := range map[string][]any{
		"{window: 8, tlb: {first_entries: 8, second_entries: 32}}": {1000, 20, 20},
		"{window: 8}": {0, 0, 0},
	} {
		r := simtest.ReplayOn(t, simtest.OnePass(t, "machine="+machine).Machine, arch.Options{}, path)
		simtest.Expect(t, machine, []any{r.FirstTLBMisses, r.TLBMisses, r.TLBMPKI}, want)
	}
}

// One line of code hits in the L1I all the time, so it ages in the L2, which evicts it once for every 256 loads.
func TestALineLostToInclusionIsNoConflictMiss(t *testing.T) {
	spec := simtest.OnePass(t, "machine.l2={size: 16KiB, ways: 256}", "machine.l1d.size=1KiB",
		"workload={window: 2700, code: 1}")
	l1i := simtest.MustRun(t, spec, arch.Options{Explain: true}).L1I
	simtest.Expect(t, "the kinds", []int64{l1i.MissKinds.Compulsory, l1i.MissKinds.Conflict, l1i.MissKinds.Inclusion},
		[]int64{1, 0, l1i.Misses - 1})
	simtest.Expect(t, "the misses", l1i.Misses, 1+2700/256)
}

func TestALoopingTraceIsSaidToLoop(t *testing.T) {
	r := simtest.MustRun(t, solo(t, traceWorkload(t, 10, "repeat: loop")), arch.Options{})
	simtest.Expect(t, "the warning", strings.Contains(fmt.Sprint(r.Warnings), "a started its trace"), true)
}
