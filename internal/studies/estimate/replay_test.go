package estimate

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

func TestLoggingChangesNoResult(t *testing.T) {
	traces := randomTraces(t)
	rapid.Check(t, func(t *rapid.T) {
		spec, _ := randomReplay(t, traces)
		l := newLogger(&strings.Builder{})
		l.sampler = newSampler(1, io.Discard)
		logged := must(l.run(t.Context(), spec))
		plain := must(arch.Replay(t.Context(), withoutInclusion(spec), arch.Options{}))
		if !reflect.DeepEqual(logged, plain) {
			t.Fatalf("got  %+v\nwant %+v", logged.Usage, plain.Usage)
		}
	})
}

func TestReplayEqualsTheLoggedRun(t *testing.T) {
	traces := randomTraces(t)
	rapid.Check(t, func(t *rapid.T) {
		spec, _ := randomReplay(t, traces)
		llc := spec.Machine.Shared()
		llc.Prefetch = "none" // It would depend on timing.
		run := must(RunAndLog(t.Context(), spec))
		defer run.Close()
		got, want := must(run.Counts(t.Context(), withoutInclusion(spec))), llcOf(run.Result)
		if got.LLC.Accesses != want.Accesses || got.LLC.Misses != want.Misses ||
			got.LLC.DemandMisses != want.DemandMisses || got.MemoryReads != run.Result.MemoryReads ||
			got.LLC.Writebacks != want.Writebacks {
			t.Fatalf("got  %+v\nwant %+v", got, *want)
		}
	})
}

// Without inclusion and prefetchers, nothing above the LLC depends on it.
func TestAnotherLLCHasTheMissesOfItsOwnRun(t *testing.T) {
	traces := randomTraces(t)
	rapid.Check(t, func(t *rapid.T) {
		spec, _ := randomReplay(t, traces)
		spec.Machine.Shared().Inclusive = false
		withoutTimedRequests(&spec)
		run := must(RunAndLog(t.Context(), fullRunOf(spec)))
		defer run.Close()
		got := must(run.Counts(t.Context(), spec)).LLC
		want := llcOf(must(arch.Replay(t.Context(), spec, arch.Options{})))
		if got.Accesses != want.Accesses || got.Misses != want.Misses || got.Writebacks != want.Writebacks {
			t.Fatalf("got  %+v\nwant %+v", got, *want)
		}
	})
}

// beladyMisses is the rule as the textbook has it, for one set that a line may bypass.
func beladyMisses(lines []int, ways int) (misses int64) {
	var held []int
	for now, line := range lines {
		if slices.Contains(held, line) {
			continue
		}
		misses++
		held = append(held, line)
		if len(held) > ways {
			nextUse := func(line int) uint { return uint(slices.Index(lines[now+1:], line)) } // never is the largest
			victim := slices.MaxFunc(held, func(a, b int) int { return cmp.Compare(nextUse(a), nextUse(b)) })
			held = slices.DeleteFunc(held, func(line int) bool { return line == victim })
		}
	}
	return misses
}

func TestOPTIsBeladysRuleAndNoPolicyBeatsIt(t *testing.T) {
	for seed := range uint64(20) {
		d := simtest.Seeded(seed).Dice()
		ways := d.Between(1, 6)
		var lines []int
		var text strings.Builder
		for len(lines) < 400 {
			// The L1D has one line, so a line reaches the LLC unless it comes twice in a row.
			if line := d.Between(0, simtest.Pick(d, 4, 14)); len(lines) == 0 || line != lines[len(lines)-1] {
				lines = append(lines, line)
				fmt.Fprintf(&text, "r %x 8\n", line*64)
			}
		}
		spec := arch.DefaultReplaySpec(simtest.WriteTrace(t, text.String()))
		m := &spec.Machine
		m.L1D.Size, m.L1D.Ways = 64, 1
		m.L2.Size, m.L2.Ways, m.L2.Inclusive = units.Bytes(64*ways), ways, false
		run := must(RunAndLog(t.Context(), fullRunOf(spec)))
		want := beladyMisses(lines, ways)
		for _, m.L2.Policy = range []string{"opt", "lru", "random", "srrip", "drrip", "ship"} {
			got := must(run.Counts(t.Context(), spec)).LLC.Misses
			if got < want || m.L2.Policy == "opt" && got != want {
				t.Errorf("seed %d: %s has %d misses, and Belady's rule %d", seed, m.L2.Policy, got, want)
			}
		}
		run.Close()
	}
}

// One line is read all the time, and hits in the L1D. A stream pushes it out of an inclusive LRU level now and then.
func TestATouchFindsALineThatInclusionTookAway(t *testing.T) {
	stream := workloads.Default("sliding-window")
	stream.Window, stream.Slide, stream.Hot, stream.Code = 40_000, 40_000, 1, 0
	program := arch.Program{Name: "p", Workload: stream, Instructions: arch.Instructions{Measure: 80_000}}
	spec := onPreset(program, "basic", "machine.l1d.policy=lru", "machine.l2.size=128KiB")
	run := must(RunAndLog(t.Context(), fullRunOf(spec)))
	defer run.Close()
	got := must(run.Counts(t.Context(), spec))
	exact := must(arch.Replay(t.Context(), spec, arch.Options{}))
	// The line lasts for the 2,048 lines of the cache, and the log notices its loss within an epoch of 512.
	if lost := exact.L1D.BackInvalidations; lost < 15 || got.DataTouchMisses > lost || got.DataTouchMisses < lost*3/4 {
		t.Errorf("%d touches missed, and the run lost the line %d times", got.DataTouchMisses, lost)
	}
}

func TestSomeProgramsHaveNoLog(t *testing.T) {
	for want, trace := range map[Obstacle]string{
		cacheCommands: simtest.RandomTraces(t)[1],
		Threads:       simtest.Version1Recording,
	} {
		if _, err := RunAndLog(t.Context(), arch.DefaultReplaySpec(trace)); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}
