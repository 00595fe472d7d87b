package arch_test

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
)

// missKindsOfRelease2 counts a line lost to inclusion as a conflict, as release 0.2.0 did.
func missKindsOfRelease2(k memhier.MissKinds) json.RawMessage {
	return fmt.Appendf(nil, `{"compulsory":%d,"capacity":%d,"conflict":%d,"coherence":%d}`,
		k.Compulsory, k.Capacity, k.Conflict+k.Inclusion, k.Coherence)
}

// digestOf sums up the figures that release 0.2.0 had, over so many seeds.
func digestOf(t *testing.T, seeds uint64, specOf func(source simtest.Source) arch.Spec) string {
	digest := sha256.New()
	for seed := range seeds {
		spec := specOf(simtest.Seeded(seed))
		// The chooser of 0.2.0 ignored partitions, which has been corrected.
		spec.Scheduler.CacheAware = spec.Scheduler.CacheAware && len(spec.Machine.Shared().Partitions) == 0
		r := simtest.MustRun(t, spec, arch.Options{Explain: seed%3 == 0, MissSites: seed%5 == 0})
		var all []any
		for _, task := range r.Tasks {
			all = append(all, simtest.Figures(task.Usage), missKindsOfRelease2(task.L2.MissKinds), task.L3.Accesses,
				task.L3.Misses,
				task.L3.Writebacks, task.ThrottledCycles,
				task.DeadlineMisses, task.MaxTardiness, task.Preemptions, task.Migrations,
				task.LateJobs, task.MaxLateness, task.OverdueJobs)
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
	traces := append(simtest.RandomTraces(t), simtest.Version1Recording)
	simtest.Expect(t, "the paper's kind of machine", digestOf(t, 120,
		func(source simtest.Source) arch.Spec { return simtest.RandomSpec(source, traces) }), "b05b21dc8e37452c")
	simtest.Expect(t, "with every feature", digestOf(t, 300, func(source simtest.Source) arch.Spec {
		spec := simtest.RandomRun(source, traces)
		spec.Machine.Window, spec.Machine.InOrder = 0, false
		return spec
	}), "8f29179931ce21c6")
	simtest.Expect(t, "a trace that has the machine to itself", digestOf(t, 100, func(source simtest.Source) arch.Spec {
		spec := simtest.RandomRun(source, traces)
		spec.Machine.Window, spec.Machine.InOrder, spec.Tasks = 0, false, spec.Tasks[:1]
		spec.Tasks[0].Count = 1
		spec.Tasks[0].Workload.Kind = "trace"
		spec.Tasks[0].Workload.Dependent = 0
		spec.Tasks[0].Workload.Chains = 0
		spec.Scheduler.Quantum *= 20
		return spec
	}), "b6efdc94274891d3")
}

// wholeDigest hashes every field of the results of so many seeds.
func wholeDigest(t *testing.T, seeds uint64, paths []string, resultOf func(simtest.Source) any) string {
	// A result names its traces, whose folders differ from run to run, and the release that made it.
	replacements := []string{fmt.Sprintf("%q", arch.Version), "release"}
	for i, path := range paths {
		quoted, _ := json.Marshal(path)
		replacements = append(replacements, strings.Trim(string(quoted), `"`), fmt.Sprint("trace ", i))
	}
	replacer := strings.NewReplacer(replacements...)
	digest := sha256.New()
	for seed := range seeds {
		text, err := json.Marshal(resultOf(simtest.Seeded(seed)))
		if err != nil {
			t.Fatal(err)
		}
		digest.Write([]byte(replacer.Replace(string(text))))
	}
	return fmt.Sprintf("%.8x", digest.Sum(nil))
}

// optionsFor asks for more in some runs, since explanations turn the fast paths off.
func optionsFor(source simtest.Source) arch.Options {
	return arch.Options{Explain: source.Seed%3 == 0, MissSites: source.Seed%5 == 0, Timeline: source.Seed%2 == 0}
}

type generator func(simtest.Source, []string) arch.Spec

// An optimisation must leave these digests alone. A change to the model or to a result's fields moves them,
// and must come with a new arch.Version, so that sweeps do not serve old points.
func TestResultsAreThoseOfThisVersion(t *testing.T) {
	traces := simtest.EveryKindOfTrace(t)
	threaded := simtest.ThreadedRecordings(t)
	paths := slices.Concat(traces, threaded)
	run := func(generate generator, traces []string) func(simtest.Source) any {
		return func(source simtest.Source) any {
			var jobs []arch.Job
			options := optionsFor(source)
			options.Jobs = func(job arch.Job) error {
				jobs = append(jobs, job)
				return nil
			}
			result := simtest.MustRun(t, generate(source, traces), options)
			return []any{result, jobs}
		}
	}
	replay := func(source simtest.Source) any {
		machine := simtest.RandomContention(source, traces).Machine
		machine.Shared().Partitions = nil
		return simtest.ReplayOn(t, machine, optionsFor(source), paths[source.Seed%uint64(len(paths))])
	}
	schedule := func(source simtest.Source) any {
		generate := simtest.Pick(source.Dice('s'), simtest.RandomRun, simtest.RandomDependencies)
		result, err := arch.Schedule(t.Context(), generate(source, traces),
			arch.ScheduleOptions{Explain: new(sched.Slot(2))})
		if err != nil {
			t.Fatal(err)
		}
		return result
	}
	got := map[string]string{
		"boards":           wholeDigest(t, 200, paths, run(simtest.RandomContention, traces)),
		"locks and graphs": wholeDigest(t, 150, paths, run(simtest.RandomDependencies, traces)),
		"recorded waits":   wholeDigest(t, 80, paths, run(simtest.RandomThreadedRun, threaded)),
		"replays":          wholeDigest(t, 70, paths, replay),
		"schedules":        wholeDigest(t, 300, paths, schedule),
	}
	for name, digest := range got {
		simtest.Expect(t, name, digest, wholeDigests[arch.Version][name])
	}
}

// wholeDigests are by release.
var wholeDigests = map[string]map[string]string{
	"0.4.0": {
		"boards":           "fe20e103c950ed7a",
		"locks and graphs": "45475c49e9d314ca",
		"recorded waits":   "3296c9be0b8e5327",
		"replays":          "706b06c251c2f1dc",
		"schedules":        "fd82826f6f184b4e",
	},
}
