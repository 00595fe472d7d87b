package estimate

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/testkit"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 60) }

// must returns a value whose error would make the test pointless.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// randomTraces returns a text trace without cache commands, and a recording with calls.
func randomTraces(t *testing.T) []string {
	d := simtest.Seeded(3).Dice()
	var text strings.Builder
	for range 30_000 {
		addr := 1<<20 + d.Between(0, simtest.Pick(d, 2000, 30_000))
		fmt.Fprintf(&text, "%s %x %x\n", simtest.Pick(d, "i", "i", "i", "r", "r", "w"), addr, d.Between(1, 16))
	}
	recording := simtest.Assemble(t, simtest.RandomProgram(simtest.Seeded(1), 25_000).Write)
	return []string{simtest.WriteTrace(t, text.String()), recording}
}

// randomReplay returns one program over a few intervals, on a random board with any relation between its levels.
func randomReplay(t *rapid.T, traces []string) (arch.ReplaySpec, *simtest.Dice) {
	source := simtest.Shrinking(t)
	board, d := simtest.RandomBoard(source, traces), source.Dice('e')
	spec := arch.DefaultReplaySpec()
	spec.Machine = board.Machine
	spec.Machine.Cores = min(spec.Machine.Cores, 2)
	spec.Machine.WriteStreaming = simtest.Pick[units.Lines](d, 0, 0, 1)
	llc := spec.Machine.Shared()
	llc.Policy = simtest.Pick(d, llc.Policy, llc.Policy, "drrip", "ship")
	llc.DataOnly = simtest.Pick(d, false, true)
	llc.Exclusive = !llc.Inclusive && simtest.Pick(d, false, true, true)
	workload := *board.Tasks[0].Workload
	if simtest.Pick(d, false, true) {
		workload = workloads.Default("trace")
		workload.File = simtest.Pick(d, traces...)
	}
	spec.Programs = []arch.Program{{Name: "p", Workload: workload, Instructions: arch.Instructions{
		Skip:    simtest.Pick[units.Instructions](d, 0, 999),
		Warmup:  simtest.Pick[units.Instructions](d, 0, 5000),
		Measure: simtest.Pick[units.Instructions](d, 10, 20_000, 45_000),
	}}}
	if err := spec.Validate(); err != nil {
		t.Skip(err)
	}
	return spec, d
}

// withoutTimedRequests leaves out all that lets timing change which requests reach a level that is not inclusive.
func withoutTimedRequests(spec *arch.ReplaySpec) {
	m := &spec.Machine
	for _, cache := range []*memhier.CacheConfig{&m.L1I, &m.L1D, &m.L2.CacheConfig, &m.Shared().CacheConfig} {
		cache.Prefetch = "none"
	}
	spec.Programs[0].Workload.Chains = 0
}

// onPreset returns a replay of one program on a preset with some settings.
func onPreset(program arch.Program, preset string, settings ...string) arch.ReplaySpec {
	spec := arch.DefaultReplaySpec()
	spec.Machine = must(configs.Load(preset, settings...)).Machine
	spec.Programs = []arch.Program{program}
	return spec
}

func fullRunOf(spec arch.ReplaySpec) arch.ReplaySpec {
	spec.Machine = FullRunMachine(spec.Machine, *spec.Machine.Shared())
	return spec
}

func llcOf(result *arch.ReplayResult) *memhier.Counts {
	return result.Setup.Machine.SharedCounts(&result.Tally)
}
