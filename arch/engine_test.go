package arch_test

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/testkit"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 150) }

func writeTrace(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "trace")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// dice draws experiments from our own generator, so that a seed means the same
// experiment for good.
type dice struct{ rng.Source }

func (d *dice) between(low, high int) int { return low + int(d.Below(uint64(high-low+1))) }

func pick[T any](d *dice, choices ...T) T { return choices[d.between(0, len(choices)-1)] }

// randomTraces returns one short trace and one of several batches.
func randomTraces(t *testing.T) (paths []string) {
	d := &dice{rng.New(7)}
	for _, records := range []int{300, 20000} {
		var text strings.Builder
		for range records {
			op := pick(d, "i", "i", "i", "r", "r", "w")
			if d.between(0, 200) == 0 {
				op = pick(d, "c", "v")
			}
			fmt.Fprintf(&text, "%s %x %x\n", op, d.between(0, 9000), d.between(1, 16))
		}
		paths = append(paths, writeTrace(t, text.String()))
	}
	return paths
}

func randomMachine(d *dice) arch.Machine {
	m := arch.DefaultSpec().Machine
	m.Cores, m.Width, m.ContextSwitch = pick(d, 1, 2, 3, 4, 5, 8, 17, 64), d.between(1, 5), units.Cycle(d.between(0, 100))
	m.Clock, m.Line = pick(d, units.GHz, 3*units.GHz, 20*units.GHz), pick[units.Bytes](d, 32, 64)
	for i, c := range []*memhier.CacheConfig{&m.L1I, &m.L1D, &m.L2.CacheConfig} {
		c.Ways, c.MSHRs, c.Latency = pick(d, 1, 2, 3, 4, 8, 12, 20), d.between(1, 8), units.Cycle(d.between(1, 9))
		c.Size = m.Line * units.Bytes(c.Ways*d.between(1, 4+10*i*i))
		c.Policy = pick(d, "lru", "lru", "random", "fifo", "plru", "srrip")
		c.Prefetch, c.PrefetchDegree = pick(d, "none", "none", "next-line", "stride"), d.between(1, 3)
	}
	m.L2.Inclusive, m.L2.Banks, m.L2.BankOccupancy = pick(d, true, true, false), d.between(1, 5), units.Cycle(d.between(0, 4))
	if reserved := d.between(-m.L2.Ways, m.L2.Ways-1); reserved > 0 {
		m.L2.Partitions = []memhier.Partition{{Ways: reserved, Cores: []int{0}}}
	}
	m.Memory.Model, m.Memory.Latency, m.Memory.BusOccupancy = pick(d, "fixed", "banked"), 60, units.Cycle(d.between(0, 8))
	m.Memory.Overhead, m.Memory.CAS, m.Memory.RCD, m.Memory.RP, m.Memory.RAS, m.Memory.Row = 20, 9, 9, 9, 25, 512
	return m
}

func randomWorkload(d *dice, traces []string) *workloads.Spec {
	w := workloads.Default(pick(d, "sliding-window", "strided", "uniform", "zipf", "pointer-chase", "producer-consumer", "motion-search", "trace"))
	w.Repeat, w.File, w.Dependent = pick(d, "quantum", "job", "loop"), pick(d, traces...), pick(d, 0, 0, 0.3, 1)
	w.Window, w.Slide, w.Accesses = units.Lines(d.between(1, 300)), units.Lines(d.between(0, 50)), 200
	w.Hot, w.Code, w.Compute = pick[units.Lines](d, 0, 3), pick[units.Lines](d, 0, 2, 30), pick(d, 0, 0, 5, 40)
	w.Writes, w.Private, w.FrameWidth, w.FrameHeight, w.SearchRange = pick(d, 0, 0.3, 1), pick(d, 0, 0.2), 100, 40, 4
	return &w
}

func randomSpec(seed uint64, traces []string) arch.Spec {
	d := &dice{rng.New(seed)}
	spec := arch.DefaultSpec()
	spec.Machine, spec.Seed, spec.Quanta = randomMachine(d), seed, sched.Slot(d.between(3, 10))
	spec.Scheduler.Quantum = units.Duration(d.between(300, 3000) * int(units.GHz) / int(spec.Machine.Clock))
	spec.Scheduler.Policy = pick(d, "pd2", "edf", "epdf", "gfl", "edzl", "fp", "pedf")
	spec.Scheduler.Spread, spec.Scheduler.Overload = pick(d, true, false), true
	spec.Warmup = pick(d, arch.Warmup{}, arch.Warmup{}, arch.Warmup{Quanta: 2}, arch.Warmup{Accesses: int64(d.between(1, 3))})
	for g := range d.between(1, 4) {
		task := arch.Task{Count: d.between(1, spec.Machine.Cores), Workload: randomWorkload(d, traces)}
		task.Name, task.Group, task.Period = fmt.Sprint("t", g), pick(d, "", fmt.Sprint("g", g), fmt.Sprint("g", g)), sched.Slot(d.between(1, 4))
		task.Cost, task.MaxDelay = sched.Slot(d.between(1, int(task.Period))), sched.Slot(g%2)
		spec.Tasks = append(spec.Tasks, task)
	}
	return spec
}

// randomBoard adds what real machines have to randomSpec, whose own draws the digest pins.
func randomBoard(seed uint64, traces []string) arch.Spec {
	spec, d := randomSpec(seed, traces), &dice{rng.New(seed, 'b')}
	m := &spec.Machine
	m.Window, m.InOrder = pick(d, 0, 0, 1, 7, 128), pick(d, false, false, true)
	if pick(d, false, true) {
		m.L3 = new(randomMachine(d).L2)
		m.L3.Size, m.L2.Partitions = m.Line*units.Bytes(m.L3.Ways*d.between(1, 90)), nil
	}
	m.Shared().Blocking, m.L2.WriteBuffer = pick(d, false, true), d.between(0, 3)
	spec.Scheduler.CacheAware = pick(d, false, true)
	m.PagePlacement, m.Page = pick(d, "", "random"), 256
	if pick(d, false, true) {
		m.Regulator = &memhier.Regulator{Period: units.Microsecond, Budgets: []memhier.Budget{{Cores: []int{0}, Reads: 9, Writes: 4}}}
	}
	for _, task := range spec.Tasks {
		task.Workload.Chains = d.between(0, 3)
	}
	if pick(d, false, true) {
		m.TLB = &coresim.TLB{FirstEntries: d.between(1, 9), SecondEntries: 12, SecondWays: 3, SecondLatency: 3, Walk: coresim.Timing{Latency: 9, Interval: 4.5}, Flushed: pick(d, false, true)}
		m.FrontEnd = new(coresim.DefaultFrontEnd())
		m.FrontEnd.Predictor, m.FrontEnd.Fusion = pick(d, "tage", "gshare", "bimodal", "perfect"), pick(d, false, true)
	}
	return spec
}

var everything = arch.Options{Explain: true, Timeline: true, MissSites: true}

func mustRun(t interface{ Fatal(...any) }, spec arch.Spec, options arch.Options) *arch.Result {
	result, err := arch.RunWith(background, spec, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestTheEnginesAgree(t *testing.T) {
	traces := everyKindOfTrace(t)
	rapid.Check(t, func(t *rapid.T) {
		generate := pick(&dice{rng.New(rapid.Uint64().Draw(t, "kind"))}, randomContention, randomCoupled)
		spec := generate(rapid.Uint64().Draw(t, "seed"), traces)
		if spec.Warmup.Accesses > 0 {
			spec.Warmup.Accesses = 0
			plain := mustRun(t, spec, arch.Options{})
			spec.Warmup.Accesses = rapid.Int64Range(0, max(0, plain.L1I.Accesses+plain.L1D.Accesses-5)).Draw(t, "warm-up")
		}
		for _, options := range []arch.Options{{}, everything} {
			fast := mustRun(t, spec, options)
			options.EventEngine = true
			if event := mustRun(t, spec, options); !reflect.DeepEqual(fast, event) {
				t.Fatalf("fast: %+v\nevent: %+v", fast.Usage, event.Usage)
			}
		}
	})
}

func TestTheEnginesAgreeOnReplays(t *testing.T) {
	traces := randomTraces(t)
	for seed := range uint64(12) {
		d := &dice{rng.New(seed)}
		spec := arch.DefaultReplaySpec()
		spec.Machine, spec.Shared, spec.Dependent, spec.Warmup.Accesses = randomMachine(d), seed%2 == 0, 0.2, int64(d.between(0, 200))
		for range min(spec.Machine.Cores, 3) {
			spec.Traces = append(spec.Traces, pick(d, traces...))
		}
		fast, err := arch.Replay(t.Context(), spec, arch.Options{})
		event, eventErr := arch.Replay(t.Context(), spec, arch.Options{EventEngine: true})
		if err != nil || eventErr != nil || !reflect.DeepEqual(fast, event) {
			t.Fatalf("seed %d: fast %+v, %v\nevent %+v, %v", seed, fast, err, event, eventErr)
		}
	}
}

func figures(u arch.Usage) []int64 {
	all := []int64{int64(u.Cycles), int64(u.StallCycles), int64(u.SwitchCycles), int64(u.LatencyCycles), u.Instructions, u.Undone, u.CutOff, u.SharedHits, u.RowHits}
	for _, c := range []memhier.Counts{u.L1I, u.L1D, u.L2} {
		all = append(all, c.Accesses, c.Hits, c.Merged, c.Misses, c.Writebacks, c.Invalidations, c.BackInvalidations, c.Upgrades,
			c.Prefetches, c.UsefulPrefetches, c.UselessPrefetches)
	}
	return all
}

func checkSum(t *rapid.T, what string, whole arch.Usage, parts []arch.Usage) {
	sum := figures(arch.Usage{})
	for _, part := range parts {
		for i, figure := range figures(part) {
			sum[i] += figure
		}
	}
	if !reflect.DeepEqual(sum, figures(whole)) {
		t.Fatalf("the %s add up to %v, want %v", what, sum, figures(whole))
	}
}

func TestCountsAddUpAndOptionsChangeNone(t *testing.T) {
	traces := randomTraces(t)
	rapid.Check(t, func(t *rapid.T) {
		spec := randomSpec(rapid.Uint64().Draw(t, "seed"), traces)
		r := mustRun(t, spec, everything)
		checkSum(t, "counts without options", r.Usage, []arch.Usage{mustRun(t, spec, arch.Options{}).Usage})
		checkSum(t, "cores", r.Usage, r.Cores)
		byGroup, all := map[string][]arch.Usage{}, []arch.Usage{}
		for _, task := range r.Tasks {
			byGroup[task.Group], all = append(byGroup[task.Group], task.Usage), append(all, task.Usage)
			met := int64(0)
			for _, share := range task.HitsOn {
				met += share.Count
			}
			if c := task.L2; met != c.Hits+c.Merged || c.Accesses != met+c.Misses || task.Cycles > r.QuantumCycles*units.Cycle(task.Quanta) ||
				task.Instructions > (int64(task.Cycles-task.SwitchCycles)+task.Quanta)*int64(spec.Machine.Width) {
				t.Fatalf("task %+v", task)
			}
		}
		checkSum(t, "tasks", r.Usage, all)
		for _, g := range r.Groups {
			checkSum(t, "members", g.Usage, byGroup[g.Name])
		}
		misses := int64(0)
		for _, site := range r.MissSites {
			misses += site.L2Misses
		}
		if misses != r.L2.Misses {
			t.Fatalf("the sites have %d misses, want %d", misses, r.L2.Misses)
		}
	})
}
