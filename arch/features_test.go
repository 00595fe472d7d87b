package arch_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/units"
)

type body func(a *recording.Assembler, round int)

const rounds = 2000

// twoCalls records a loop at 0x1000 twice, so that the second call is warm.
func twoCalls(t *testing.T, each body) string {
	return simtest.Assemble(t, func(a *recording.Assembler) {
		for round := range 2 * rounds {
			a.At(0x1000)
			each(a, round)
			if round%rounds == rounds-1 {
				a.EndCall()
			}
		}
	})
}

func fourTimes(each func(a *recording.Assembler, i int)) body {
	return func(a *recording.Assembler, _ int) {
		for i := range 4 {
			each(a, i)
		}
	}
}

func chain(class recording.Class) body {
	return fourTimes(func(a *recording.Assembler, _ int) { a.Compute(class, 40, 40) })
}

func apart(class recording.Class) body {
	return fourTimes(func(a *recording.Assembler, _ int) { a.Compute(class, 40) })
}

func additionsInALoop(a *recording.Assembler, round int) {
	apart(recording.Integer)(a, round)
	a.Branch(recording.Conditional, true, 0x1000)
}

func loadsInto(register uint8) body {
	return fourTimes(func(a *recording.Assembler, _ int) { a.Load(register, 0x8000, 8) })
}

func isHeads(round int) bool {
	source := rng.New(uint64(round))
	return source.Uint64()&1 != 0
}

func branchesBy(taken func(round int) bool) body {
	return func(a *recording.Assembler, round int) { a.Branch(recording.Conditional, taken(round), 0x1000) }
}

func callsDeep(depth int) body {
	return func(a *recording.Assembler, _ int) {
		for i := range units.Addr(depth) {
			a.Branch(recording.Call, true, 0x1040+64*i)
		}
		for i := range units.Addr(depth) {
			a.Branch(recording.Return, true, 0x1004+64*(units.Addr(depth)-1-i))
		}
	}
}

func overPages(pages int) body {
	return func(a *recording.Assembler, round int) { a.Load(40, units.Addr(round%pages*(4096+64)), 8, 40) }
}

func forwards(register uint8, stored, loaded uint32) body {
	return func(a *recording.Assembler, _ int) {
		a.Store(register, 0x8000, stored)
		a.Load(register, 0x8000, loaded)
	}
}

// The machine has 4 slots a cycle, and an L1D of 2 cycles.
func TestEachFeatureTakesTheCyclesWorkedOutByHand(t *testing.T) {
	for _, tt := range []struct {
		name, machine string
		each          body
		want          float64
	}{
		{"the width", "", apart(recording.Integer), 1},
		{"a width of three", "width: 3", apart(recording.Integer), 4.0 / 3},
		{"slots after a taken branch", "", additionsInALoop, 5.0 / 4},
		{"which go unused", "front_end: {taken_ends_cycle: true}", additionsInALoop, 2},
		{"but none in a full cycle", "width: 5, front_end: {taken_ends_cycle: true}", additionsInALoop, 1},
		{"loads of integers", "load_store: {vector_load_interval: 2}", loadsInto(40), 4 * 0.5},
		{"loads of vectors", "load_store: {vector_load_interval: 2}", loadsInto(96), 4 * 2},
		{"dependent additions", "", chain(recording.Integer), 4},
		{"dependent multiplies", "", chain(recording.Multiply), 12},
		{"independent multiplies", "", apart(recording.Multiply), 4},
		{"wide multiplies share their unit", "", func(a *recording.Assembler, _ int) {
			a.Compute(recording.WideMultiply, 40)
			a.Compute(recording.Multiply, 41)
		}, 2},
		{"signed selects", "operations: {signed_select: {latency: 2}}", chain(recording.SignedSelect), 8},
		{"a chain beside a multiply", "", chainBesideAMultiply, 4},
		{"whose two results hold it up", "operations: {collision: 0.25}", chainBesideAMultiply, 4 + 2*0.25},
		{"dependent roots", "", chain(recording.DoubleRoot), 96},
		{"independent roots", "", apart(recording.DoubleRoot), 48},
		{"a latency that is not whole", "operations: {float_add: {latency: 2.25}}", chain(recording.FloatAdd), 9},
		{"a divide and a root share a unit", "", func(a *recording.Assembler, _ int) {
			a.Compute(recording.DoubleDivide, 40)
			a.Compute(recording.DoubleRoot, 41)
		}, 22},
		{"out of order, a chain holds up no other", "", twoChains, 6},
		{"in order it does", "in_order: true", twoChains, 8},
		{"nothing overlaps a system call", "", func(a *recording.Assembler, _ int) {
			a.Compute(recording.Multiply, 40)
			a.Compute(recording.System, 41)
		}, 303},
		{"two loads a cycle", "", fourTimes(func(a *recording.Assembler, _ int) { a.Load(40, 64, 8) }), 2},
		{"one store a cycle", "", fourTimes(func(a *recording.Assembler, _ int) { a.Store(40, 64, 8) }), 4},
		{"an address of two registers", "", func(a *recording.Assembler, _ int) { a.Load(40, 64, 8, 40, 41) }, 3},
		{"forwarding", "", forwards(40, 8, 4), 5},
		{"two sums in memory, a page apart", "", func(a *recording.Assembler, _ int) {
			for _, addr := range []units.Addr{4096, 8192} {
				a.Load(40, addr, 8)
				a.Store(40, addr, 8)
			}
		}, 5},
		{"forwarding from a vector register", "", forwards(100, 16, 16), 6},
		{"a load that is wider than the store", "", forwards(40, 4, 8), 14},
		{"a tight loop", "", branchesBy(func(int) bool { return true }), 1},
		{"taken branches", "", fourTimes(func(a *recording.Assembler, i int) { a.Branch(recording.Jump, true, units.Addr(0x1010+16*i)) }), 8},
		{"branches that are not taken", "", fourTimes(func(a *recording.Assembler, _ int) { a.Branch(recording.Conditional, false, 0) }), 2},
		{"a pattern is learned", "", branchesBy(func(round int) bool { return round%20 != 0 }), 0.95},
		{"also by gshare", "front_end: {predictor: gshare}", branchesBy(func(round int) bool { return round%4 != 0 }), 0.75},
		{"a bimodal predictor misses one in four, for 1 + 14 cycles", "front_end: {predictor: bimodal, branch_interval: 1, loop_interval: 0}",
			branchesBy(func(round int) bool { return round%4 != 0 }), (3 + 15) / 4.0},
		{"a perfect one misses nothing", "front_end: {predictor: perfect, branch_interval: 1}", branchesBy(isHeads), 1},
		{"returns", "", callsDeep(16), 32 * 2},
		{"a return beyond the stack", "front_end: {call_interval: 1, branch_interval: 0}", callsDeep(17), 32 + 15},
		{"targets are learned from the path", "", func(a *recording.Assembler, round int) {
			a.Branch(recording.Indirect, true, units.Addr(0x2000+round%5*64))
		}, 2},
		{"pages in the first TLB", "tlb: {first_entries: 8, second_entries: 32}", overPages(8), 2},
		{"in the second", "tlb: {first_entries: 8, second_entries: 32}", overPages(20), 2 + 7},
		{"in neither", "tlb: {first_entries: 8, second_entries: 32}", overPages(100), 2 + 7 + 25},
		{"one walk at a time", "tlb: {first_entries: 8, second_entries: 32}", func(a *recording.Assembler, round int) {
			a.Load(40, units.Addr(round%100*(4096+64)), 8)
		}, 12},
		{"a compare and its branch take two slots", "width: 1", comparesAndBranches, 2},
		{"or one, if they are fused", "width: 1, front_end: {fusion: true}", comparesAndBranches, 1},
	} {
		m := simtest.OnePass(t, "machine={"+tt.machine+"}", "machine.window=64", "machine.l1d.policy=lru").Machine
		if !strings.Contains(tt.machine, "width") {
			m.Width = 4
		}
		got := float64(simtest.ReplayOn(t, m, arch.Options{}, twoCalls(t, tt.each)).Traces[0].Calls.Each[1]) / rounds
		if math.Abs(got-tt.want) > 0.03 {
			t.Errorf("%s: %.3f cycles a round, want %.3f", tt.name, got, tt.want)
		}
	}
}

func twoChains(a *recording.Assembler, _ int) {
	for _, register := range []uint8{40, 40, 41, 41} {
		a.Compute(recording.Multiply, register, register)
	}
}

func chainBesideAMultiply(a *recording.Assembler, _ int) {
	a.Compute(recording.WideMultiply, 41)
	for range 4 {
		a.Compute(recording.Integer, 40, 40)
	}
	a.Branch(recording.Jump, true, 0x1000)
}

func comparesAndBranches(a *recording.Assembler, _ int) {
	a.Compute(recording.Integer, recording.Flags, 40)
	a.Branch(recording.Conditional, false, 0, recording.Flags)
}

func TestARandomBranchIsMissedHalfTheTime(t *testing.T) {
	for _, predictor := range []string{"tage", "gshare", "bimodal"} {
		m := simtest.OnePass(t, "machine={window: 64, front_end: {predictor: "+predictor+"}}").Machine
		got := simtest.ReplayOn(t, m, arch.Options{}, twoCalls(t, branchesBy(isHeads)))
		if got.Branches != 2*rounds || math.Abs(float64(got.Mispredictions)/rounds-1) > 0.1 || got.Spent.Branches < 13*units.Cycle(got.Mispredictions) {
			t.Errorf("%s: %d of %d, for %d cycles", predictor, got.Mispredictions, got.Branches, got.Spent.Branches)
		}
	}
}

// A younger miss that needs nothing goes before an older one that waits: each round is two misses in turn, and 32 rounds overlap.
func TestAMissThatWaitsHoldsUpNoOther(t *testing.T) {
	m := simtest.OnePass(t, "machine={window: 64, memory: {bus_occupancy: 1}, l2: {mshrs: 64}}").Machine
	got := simtest.ReplayOn(t, m, arch.Options{}, twoCalls(t, func(a *recording.Assembler, round int) {
		a.Load(40, units.Addr(1<<30+128*round), 8)
		a.Load(41, units.Addr(1<<30+128*round+64), 8, 40)
	}))
	if each := float64(got.Traces[0].Calls.Each[1]) / rounds; math.Abs(each/(2*505.0/32)-1) > 0.03 {
		t.Errorf("a round takes %.1f cycles", each)
	}
}

func TestCyclesGoToTheLevelThatHadTheLine(t *testing.T) {
	m := simtest.OnePass(t, "machine={window: 64, l1d: {size: 1KiB, policy: lru}, l2: {size: 8KiB}, l3: {size: 64KiB}, tlb: {}}").Machine
	for lines, level := range map[int]func(arch.Spent) units.Cycle{
		8: func(s arch.Spent) units.Cycle { return s.L1 }, 64: func(s arch.Spent) units.Cycle { return s.L2 },
		500: func(s arch.Spent) units.Cycle { return s.L3 }, 2000: func(s arch.Spent) units.Cycle { return s.Memory },
	} {
		file := simtest.Assemble(t, func(a *recording.Assembler) {
			a.Name("chase")
			a.Function = 1
			for round := range 100_000 {
				a.At(0x1000)
				a.Load(40, units.Addr(round%lines*64), 8, 40)
			}
		})
		got := simtest.ReplayOn(t, m, arch.Options{Explain: true}, file)
		if level(got.Spent) < got.Cycles*7/10 || got.Spent.TLB != 32*units.Cycle((lines+63)/64) && lines < 500 || got.Functions[0].Spent != got.Spent {
			t.Errorf("%d lines: %+v, and by function %+v", lines, got.Spent, got.Functions)
		}
	}
}

// Each job touches 8 pages and has 40 branches that are taken. The other task wipes the tables out, unless it is on another core.
func TestPredictorsAndTLBsBelongToTheCore(t *testing.T) {
	touches := func(pages, branches int, taken bool) string {
		return simtest.Assemble(t, func(a *recording.Assembler) {
			for i := range max(pages, branches) {
				a.Load(40, units.Addr(i%pages*(4096+64)), 8, 40)
				for range 4 {
					a.At(units.Addr(0x1000 + 8*i))
					a.Branch(recording.Conditional, taken, 0x1000)
				}
			}
		})
	}
	own, other := touches(8, 40, true), touches(100, 2000, false)
	for core, want := range [][2]bool{{true, true}, {false, false}} {
		got := simtest.MustRun(t, simtest.OnePass(t, "machine={cores: 2, window: 64, tlb: {first_entries: 8, second_entries: 16}, front_end: {predictor: bimodal, predictor_entries: 128}}",
			"scheduler={policy: pedf, quantum: 1ms}", "quanta=8", "warmup.quanta=4", fmt.Sprintf(
				"tasks=[{name: a, weight: 1/2, core: 0, workload: {kind: trace, file: %s}}, {name: b, weight: 1/2, core: %d, workload: {kind: trace, file: %s}}]", own, core, other),
		), arch.Options{}).Tasks[0]
		simtest.Expect(t, fmt.Sprint("beside a task on core ", core), [2]bool{got.Mispredictions > 0, got.Spent.TLB > 0}, want)
	}
}

func TestAReplayGivesTheTimeOfEachCall(t *testing.T) {
	file := simtest.Assemble(t, func(a *recording.Assembler) {
		for _, multiplies := range []int{1, 100, 300, 200} {
			for range multiplies {
				a.At(0x1000)
				a.Compute(recording.Multiply, 40, 40)
			}
			a.EndCall()
		}
	})
	for machine, want := range map[string][]units.Cycle{"window: 64": {503 + 3, 300, 900, 600}, "width: 1": {503 + 1, 100, 300, 200}} {
		got := simtest.ReplayOn(t, simtest.OnePass(t, "machine={"+machine+"}").Machine, arch.Options{}, file).Traces[0].Calls
		simtest.Expect(t, machine, []any{got.Each, got.Count, got.Longest, got.Cycles.Max}, []any{want, 4, 1 + slices.Index(want, slices.Max(want)), slices.Max(want)})
	}
}
