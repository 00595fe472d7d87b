package ooo_test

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

// A loopBody assembles one round of a loop.
type loopBody func(a *recording.Assembler, round int)

const rounds = 2000

// twoCalls records a loop at 0x1000 twice, so that the second call is warm.
func twoCalls(t *testing.T, each loopBody) string {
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

// cyclesPerRound returns how long a round of a loop takes once the caches and predictors are warm.
func cyclesPerRound(t *testing.T, m arch.Machine, each loopBody) float64 {
	result := simtest.ReplayOn(t, m, arch.Options{}, twoCalls(t, each))
	return float64(result.Traces[0].Calls.Each[1]) / rounds
}

func fourTimes(each func(a *recording.Assembler, i int)) loopBody {
	return func(a *recording.Assembler, _ int) {
		for i := range 4 {
			each(a, i)
		}
	}
}

func dependent(class recording.Class) loopBody {
	return fourTimes(func(a *recording.Assembler, _ int) { a.Compute(class, 40, 40) })
}

func independent(class recording.Class) loopBody {
	return fourTimes(func(a *recording.Assembler, _ int) { a.Compute(class, 40) })
}

func additionsInALoop(a *recording.Assembler, round int) {
	independent(recording.Integer)(a, round)
	a.Branch(recording.Conditional, true, 0x1000)
}

func loadsInto(register uint8) loopBody {
	return fourTimes(func(a *recording.Assembler, _ int) { a.Load(register, 0x8000, 8) })
}

func isRandomlyTaken(round int) bool {
	source := rng.New(uint64(round))
	return source.Uint64()&1 != 0
}

func branchesBy(taken func(round int) bool) loopBody {
	return func(a *recording.Assembler, round int) { a.Branch(recording.Conditional, taken(round), 0x1000) }
}

func notTakenOnceIn(period int) loopBody {
	return branchesBy(func(round int) bool { return round%period != 0 })
}

// callsDeep makes so many nested calls, and returns from them all.
func callsDeep(depth int) loopBody {
	return func(a *recording.Assembler, _ int) {
		for i := range units.Addr(depth) {
			a.Branch(recording.Call, true, 0x1040+64*i)
		}
		for i := range units.Addr(depth) {
			a.Branch(recording.Return, true, 0x1004+64*(units.Addr(depth)-1-i))
		}
	}
}

// overPages is a chain of dependent loads that goes round so many pages.
func overPages(pages int) loopBody {
	return func(a *recording.Assembler, round int) { a.Load(40, units.Addr(round%pages*(4096+64)), 8, 40) }
}

// storeThenLoad stores so many bytes from a register, and loads so many from the same address back into it.
func storeThenLoad(register uint8, stored, loaded uint32) loopBody {
	return func(a *recording.Assembler, _ int) {
		a.Store(register, 0x8000, stored)
		a.Load(register, 0x8000, loaded)
	}
}

const (
	renaming = "load_store: {renamed_stores: 2}"
	tinyL1I  = "l1i: {size: 1KiB}, "
)

// spilled is a chain through a multiply, a store by register 41, and a load by another or the same. So many other
// stores lie between the two.
func spilled(register uint8, size uint32, others int, loadsBy uint8) loopBody {
	return func(a *recording.Assembler, _ int) {
		a.Compute(recording.Multiply, register, register)
		a.Store(register, 0x8000, size, 41)
		for range others {
			a.Store(50, 0x8020, 8)
		}
		a.Load(register, 0x8000, size, loadsBy)
	}
}

// jumpsOverLines goes round 100 lines of code, by jumps or by returns that no call predicts.
func jumpsOverLines(isPredicted bool) loopBody {
	kind := map[bool]recording.Branch{true: recording.Jump, false: recording.Return}[isPredicted]
	return func(a *recording.Assembler, round int) {
		a.At(units.Addr(0x1000 + round%100*64))
		a.Branch(kind, true, units.Addr(0x1000+(round+1)%100*64))
	}
}

// The machine has 4 issue slots per cycle, and an L1D hit takes 2 cycles.
func TestEachFeatureTakesTheCyclesWorkedOutByHand(t *testing.T) {
	for _, tt := range []struct {
		name, machine string
		each          loopBody
		want          float64
	}{
		{"the width", "", independent(recording.Integer), 1},
		{"a width of three", "width: 3", independent(recording.Integer), 4.0 / 3},
		{"slots after a taken branch", "", additionsInALoop, 5.0 / 4},
		{"slots that a taken branch leaves unused", "front_end: {taken_ends_cycle: true}", additionsInALoop, 2},
		{"a taken branch in a full cycle", "width: 5, front_end: {taken_ends_cycle: true}", additionsInALoop, 1},
		{"loads of integers", "load_store: {vector_load_interval: 2}", loadsInto(40), 4 * 0.5},
		{"loads of vectors", "load_store: {vector_load_interval: 2}", loadsInto(96), 4 * 2},
		{"dependent additions", "", dependent(recording.Integer), 4},
		{"dependent multiplies", "", dependent(recording.Multiply), 12},
		{"independent multiplies", "", independent(recording.Multiply), 4},
		{"wide multiplies share their unit", "", func(a *recording.Assembler, _ int) {
			a.Compute(recording.WideMultiply, 40)
			a.Compute(recording.Multiply, 41)
		}, 2},
		{"signed selects", "operations: {signed_select: {latency: 2}}", dependent(recording.SignedSelect), 8},
		{"a chain beside a multiply", "", chainBesideAMultiply, 4},
		{"collisions with its two results", "operations: {collision: 0.25}", chainBesideAMultiply, 4 + 2*0.25},
		{"dependent roots", "", dependent(recording.DoubleRoot), 96},
		{"independent roots", "", independent(recording.DoubleRoot), 48},
		{"a latency that is not whole", "operations: {float_add: {latency: 2.25}}", dependent(recording.FloatAdd), 9},
		{"a divide and a root share a unit", "", func(a *recording.Assembler, _ int) {
			a.Compute(recording.DoubleDivide, 40)
			a.Compute(recording.DoubleRoot, 41)
		}, 22},
		{"out of order, a chain holds up no other", "", twoChains, 6},
		{"in order, a chain holds up the next", "in_order: true", twoChains, 8},
		{"nothing overlaps a system call", "", func(a *recording.Assembler, _ int) {
			a.Compute(recording.Multiply, 40)
			a.Compute(recording.System, 41)
		}, 303},
		{"two loads a cycle", "", fourTimes(func(a *recording.Assembler, _ int) { a.Load(40, 64, 8) }), 2},
		{"one store a cycle", "", fourTimes(func(a *recording.Assembler, _ int) { a.Store(40, 64, 8) }), 4},
		{"an address of two registers", "", func(a *recording.Assembler, _ int) { a.Load(40, 64, 8, 40, 41) }, 3},
		{"forwarding", "", storeThenLoad(40, 8, 4), 5},
		{"two sums in memory, a page apart", "", func(a *recording.Assembler, _ int) {
			for _, addr := range []units.Addr{4096, 8192} {
				a.Load(40, addr, 8)
				a.Store(40, addr, 8)
			}
		}, 5},
		{"forwarding from a vector register", "", storeThenLoad(100, 16, 16), 6},
		{"a load that is wider than the store", "", storeThenLoad(40, 4, 8), 14},
		{"a renamed load leaves the multiply", renaming, spilled(40, 8, 1, 41), 3},
		{"a store that is too old to rename", renaming, spilled(40, 8, 2, 41), 3 + 5},
		{"another address register", renaming, spilled(40, 8, 0, 42), 3 + 5},
		{"two bytes are not renamed", renaming, spilled(40, 2, 0, 41), 3 + 5},
		{"vector registers are not renamed", renaming, spilled(100, 8, 0, 41), 3 + 6},
		{"in order, nothing is renamed", renaming + ", in_order: true", spilled(40, 8, 0, 41), 3 + 5},
		{"an address register that has changed", renaming, func(a *recording.Assembler, _ int) {
			a.Store(40, 0x8000, 8, 41)
			a.Compute(recording.Integer, 41, 41)
			a.Load(40, 0x8000, 8, 41)
		}, 5},
		{"two integer writers, of 3 cycles each", "integer_writers: 2", independent(recording.Multiply), 4 * 3.0 / 2},
		{"vector results are no integer writers", "integer_writers: 1", loadsInto(96), 4 * 0.5},
		{"jumps to lines in the L2", tinyL1I + "front_end: {}", jumpsOverLines(true), 13},
		{"fetch hides a part of each miss", tinyL1I + "front_end: {fetch_ahead: 8}", jumpsOverLines(true), 13 - 8},
		{"four miss registers limit it", tinyL1I + "front_end: {fetch_ahead: 50}", jumpsOverLines(true), 13.0 / 4},
		{
			"but nothing after a misprediction, which takes 1 + 14",
			tinyL1I + "front_end: {fetch_ahead: 50}", jumpsOverLines(false), 15 + 13,
		},
		{"a tight loop", "", branchesBy(func(int) bool { return true }), 1},
		{"taken branches", "", fourTimes(func(a *recording.Assembler, i int) {
			a.Branch(recording.Jump, true, units.Addr(0x1010+16*i))
		}), 8},
		{"branches that are not taken", "", fourTimes(func(a *recording.Assembler, _ int) {
			a.Branch(recording.Conditional, false, 0)
		}), 2},
		{"a pattern is learned", "", notTakenOnceIn(20), 0.95},
		{"gshare learns a pattern", "front_end: {predictor: gshare}", notTakenOnceIn(4), 0.75},
		{
			"a bimodal predictor misses one in four, for 1 + 14 cycles",
			"front_end: {predictor: bimodal, branch_interval: 1, loop_interval: 0}",
			notTakenOnceIn(4), (3 + 15) / 4.0,
		},
		{"a perfect predictor", "front_end: {predictor: perfect, branch_interval: 1}", branchesBy(isRandomlyTaken), 1},
		{"returns", "", callsDeep(16), 32 * 2},
		{"a return beyond the stack", "front_end: {call_interval: 1, branch_interval: 0}", callsDeep(17), 32 + 15},
		{"targets are learned from the path", "", func(a *recording.Assembler, round int) {
			a.Branch(recording.Indirect, true, units.Addr(0x2000+round%5*64))
		}, 2},
		{"pages in the first TLB", "tlb: {first_entries: 8, second_entries: 32}", overPages(8), 2},
		{"pages in the second TLB", "tlb: {first_entries: 8, second_entries: 32}", overPages(20), 2 + 7},
		{"pages in neither TLB", "tlb: {first_entries: 8, second_entries: 32}", overPages(100), 2 + 7 + 25},
		{"one walk at a time", "tlb: {first_entries: 8, second_entries: 32}", func(a *recording.Assembler, round int) {
			a.Load(40, units.Addr(round%100*(4096+64)), 8)
		}, 12},
		{"a compare and its branch take two slots", "width: 1", comparesAndBranches, 2},
		{"a fused compare and branch take one slot", "width: 1, front_end: {fusion: true}", comparesAndBranches, 1},
	} {
		m := simtest.OnePass(t, "machine={"+tt.machine+"}", "machine.window=64", "machine.l1d.policy=lru").Machine
		if !strings.Contains(tt.machine, "width") {
			m.Width = 4
		}
		got := cyclesPerRound(t, m, tt.each)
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
		got := simtest.ReplayOn(t, m, arch.Options{}, twoCalls(t, branchesBy(isRandomlyTaken)))
		missesHalf := got.Branches == 2*rounds && math.Abs(float64(got.Mispredictions)/rounds-1) <= 0.1
		paysPenalty := got.Spent.Branches >= 13*units.Cycle(got.Mispredictions)
		if !missesHalf || !paysPenalty {
			t.Errorf("%s: %d of %d, for %d cycles", predictor, got.Mispredictions, got.Branches, got.Spent.Branches)
		}
	}
}

// Each round is two misses, the second of which depends on the first. The next round's first miss does not wait for
// that second one, so 32 rounds overlap in a ROB of 64.
func TestAMissThatWaitsHoldsUpNoOther(t *testing.T) {
	m := simtest.OnePass(t, "machine={window: 64, memory: {bus_occupancy: 1}, l2: {mshrs: 64}}").Machine
	got := cyclesPerRound(t, m, func(a *recording.Assembler, round int) {
		a.Load(40, units.Addr(1<<30+128*round), 8)
		a.Load(41, units.Addr(1<<30+128*round+64), 8, 40)
	})
	if want := 2 * 505.0 / 32; math.Abs(got/want-1) > 0.03 {
		t.Errorf("a round takes %.1f cycles, want %.1f", got, want)
	}
}

func TestCyclesGoToTheLevelThatHadTheLine(t *testing.T) {
	const caches = "l1d: {size: 1KiB, policy: lru}, l2: {size: 8KiB}, l3: {size: 64KiB}"
	m := simtest.OnePass(t, "machine={window: 64, tlb: {}, "+caches+"}").Machine
	for lines, level := range map[int]func(arch.Spent) units.Cycle{
		8:    func(s arch.Spent) units.Cycle { return s.L1 },
		64:   func(s arch.Spent) units.Cycle { return s.L2 },
		500:  func(s arch.Spent) units.Cycle { return s.L3 },
		2000: func(s arch.Spent) units.Cycle { return s.Memory },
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
		if level(got.Spent) < got.Cycles*7/10 || got.Functions[0].Spent != got.Spent {
			t.Errorf("%d lines: %+v, and by function %+v", lines, got.Spent, got.Functions)
		}
		// Each page misses both levels of the TLB once, for 7 + 25 cycles.
		if pages := units.Cycle((lines + 63) / 64); lines < 500 && got.Spent.TLB != 32*pages {
			t.Errorf("%d pages cost %d cycles in the TLB", pages, got.Spent.TLB)
		}
	}
}

// Each job of task a touches 8 pages and has 40 taken branches. Task b replaces all of a's entries in the TLB and the
// predictor, unless it runs on another core.
func TestPredictorsAndTLBsBelongToTheCore(t *testing.T) {
	record := func(pages, branches int, taken bool) string {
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
	task := func(name string, core int, file string) string {
		return fmt.Sprintf("{name: %s, weight: 1/2, core: %d, workload: {kind: trace, file: %s}}", name, core, file)
	}
	small, large := record(8, 40, true), record(100, 2000, false)
	for core, isDisturbed := range []bool{true, false} {
		spec := simtest.OnePass(t,
			"machine={cores: 2, window: 64, tlb: {first_entries: 8, second_entries: 16}}",
			"machine.front_end={predictor: bimodal, predictor_entries: 128}",
			"scheduler={policy: pedf, quantum: 1ms}", "quanta=8", "warmup.quanta=4",
			"tasks=["+task("a", 0, small)+", "+task("b", core, large)+"]")
		got := simtest.MustRun(t, spec, arch.Options{}).Tasks[0]
		simtest.Expect(t, fmt.Sprint("mispredictions with b on core ", core), got.Mispredictions > 0, isDisturbed)
		simtest.Expect(t, fmt.Sprint("TLB misses with b on core ", core), got.Spent.TLB > 0, isDisturbed)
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
	// The first call waits 503 cycles for its code.
	for machine, want := range map[string][]units.Cycle{
		"window: 64": {503 + 3, 300, 900, 600},
		"width: 1":   {503 + 1, 100, 300, 200},
	} {
		m := simtest.OnePass(t, "machine={"+machine+"}").Machine
		got := simtest.ReplayOn(t, m, arch.Options{}, file).Traces[0].Calls
		longest := slices.Max(want)
		simtest.Expect(t, machine,
			[]any{got.Each, got.Count, got.Longest, got.Cycles.Max},
			[]any{want, 4, 1 + slices.Index(want, longest), longest})
	}
}
