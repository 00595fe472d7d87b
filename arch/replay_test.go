package arch_test

import (
	"fmt"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
)

func replay(t *testing.T, change func(*arch.ReplaySpec), texts ...string) *arch.ReplayResult {
	t.Helper()
	var paths []string
	for _, text := range texts {
		paths = append(paths, simtest.WriteTrace(t, text))
	}
	spec := arch.DefaultReplaySpec(paths...)
	if change != nil {
		change(&spec)
	}
	fast, err := arch.Replay(t.Context(), spec, arch.Options{Explain: true, MissSites: true})
	event, eventErr := arch.Replay(t.Context(), spec, arch.Options{Explain: true, MissSites: true, EventEngine: true})
	if err != nil || eventErr != nil || !reflect.DeepEqual(fast, event) {
		t.Fatalf("fast %+v, %v\nevent %+v, %v", fast, err, event, eventErr)
	}
	return fast
}

func newLines(n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, "r %x\n", 64*i)
	}
	return text.String()
}

func TestACoreColumnSpreadsATraceOverCoresThatShareMemory(t *testing.T) {
	r := replay(t, nil, "7 r 1000\n2 r 1000\n7 w 2000\n3 r 0\n4 r 40\n5 r 80\n")
	simtest.Expect(t, "cores, misses, merged in the L2", []any{r.Setup.Machine.Cores, r.L2.Misses, r.L2.Merged},
		[]any{5, 5, 1})
	simtest.Expect(t, "the last core", []any{filepath.Base(r.Traces[4].Name), r.Traces[4].Format,
		r.Traces[4].L1D.Accesses}, []any{"trace:7", "core-rw", 2})
}

func TestAGroupSharesOutTheCoresOfItsTrace(t *testing.T) {
	path := simtest.WriteTrace(t, strings.Repeat("0 0 10\n1 1 20\n1 0 20\n", 4000))
	r := simtest.MustRun(t, solo(t, "kind: trace, columns: [core, op, addr], file: "+path, "machine.cores=3",
		"scheduler.quantum=1ms",
		"tasks=[{name: a, weight: 1, count: 3, group: g}]"), arch.Options{})
	simtest.Expect(t, "accesses", []any{r.Tasks[0].L1D.Accesses, r.Tasks[1].L1D.Accesses, r.Tasks[2].L1D.Accesses},
		[]any{4000, 8000, 0})
	simtest.Expect(t, "format", r.Traces, []arch.TraceFile{{Name: path, Format: "core,op,addr"}})
	simtest.Expect(t, "the idle member is named", strings.Contains(fmt.Sprint(r.Warnings), "member 2"), true)
}

func TestGapsTakeIssueSlotsAndAreNoAccesses(t *testing.T) {
	r := replay(t, func(s *arch.ReplaySpec) { s.Format, s.Machine.Width = "compute-gaps", 1 },
		"0 0x5000\n2 0x3e8\n1 0x5004\n2 0x300000\n")
	simtest.Expect(t, "fetches, data, instructions, cycles",
		[]any{r.L1I.Accesses, r.L1D.Accesses, r.Instructions, r.Cycles}, []any{0, 2, 1002 + 3<<20, 1002 + 3<<20})
	r = replay(t, func(s *arch.ReplaySpec) { s.Warmup.Accesses = 1 }, "0x401000: R 0x7000\n0x401004: W 0x7040\n")
	simtest.Expect(t, "sites", []any{r.L1D.Accesses, len(r.MissSites), r.MissSites[0].Site}, []any{1, 1, "0x401004"})
}

func TestElapsedCyclesAreNotTheSumOverTheCores(t *testing.T) {
	hits := strings.Repeat("r 0\n", 20_000)
	r := replay(t, nil, hits, hits, hits, hits)
	simtest.Expect(t, "elapsed, sum", []any{r.ElapsedCycles, r.Cycles}, []any{10_000, 40_000})
}

func TestTwoCoresThatStoreToOneLineMissOnceForEachHandOver(t *testing.T) {
	stores := strings.Repeat("w 40\n", 10_000)
	r := replay(t, func(s *arch.ReplaySpec) { s.Shared = true }, stores, stores)
	// A hand-over takes at least an L2 hit and the other core's answer: 20 cycles.
	if most := 2 * int64(r.ElapsedCycles) / 20; r.L1D.Misses > most || r.ElapsedCycles > 5100 {
		t.Errorf("%d misses in %d cycles", r.L1D.Misses, r.ElapsedCycles)
	}
}

func TestAWarmupOfAllCoresSaysWhomItFails(t *testing.T) {
	slow, fast := newLines(3000), strings.Repeat("r 0\n", 20_000)
	r := replay(t, func(s *arch.ReplaySpec) { s.Warmup.Accesses = 4000 }, "r 0\n", slow, fast)
	if said := fmt.Sprint(r.Warnings); !strings.Contains(said, "nothing is counted for "+r.Traces[0].Name) ||
		!strings.Contains(said, "core 1 made only") {
		t.Errorf("it said %s", said)
	}
	r = replay(t, func(s *arch.ReplaySpec) { s.Warmup.AccessesPerCore = 2000 }, slow, fast)
	simtest.Expect(t, "warmed alone", []any{r.Traces[0].L2.Misses, r.Traces[1].L1D.Accesses, r.Traces[1].L1D.Misses,
		strings.Contains(fmt.Sprint(r.Warnings), "warm-up")}, []any{1000, 18_000, 0, false})
}

func TestACoresOwnWarmupSpansQuanta(t *testing.T) {
	spec := solo(t, "window: 10, code: 0", "quanta=4", "warmup.accesses_per_core=25")
	simtest.Expect(t, "accesses", simtest.MustRun(t, spec, arch.Options{}).L1D.Accesses, 15)
}

// The loop takes 750 KiB, and finds the cache full of another task's lines.
func TestALoopFitsATwentyWayPLRUCache(t *testing.T) {
	spec, err := configs.Load("one_proc", "machine={cores: 1, l2: {size: 1280KiB, ways: 20, policy: plru}}",
		"scheduler={policy: edf, quantum: 1ms}",
		"quanta=21", "warmup.quanta=11",
		`tasks=[{name: once, cost: 1, period: 100, deadline: 1, workload: {window: 40000, slide: 0}},
			{name: loop, cost: 1, period: 2, offset: 1, workload: {window: 12000, slide: 0}}]`)
	if err != nil {
		t.Fatal(err)
	}
	r := simtest.MustRun(t, spec, arch.Options{})
	simtest.Expect(t, "accesses, misses", []any{r.L2.Accesses, r.L2.Misses}, []any{60_000, 0})
}
