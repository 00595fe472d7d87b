package arch_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

var background = context.Background()

// solo is one task on one core of width 1 at 1 GHz, with quanta of 10,000
// cycles, switches of 100 and no instruction fetches.
func solo(t *testing.T, workload string, settings ...string) arch.Spec {
	t.Helper()
	spec, err := configs.Load("one_proc", append([]string{
		"machine={cores: 1, clock: 1GHz, width: 1, context_switch: 100}", "scheduler={quantum: 10us, spread: false}",
		"quanta=1", "tasks=[{name: a, weight: 1}]", "workload={" + workload + "}",
	}, settings...)...)
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

func TestCoreTiming(t *testing.T) {
	for _, tt := range []struct {
		name, workload string
		settings       []string
		cycles, stall  units.Cycle
	}{
		{"independent misses overlap, a bus slot apart", "window: 4, code: 0", nil, 100 + 505 + 3*32, 505 + 3*32 - 4},
		{"dependent loads block", "window: 4, code: 0, dependent: 1", nil, 100 + 4*505, 4 * 504},
		{"one miss register blocks too", "window: 4, code: 0", []string{"machine.l1d.mshrs=1"}, 100 + 4*505, 4 * 504},
		// The third miss issues when the first is back, and the fourth with the second.
		{"two registers make two rounds", "window: 4, code: 0", []string{"machine.l1d.mshrs=2"}, 100 + 2*505 + 32,
			2*505 + 32 - 4},
		{"a fetch miss blocks", "window: 1, code: 1", nil, 100 + 503 + 505, 503 + 504},
		{"computation hides a miss", "window: 2, code: 0, compute: 999", nil, 100 + 2000, 0},
		{"a wider core computes faster", "window: 2, code: 0, compute: 2999", []string{"machine.width=3"}, 100 + 2000,
			0},
		{"computation follows a dependent load", "window: 1, code: 0, compute: 50, dependent: 1", nil, 100 + 505 + 50,
			504},
	} {
		r := simtest.MustRun(t, solo(t, tt.workload, tt.settings...), arch.Options{})
		simtest.Expect(t, tt.name, []units.Cycle{r.Cycles, r.SwitchCycles, r.StallCycles},
			[]units.Cycle{tt.cycles, 100, tt.stall})
	}
}

func TestTheQuantumCutsAPassOff(t *testing.T) {
	// Loads issue at 100, 605, ... 9695: twenty. The second quantum has no
	// switch and issues at 10000, ... 19595: twenty again.
	r := simtest.MustRun(t, solo(t, "window: 50, code: 0, dependent: 1", "quanta=2"), arch.Options{})
	simtest.Expect(t, "done, undone, passes, cycles", []any{r.L1D.Accesses, r.Undone, r.CutOff, r.Cycles},
		[]any{40, 60, 2, 20000})
	simtest.Expect(t, "mean latency", r.MeanLatency, 505)
}

func TestALoadInFlightDelaysTheNextQuantum(t *testing.T) {
	// The same pass carries on, so load 21 waits for load 20, at 10200.
	r := simtest.MustRun(t, solo(t, "window: 25, code: 0, dependent: 1, repeat: job", "quanta=2", "tasks.a.weight=2/2"),
		arch.Options{})
	simtest.Expect(t, "done, undone, cycles", []any{r.L1D.Accesses, r.Undone, r.Cycles}, []any{25, 0, 100 + 25*505})
}

func TestComputationStopsAtTheQuantumsEnd(t *testing.T) {
	// A pass is 2 loads and 14,000 instructions in all.
	const workload = "window: 2, slide: 0, code: 0, compute: 6999"
	r := simtest.MustRun(t, solo(t, workload), arch.Options{})
	simtest.Expect(t, "cut off", []any{r.Instructions, r.CutOff, r.Undone}, []any{9900, 1, 0})
	r = simtest.MustRun(t, solo(t, workload+", repeat: job", "quanta=4", "tasks.a.weight=2/4"), arch.Options{})
	simtest.Expect(t, "carried over an idle quantum", []any{r.Instructions, r.Cycles, r.StallCycles, r.CutOff},
		[]any{14000, 14100, 0, 0})
}

func TestTheTimelineCoversTheWarmup(t *testing.T) {
	timeline := func(warmup string) []arch.TimelineSlot {
		return simtest.MustRun(t, solo(t, "window: 40", "quanta=2", "warmup={"+warmup+"}"),
			arch.Options{Timeline: true}).Timeline
	}
	for _, warmup := range []string{"quanta: 1", "accesses: 20"} {
		simtest.Expect(t, warmup, timeline(warmup), timeline(""))
	}
}

func TestOnlyAChangeOfTaskCostsASwitch(t *testing.T) {
	for tasks, want := range map[string]int{"[{name: a, weight: 1/2}]": 100,
		"[{name: a, weight: 1/2, count: 2}]": 400} {
		simtest.Expect(t, tasks, simtest.MustRun(t, solo(t, "window: 1", "quanta=4", "tasks="+tasks),
			arch.Options{}).SwitchCycles, want)
	}
}

func TestWarmup(t *testing.T) {
	const workload = "window: 10, slide: 0, code: 0"
	r := simtest.MustRun(t, solo(t, workload, "quanta=3", "warmup.quanta=1"), arch.Options{})
	simtest.Expect(t, "quanta", []any{r.L1D.Hits, r.L1D.Misses, r.Cycles}, []any{20, 0, 20})
	r = simtest.MustRun(t, solo(t, workload, "quanta=3", "warmup.accesses=7"), arch.Options{})
	simtest.Expect(t, "accesses", []any{r.L1D.Hits, r.L1D.Misses, r.SwitchCycles}, []any{20, 3, 0})
	if _, err := arch.Run(t.Context(), solo(t, workload, "warmup.accesses=10")); !errors.Is(err, arch.ErrInput) {
		t.Errorf("a warm-up as long as the run: %v", err)
	}
}

func distinctLines(n int) string {
	var text strings.Builder
	for i := range n {
		fmt.Fprintf(&text, "r %x 4\n", i*64)
	}
	return text.String()
}

func traceWorkload(t *testing.T, lines int, more string) string {
	return fmt.Sprintf("kind: trace, dependent: 1, file: %q, %s", simtest.WriteTrace(t, distinctLines(lines)), more)
}

func TestATraceResumesOnAnotherCore(t *testing.T) {
	spec := solo(t, traceWorkload(t, 30, "repeat: job"), "machine.cores=2", "quanta=3",
		"tasks=[{name: a, weight: 2/3, count: 3}]")
	r := simtest.MustRun(t, spec, arch.Options{})
	simtest.Expect(t, "migrations", r.Migrations, 1)
	for _, task := range r.Tasks {
		// Had it started over, it would have hit; had it shared a space, so too.
		simtest.Expect(t, task.Name, []any{task.L1D.Accesses, task.L2.Misses, task.CutOff}, []any{30, 30, 0})
	}
}

func TestJobsThatDoNotFitAreReported(t *testing.T) {
	for _, lines := range []int{100, 20000} {
		r := simtest.MustRun(t, solo(t, traceWorkload(t, lines, "repeat: job"), "quanta=3"), arch.Options{})
		simtest.Expect(t, "jobs, and accesses in all", []any{r.CutOff, r.Undone + r.L1D.Accesses}, []any{3, 3 * lines})
		// Each job gets 20 lines further, as the earlier ones hit.
		simtest.Expect(t, "misses", r.L2.Misses, 60)
	}
}

func TestALoopingTraceFillsTheQuantum(t *testing.T) {
	// After two misses, each load takes 2 cycles: (10000 - 1110) / 2 of them.
	r := simtest.MustRun(t, solo(t, traceWorkload(t, 2, "repeat: loop")), arch.Options{})
	simtest.Expect(t, "accesses and cycles", []any{r.L1D.Accesses, r.Cycles, r.CutOff}, []any{2 + 4445, 10000, 0})
}

func TestExplanations(t *testing.T) {
	// An L2 of 8 lines holds one window. Member 1 reuses member 0's, and then
	// the next window evicts it.
	spec := solo(t, "window: 8, slide: 8, code: 0", "quanta=4", "machine.l2.size=512",
		"machine.l1d={size: 64, ways: 1}",
		"tasks=[{name: m, weight: 1/2, count: 2, group: g}]")
	r := simtest.MustRun(t, spec, arch.Options{Explain: true, MissSites: true})
	simtest.Expect(t, "hits on", r.Tasks[1].HitsOn, []arch.Share{{Task: "m.0", Count: 16}})
	simtest.Expect(t, "evicted by", r.Tasks[0].EvictedBy, []arch.Share{{Task: "m.0", Count: 8}})
	simtest.Expect(t, "reuse", r.Groups[0].Reuse,
		[]arch.Reuse{{Spread: 2, Quanta: 2, Accesses: 32, Misses: 16, Shared: 16, MissRatio: 0.5, SharedRatio: 0.5}})
	simtest.Expect(t, "sites", r.MissSites,
		[]arch.MissSite{{Group: "g", Task: "m.0", Site: "shared data", L2Misses: 16}})
}

func TestReplayCountsEachLineOfAnAccess(t *testing.T) {
	spec := arch.DefaultReplaySpec(simtest.WriteTrace(t,
		"I  1000,4\n M 3c,8\nI  1004,4\n S ffffffffffffffff,1\n L 7fffffffffffffff,1\n"))
	r, err := arch.Replay(t.Context(), spec, arch.Options{MissSites: true})
	if err != nil {
		t.Fatal(err)
	}
	simtest.Expect(t, "counts", []any{r.Instructions, r.L1I.Accesses, r.L1D.Accesses, r.L1D.Misses, r.SwitchCycles},
		[]any{2, 2, 6, 4, 0})
	simtest.Expect(t, "sites", []any{r.MissSites[0].Site, r.MissSites[0].L2Misses, r.MissSites[1].Site,
		r.MissSites[1].L2Misses}, []any{"0x1000", 3, "0x1004", 2})
}

func TestABadTraceFailsTheRun(t *testing.T) {
	path := simtest.WriteTrace(t, "r 0 4\nr zz 4\n")
	for _, options := range []arch.Options{{}, {EventEngine: true}} {
		_, err := arch.RunWith(t.Context(), solo(t, fmt.Sprintf("kind: trace, file: %q", path)), options)
		if !errors.Is(err, arch.ErrInput) || !strings.Contains(err.Error(), path+":2") {
			t.Errorf("got %v", err)
		}
	}
}

func TestCancellingStopsARun(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := arch.RunWith(ctx, solo(t, "window: 10", "quanta=1e9"), arch.Options{Progress: cancel})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestAnAccessAllocatesNothing(t *testing.T) {
	allocations := func(window int) float64 {
		spec := solo(t, fmt.Sprint("hot: 64, writes: 0.2, window: ", window), "machine.cores=4", "scheduler.quantum=1s",
			"tasks=[{name: a, weight: 1, count: 4, group: g}]")
		return testing.AllocsPerRun(2, func() { simtest.MustRun(t, spec, arch.Options{}) })
	}
	// The slack is for the runtime's own pools.
	if few, many := allocations(1000), allocations(100_000); many > few+20 {
		t.Errorf("%v allocations for a short run, and %v for one a hundred times as long", few, many)
	}
}

func TestAkitaTraceHoldsQuantaAndJobs(t *testing.T) {
	path := filepath.Join(t.TempDir(), "trace.sqlite3")
	if err := os.WriteFile(path, []byte("an older trace"), 0o600); err != nil {
		t.Fatal(err)
	}
	spec := solo(t, "window: 10", "quanta=5", "tasks.a.weight=2/2")
	if traced := simtest.MustRun(t, spec, arch.Options{AkitaTrace: path}); !reflect.DeepEqual(traced,
		simtest.MustRun(t, spec, arch.Options{})) {
		t.Error("tracing changed the result")
	}
	db, err := sql.Open("sqlite", path)
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	var quanta, jobs, end int64
	const query = `SELECT SUM(Kind = 'quantum'), SUM(Kind = 'job'), CAST(MAX(EndTime) AS INTEGER) FROM "akita$trace"`
	err = db.QueryRowContext(t.Context(), query).Scan(&quanta, &jobs, &end)
	simtest.Expect(t, "quanta, jobs, picoseconds", []any{quanta, jobs, end, err}, []any{5, 3, 50_000_000, nil})
}

func TestScheduleMatchesTheTimelineOfARun(t *testing.T) {
	spec := solo(t, "window: 1", "machine.cores=2", "quanta=12", "scheduler.spread=true",
		"tasks=[{name: a, weight: 3/5, count: 2}, {name: b, weight: 1/4, count: 2, group: g}]")
	schedule, err := arch.Schedule(t.Context(), spec, arch.ScheduleOptions{Explain: new(sched.Slot(3))})
	if err != nil {
		t.Fatal(err)
	}
	for slot, cores := range simtest.MustRun(t, spec, arch.Options{Timeline: true}).Timeline {
		for core, activity := range cores {
			simtest.Expect(t, "assignment", activity.Assignment, schedule.Assignments[slot][core])
		}
	}
}
