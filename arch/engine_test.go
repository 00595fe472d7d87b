package arch_test

import (
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/testkit"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/units"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 150) }

func TestTheEnginesAgree(t *testing.T) {
	traces := simtest.EveryKindOfTrace(t)
	rapid.Check(t, func(t *rapid.T) {
		source := simtest.Shrinking(t)
		generate := simtest.Pick(source.Dice(), simtest.RandomContention, simtest.RandomDependencies)
		spec := generate(source, traces)
		if spec.Warmup.Accesses > 0 {
			spec.Warmup.Accesses = 0
			plain := simtest.MustRun(t, spec, arch.Options{})
			spec.Warmup.Accesses = rapid.Int64Range(0, max(0, plain.L1I.Accesses+plain.L1D.Accesses-5)).Draw(t,
				"warm-up")
		}
		for _, options := range []arch.Options{{}, simtest.Everything} {
			fast := simtest.MustRun(t, spec, options)
			options.EventEngine = true
			if event := simtest.MustRun(t, spec, options); !reflect.DeepEqual(fast, event) {
				t.Fatalf("fast: %+v\nevent: %+v", fast.Usage, event.Usage)
			}
		}
	})
}

func TestTheEnginesAgreeOnReplays(t *testing.T) {
	traces := simtest.RandomTraces(t)
	for seed := range uint64(12) {
		d := simtest.Seeded(seed).Dice()
		spec := arch.DefaultReplaySpec()
		spec.Machine = simtest.RandomMachine(d)
		spec.Shared = seed%2 == 0
		spec.Dependent = 0.2
		spec.Warmup.Accesses = int64(d.Between(0, 200))
		for range min(spec.Machine.Cores, 3) {
			spec.Traces = append(spec.Traces, simtest.Pick(d, traces...))
		}
		fast, err := arch.Replay(t.Context(), spec, arch.Options{})
		event, eventErr := arch.Replay(t.Context(), spec, arch.Options{EventEngine: true})
		if err != nil || eventErr != nil || !reflect.DeepEqual(fast, event) {
			t.Fatalf("seed %d: fast %+v, %v\nevent %+v, %v", seed, fast, err, event, eventErr)
		}
	}
}

func checkSum(t *rapid.T, what string, whole arch.Usage, parts []arch.Usage) {
	sum := simtest.Figures(arch.Usage{})
	for _, part := range parts {
		for i, figure := range simtest.Figures(part) {
			sum[i] += figure
		}
	}
	if !reflect.DeepEqual(sum, simtest.Figures(whole)) {
		t.Fatalf("the %s add up to %v, want %v", what, sum, simtest.Figures(whole))
	}
}

func TestCountsAddUpAndOptionsChangeNone(t *testing.T) {
	traces := simtest.RandomTraces(t)
	rapid.Check(t, func(t *rapid.T) {
		spec := simtest.RandomSpec(simtest.Shrinking(t), traces)
		r := simtest.MustRun(t, spec, simtest.Everything)
		checkSum(t, "counts without options", r.Usage, []arch.Usage{simtest.MustRun(t, spec, arch.Options{}).Usage})
		checkSum(t, "cores", r.Usage, r.Cores)
		byGroup, all := map[string][]arch.Usage{}, []arch.Usage{}
		for _, task := range r.Tasks {
			byGroup[task.Group], all = append(byGroup[task.Group], task.Usage), append(all, task.Usage)
			met := int64(0)
			for _, share := range task.HitsOn {
				met += share.Count
			}
			if c := task.L2; met != c.Hits+c.Merged || c.Accesses != met+c.Misses ||
				task.Cycles > r.QuantumCycles*units.Cycle(task.Quanta) ||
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
