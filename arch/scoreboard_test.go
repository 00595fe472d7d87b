package arch_test

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/units"
)

func TestTheWindowLimitsHowManyLoadsOverlap(t *testing.T) {
	// Each load is one of 100 instructions, and two enter or leave the window in a cycle. The last 99
	// take 49.5 cycles after their load. In a smaller window, the next load enters when the instruction so far before it leaves.
	for window, want := range map[int]units.Cycle{
		0:   999*50 + 505,
		1:   999*(505+49) + 505 + 50,
		60:  999*(505+20) + 505 + 50,
		100: 1000*505 + 50,
		200: 500*505 + 100,
	} {
		spec := simtest.OnePass(t, "workload={window: 1000, compute: 99, code: 0}", fmt.Sprint("machine.window=", window))
		simtest.Expect(t, fmt.Sprint("window ", window), simtest.MustRun(t, spec, arch.Options{}).Cycles, want)
	}
}

func TestChainsOverlap(t *testing.T) {
	// The bus keeps the chains 32 cycles apart.
	for _, core := range []string{"window=0", "window=128", "in_order=true"} {
		for _, chains := range []int{1, 2, 4, 8} {
			spec := simtest.OnePass(t, "workload={kind: pointer-chase, window: 8000, code: 0}", "machine."+core, fmt.Sprint("workload.chains=", chains))
			simtest.Expect(t, fmt.Sprint(chains, " chains with ", core), simtest.MustRun(t, spec, arch.Options{}).Cycles, 8000*505/chains+32*(chains-1))
		}
	}
}

// A job that spans quanta on one core loses nothing at their bounds, and counts each instruction once.
func TestAWindowCarriesOnAcrossQuanta(t *testing.T) {
	work := []string{"machine.window=40", "workload={kind: pointer-chase, window: 3000, chains: 3, compute: 7, code: 0, repeat: job}", "scheduler.execution=simulated"}
	whole := simtest.MustRun(t, simtest.OnePass(t, work...), arch.Options{})
	pieces := simtest.MustRun(t, simtest.OnePass(t, append(work, "scheduler.quantum=1us", "quanta=1000", "tasks=[{name: a, cost: 1000, period: 1000}]")...), arch.Options{})
	simtest.Expect(t, "cycles and instructions", []any{pieces.Tasks[0].ExecutionCycles.Max, pieces.Instructions}, []any{whole.Tasks[0].ExecutionCycles.Max, 24_000})

	cut := simtest.MustRun(t, simtest.OnePass(t, "machine.window=40", "workload={kind: pointer-chase, window: 3000, code: 0}", "scheduler.quantum=1us"), arch.Options{})
	simtest.Expect(t, "5,000 cycles issue ten loads, and the rest are undone", []any{cut.L1D.Accesses, cut.Undone, cut.CutOff}, []any{10, 2990, 1})
}

// champSim returns an instruction that may read a register, load, and write a register.
func champSim(reads, writes uint8, load uint64) string {
	record := make([]byte, 64)
	binary.LittleEndian.PutUint64(record, 0x400000)
	record[10], record[12] = writes, reads
	binary.LittleEndian.PutUint64(record[32:], load)
	return string(record)
}

func TestChampSimsRegistersMakeLoadsWait(t *testing.T) {
	const loads, fetch = 200, 503
	traceOf := func(each func(addr uint64) string) string {
		var text strings.Builder
		for n := range uint64(loads) {
			text.WriteString(each(1<<30 + 64*n))
		}
		return simtest.WriteTrace(t, text.String())
	}
	chase := traceOf(func(addr uint64) string { return champSim(1, 2, addr) + champSim(2, 1, 0) })
	sum := traceOf(func(addr uint64) string { return champSim(1, 2, addr) + champSim(2, 3, 0) })
	for _, tt := range []struct {
		name, trace string
		window      int
		inOrder     bool
		each        units.Cycle
	}{
		{"a chase, with an addition between the loads", chase, 128, false, 506},
		{"a chase in order", chase, 0, true, 506},
		{"a chase without a window", chase, 0, false, 32},
		{"a sum", sum, 128, false, 32},
		{"a sum in order", sum, 0, true, 505},
	} {
		spec := arch.DefaultReplaySpec(tt.trace)
		spec.Machine.Window, spec.Machine.InOrder, spec.Machine.Width = tt.window, tt.inOrder, 64
		result, err := arch.Replay(t.Context(), spec, arch.Options{})
		if err != nil {
			t.Fatal(err)
		}
		simtest.Expect(t, tt.name, (result.Cycles-fetch-505)/(loads-1), tt.each)
	}
}

func TestOptimisticCyclesAreSaidToBe(t *testing.T) {
	din := "workload={kind: trace, file: " + simtest.WriteTrace(t, "0 100\n0 200\n") + "}"
	for want, settings := range map[string][]string{
		"follow no dependences": {"workload.window=10"}, "holds no dependences": {din, "machine.window=8"},
		"holds no classes": {"workload={kind: trace, file: " + simtest.WriteTrace(t, champSim(1, 2, 64)) + "}", "machine.preset=pi4"},
		"have no TLB":      {"workload={kind: trace, file: " + simtest.WriteTrace(t, champSim(1, 2, 64)) + "}", "machine.window=8"},
		"version 1 lacks":  {"workload={kind: trace, file: " + simtest.Version1Recording + "}"},
	} {
		got := simtest.MustRun(t, simtest.OnePass(t, settings...), arch.Options{}).Optimistic
		simtest.Expect(t, want, slices.ContainsFunc(got, func(reason string) bool { return strings.Contains(reason, want) }), true)
	}
	for _, setting := range []string{"workload.dependent=1", "machine.preset=odroid-c2"} {
		simtest.Expect(t, setting, len(simtest.MustRun(t, simtest.OnePass(t, setting), arch.Options{}).Optimistic), 0)
	}
}

// The budget allows 100 loads in each 100 us, which a chase uses up after 99 of 505 cycles.
func TestThrottledCyclesAreReported(t *testing.T) {
	for _, core := range []string{"window=0", "window=64", "in_order=true"} {
		result := simtest.MustRun(t, simtest.OnePass(t, "machine."+core, "machine.regulator={period: 100us, budgets: [{cores: [0], reads: 100}]}",
			"workload={kind: pointer-chase, window: 350, code: 0}"), arch.Options{})
		simtest.Expect(t, core, []any{result.Cycles, result.ThrottledCycles}, []any{3*500_000 + 50*505, 3 * (500_000 - 99*505)})
	}
}

func TestExplanationsServeTheL3(t *testing.T) {
	spec := simtest.OnePass(t, "machine.l3.size=1MiB", "machine.l2.size=64KiB", "machine.cores=2", "workload={window: 2000, code: 0}",
		"tasks=[{name: a, weight: 1, count: 2, group: g}]", "scheduler.policy=pd2")
	result, jobs := simtest.JobsOf(t, spec)
	simtest.Expect(t, "misses in the L2s and the L3", []any{result.L2.Misses, result.L3.Misses, result.SharedHits}, []any{4000, 2000, 2000})
	simtest.Expect(t, "jobs", jobs[0].SharedMisses+jobs[1].SharedMisses, 2000)
	result = simtest.MustRun(t, spec, simtest.Everything)
	simtest.Expect(t, "timeline", result.Timeline[0][0].L2Misses+result.Timeline[0][1].L2Misses, 2000)
	simtest.Expect(t, "reuse", []any{result.Groups[0].Reuse[0].Misses, result.L3.MissKinds.Compulsory}, []any{2000, 2000})
	var atSites int64
	for _, site := range result.MissSites {
		atSites += site.L2Misses
	}
	simtest.Expect(t, "sites", atSites, 2000)
}
