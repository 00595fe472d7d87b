package arch_test

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"path/filepath"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// version1Recording was made by release 0.2.0. Its two threads have five calls each, with
// registers, guarded accesses, accesses that straddle lines, and a `rep`.
var version1Recording = filepath.Join("testdata", "version1.rec")

func everyKindOfTrace(t *testing.T) []string {
	return append(randomTraces(t), version1Recording, assemble(t, randomProgram(1, 3000).write))
}

// randomRun adds the kernel's features to randomBoard.
func randomRun(seed uint64, traces []string) arch.Spec {
	spec, d := randomBoard(seed, traces), &dice{rng.New(seed, 'r')}
	spec.Scheduler.Execution = pick(d, "declared", "simulated")
	spec.Scheduler.Overrun = pick(d, spec.Scheduler.Overrun, "abort")
	spec.Scheduler.Quantum *= pick[units.Duration](d, 1, 12)
	spec.Machine.Cores = min(spec.Machine.Cores, 8)
	for i := range spec.Tasks {
		task := &spec.Tasks[i]
		task.Count, task.Workload.Passes = min(task.Count, pick(d, 1, 8)), pick[int64](d, 0, 0, 3)
		task.Workload.Kind, task.Workload.Format = pick(d, task.Workload.Kind, "trace", "pointer-chase"), "auto"
		if task.Workload.Kind != "pointer-chase" {
			task.Workload.Chains = 0
		}
	}
	return spec
}

// randomContention adds to randomRun what makes cores wait for each other on a board.
func randomContention(seed uint64, traces []string) arch.Spec {
	spec, d := randomRun(seed, traces), &dice{rng.New(seed, 'i')}
	m := &spec.Machine
	shared := m.Shared()
	for _, level := range []*memhier.L2Config{&m.L2, shared} {
		level.DataOnly, level.Exclusive = pick(d, false, true), !level.Inclusive && pick(d, false, true, true)
	}
	shared.WriteBuffer = d.between(0, 3)
	shared.Overtaking = shared.WriteBuffer * d.between(0, 2)
	m.LinkOccupancy, m.WriteStreaming = pick[units.Cycle](d, 0, 5), pick[units.Lines](d, 0, 1)
	m.Memory.RowMiss, m.Memory.Turnaround = pick[units.Cycle](d, 0, 11), pick[units.Cycle](d, 0, 3)
	if len(shared.Partitions) == 0 && shared.Ways < 64 && pick(d, false, true) {
		for core := range m.Cores {
			shared.Partitions = append(shared.Partitions, memhier.Partition{Mask: memhier.WayMask(d.between(1, 1<<shared.Ways-1)), Cores: []int{core}})
		}
	}
	return spec
}

// digestOf sums up the figures that release 0.2.0 had, over so many seeds.
func digestOf(t *testing.T, seeds uint64, specOf func(seed uint64) arch.Spec) string {
	digest := sha256.New()
	for seed := range seeds {
		spec := specOf(seed)
		// The chooser of 0.2.0 ignored partitions, which has been corrected.
		spec.Scheduler.CacheAware = spec.Scheduler.CacheAware && len(spec.Machine.Shared().Partitions) == 0
		r := mustRun(t, spec, arch.Options{Explain: seed%3 == 0, MissSites: seed%5 == 0})
		var all []any
		for _, task := range r.Tasks {
			all = append(all, figures(task.Usage), task.L2.MissKinds, task.L3.Accesses, task.L3.Misses, task.L3.Writebacks, task.ThrottledCycles,
				task.DeadlineMisses, task.MaxTardiness, task.Preemptions, task.Migrations, task.LateJobs, task.MaxLateness, task.OverdueJobs)
			if task.JobTimes != nil {
				all = append(all, task.ExecutionCycles, task.ResponseCycles)
			}
		}
		for _, site := range r.MissSites {
			all = append(all, site.Site, site.L2Misses, site.StallCycles)
		}
		if err := json.NewEncoder(digest).Encode(all); err != nil {
			t.Fatal(err)
		}
	}
	return fmt.Sprintf("%.8x", digest.Sum(nil))
}

// These are the results of release 0.2.0, which cores without a window keep.
func TestThePapersCoreKeepsItsResults(t *testing.T) {
	traces := append(randomTraces(t), version1Recording)
	expect(t, "the paper's kind of machine", digestOf(t, 120, func(seed uint64) arch.Spec { return randomSpec(seed, traces) }), "b05b21dc8e37452c")
	expect(t, "with every feature", digestOf(t, 300, func(seed uint64) arch.Spec {
		spec := randomRun(seed, traces)
		spec.Machine.Window, spec.Machine.InOrder = 0, false
		return spec
	}), "8f29179931ce21c6")
	expect(t, "a trace that has the machine to itself", digestOf(t, 100, func(seed uint64) arch.Spec {
		spec := randomRun(seed, traces)
		spec.Machine.Window, spec.Machine.InOrder, spec.Tasks = 0, false, spec.Tasks[:1]
		spec.Tasks[0].Count, spec.Tasks[0].Workload.Kind, spec.Tasks[0].Workload.Dependent, spec.Tasks[0].Workload.Chains = 1, "trace", 0, 0
		spec.Scheduler.Quantum *= 20
		return spec
	}), "b6efdc94274891d3")
}

// An optimisation must leave this digest alone. A change to the model moves it,
// and must come with a new arch.Version, so that sweeps do not serve old points.
func TestResultsAreThoseOfThisVersion(t *testing.T) {
	traces := everyKindOfTrace(t)
	want := map[string]string{"0.3.0": "9c3de9d1b03f315f"}[arch.Version]
	expect(t, "the digest", digestOf(t, 200, func(seed uint64) arch.Spec { return randomContention(seed, traces) }), want)
}
