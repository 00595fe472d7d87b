package arch_test

import (
	"math"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/units"
)

func TestTrafficAndOccupancyByHand(t *testing.T) {
	got := simtest.MustRun(t, simtest.OnePass(t, "machine.cores=2", "scheduler={policy: pedf, quantum: 1ms}",
		"quanta=4", "workload={code: 0}", "tasks=["+
			"{name: stays, weight: 1, core: 1, workload: {window: 1000, slide: 0, code: 0}}, "+
			"{name: moves, weight: 1, core: 0, workload: {window: 500, slide: 500, code: 0}}]",
	), arch.Options{Timeline: true})
	stays, moves := got.Tasks[0], got.Tasks[1]
	simtest.Expect(t, "lines", []units.Lines{stays.MemoryReads, moves.MemoryReads, got.MemoryWrites},
		[]units.Lines{1000, 2000, 0})
	simtest.Expect(t, "128,000 bytes in 4 ms", math.Round(1000*moves.Traffic.Reads), 32_000.0)
	simtest.Expect(t, "held by the task that stays", stays.Occupancy, arch.Occupancy{Mean: 64_000, Max: 64_000})
	simtest.Expect(t, "by the one that moves", moves.Occupancy, arch.Occupancy{Mean: 80_000, Max: 128_000})
	simtest.Expect(t, "by both", got.Occupancy, arch.Occupancy{Mean: 144_000, Max: 192_000})
	simtest.Expect(t, "by core", []any{got.Cores[0].Occupancy, got.Cores[1].Traffic},
		[]any{moves.Occupancy, stays.Traffic})
	simtest.Expect(t, "the second quantum", got.MemoryHistory[1].Tasks,
		[]arch.MemoryUse{{Held: 64_000}, {Held: 64_000, Lines: 500}})
}

func TestABudgetMayBeARate(t *testing.T) {
	limited := func(rate string) string {
		return "machine.regulator={period: 100us, budgets: [{cores: [0], reads: " + rate + "}]}"
	}
	spec := simtest.OnePass(t, limited("500MB/s"), "scheduler.quantum=1ms", "workload={repeat: loop, code: 0}")
	simtest.Expect(t, "50,000 bytes a period", spec.Machine.Regulator.Budgets[0].Reads, 781)
	simtest.Expect(t, "the rate reached", math.Round(simtest.MustRun(t, spec, arch.Options{}).Traffic.Reads), 500.0)
	simtest.Expect(t, "MemGuard's unit", simtest.OnePass(t, limited("500 MiB/s")).Machine.Regulator.Budgets[0].Reads,
		819)
	for rate, want := range map[string]string{"1kB/s": "less than one line", "5Mb/s": "not a rate",
		"500MB": "cache lines"} {
		if _, err := configs.Load("one_proc", limited(rate)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", rate, err, want)
		}
	}
}

func TestOnlyLinesThatAreWrittenWholeGoUnread(t *testing.T) {
	m := simtest.OnePass(t, "machine={window: 64, write_streaming: 4}").Machine
	for stores, want := range map[int]units.Lines{4: 4, 3: 100} {
		got := simtest.ReplayOn(t, m, arch.Options{}, simtest.Assemble(t, func(a *recording.Assembler) {
			for i := range 100 * stores {
				a.At(0x1000)
				a.Store(96, units.Addr(1<<20+i/stores*64+i%stores*16), 16)
			}
		}))
		simtest.Expect(t, "lines read, but for that of the code", got.MemoryReads-1, want)
	}
}
