package coresim_test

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

// run has one task do its work once, on the default machine with some settings. A miss takes 505 cycles there.
func run(t *testing.T, settings ...string) *arch.Result {
	return simtest.MustRun(t, simtest.OnePass(t, settings...), arch.Options{})
}

func TestTheROBLimitsHowManyLoadsOverlap(t *testing.T) {
	// One instruction in 100 is a load, and two instructions are dispatched or retired per cycle. The 99 after a load
	// take 49.5 cycles to retire. With a smaller ROB, the next load is dispatched when the instruction that is one
	// ROB's length before it retires.
	for window, want := range map[int]units.Cycle{
		0:   999*50 + 505,
		1:   999*(505+49) + 505 + 50,
		60:  999*(505+20) + 505 + 50,
		100: 1000*505 + 50,
		200: 500*505 + 100,
	} {
		got := run(t, "workload={window: 1000, compute: 99, code: 0}", fmt.Sprint("machine.window=", window))
		simtest.Expect(t, fmt.Sprint("window ", window), got.Cycles, want)
	}
}

func TestChainsOverlap(t *testing.T) {
	// The bus keeps the chains 32 cycles apart.
	for _, core := range []string{"window=0", "window=128", "in_order=true"} {
		for _, chains := range []int{1, 2, 4, 8} {
			got := run(t, "machine."+core,
				"workload={kind: pointer-chase, window: 8000, code: 0}", fmt.Sprint("workload.chains=", chains))
			simtest.Expect(t, fmt.Sprint(chains, " chains with ", core), got.Cycles, 8000*505/chains+32*(chains-1))
		}
	}
}

// A job that spans several quanta on one core loses nothing between them, and counts each instruction once.
func TestTheROBCarriesOnAcrossQuanta(t *testing.T) {
	work := []string{
		"machine.window=40",
		"workload={kind: pointer-chase, window: 3000, chains: 3, compute: 7, code: 0, repeat: job}",
		"scheduler.execution=simulated",
	}
	shortQuanta := []string{"scheduler.quantum=1us", "quanta=1000", "tasks=[{name: a, cost: 1000, period: 1000}]"}
	whole := run(t, work...)
	pieces := run(t, slices.Concat(work, shortQuanta)...)
	simtest.Expect(t, "cycles", pieces.Tasks[0].ExecutionCycles.Max, whole.Tasks[0].ExecutionCycles.Max)
	simtest.Expect(t, "instructions", pieces.Instructions, 24_000)

	cut := run(t, "machine.window=40", "workload={kind: pointer-chase, window: 3000, code: 0}", "scheduler.quantum=1us")
	simtest.Expect(t, "5,000 cycles issue ten loads, and the rest are undone",
		[]any{cut.L1D.Accesses, cut.Undone, cut.CutOff}, []any{10, 2990, 1})
}

// champSim returns a ChampSim record of an instruction that reads a register, loads from an address, and writes a
// register. A 0 leaves that part out.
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
		{"a chase on the simple core", chase, 0, false, 32},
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
	replaying := func(file string) string { return "workload={kind: trace, file: " + file + "}" }
	dineroTrace := replaying(simtest.WriteTrace(t, "0 100\n0 200\n"))
	champSimTrace := replaying(simtest.WriteTrace(t, champSim(1, 2, 64)))
	for want, settings := range map[string][]string{
		"follow no dependences": {"workload.window=10"},
		"holds no dependences":  {dineroTrace, "machine.window=8"},
		"holds no classes":      {champSimTrace, "machine.preset=pi4"},
		"have no TLB":           {champSimTrace, "machine.window=8"},
		"version 1 lacks":       {replaying(simtest.Version1Recording)},
	} {
		reasons := run(t, settings...).Optimistic
		if !slices.ContainsFunc(reasons, func(reason string) bool { return strings.Contains(reason, want) }) {
			t.Errorf("no reason says %q: %q", want, reasons)
		}
	}
	for _, setting := range []string{"workload.dependent=1", "machine.preset=odroid-c2"} {
		simtest.Expect(t, setting, len(run(t, setting).Optimistic), 0)
	}
}

// The regulator allows 100 loads in each 100 us. A chase issues the last of them after 99 misses of 505 cycles.
func TestThrottledCyclesAreReported(t *testing.T) {
	for _, core := range []string{"window=0", "window=64", "in_order=true"} {
		got := run(t, "machine."+core,
			"machine.regulator={period: 100us, budgets: [{cores: [0], reads: 100}]}",
			"workload={kind: pointer-chase, window: 350, code: 0}")
		simtest.Expect(t, core+": cycles", got.Cycles, 3*500_000+50*505)
		simtest.Expect(t, core+": throttled cycles", got.ThrottledCycles, 3*(500_000-99*505))
	}
}

// With an L3, the misses of jobs, timelines, reuse and sites are those of the L3, since it is the shared level.
func TestExplanationsCountTheMissesOfTheL3(t *testing.T) {
	spec := simtest.OnePass(t, "machine.l3.size=1MiB", "machine.l2.size=64KiB", "machine.cores=2",
		"workload={window: 2000, code: 0}", "tasks=[{name: a, weight: 1, count: 2, group: g}]", "scheduler.policy=pd2")
	result, jobs := simtest.JobsOf(t, spec)
	simtest.Expect(t, "misses in the L2s and the L3, and shared hits",
		[]any{result.L2.Misses, result.L3.Misses, result.SharedHits}, []any{4000, 2000, 2000})
	simtest.Expect(t, "jobs", jobs[0].SharedMisses+jobs[1].SharedMisses, 2000)
	result = simtest.MustRun(t, spec, simtest.Everything)
	simtest.Expect(t, "timeline", result.Timeline[0][0].L2Misses+result.Timeline[0][1].L2Misses, 2000)
	simtest.Expect(t, "reuse", result.Groups[0].Reuse[0].Misses, 2000)
	simtest.Expect(t, "compulsory misses", result.L3.MissKinds.Compulsory, 2000)
	var atSites int64
	for _, site := range result.MissSites {
		atSites += site.L2Misses
	}
	simtest.Expect(t, "sites", atSites, 2000)
}
