package curve

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/units"
)

func load(t *testing.T, name string, settings ...string) arch.Spec {
	spec, err := configs.Load(name, settings...)
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

// Under LRU a loop over 1,536 lines misses every time until all of it fits, and then only in the first of ten passes.
func TestALoopHasItsKneeWhereItFits(t *testing.T) {
	spec := load(t, "one_proc", "machine.l1d.policy=lru", "quanta=10", "workload={window: 1536, slide: 0, code: 0}", "tasks=[{name: a, weight: 1}]")
	r, err := OfExperiment(t.Context(), spec, arch.Options{Sizes: []units.Bytes{32 << 10, 64 << 10, 96 << 10, 128 << 10}})
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(r.Points); got != "[{32768 15360 15360 1 false} {65536 15360 15360 1 false} {98304 15360 1536 0.1 true} {131072 15360 1536 0.1 false}]" {
		t.Errorf("got %s", got)
	}
}

func TestTheCurveIsCloseToARunAtEachSize(t *testing.T) {
	for _, settings := range []string{
		"basic quanta=8", "mixed quanta=8 machine.l2.policy=srrip", "isolation quanta=6 warmup={}", "basic quanta=8 machine.l2.policy=random warmup.quanta=4",
		"one_proc quanta=8 machine.l2.size=64KiB machine.l3.size=1MiB",
	} {
		fields := strings.Fields(settings)
		spec := load(t, fields[0], fields[1:]...)
		size := spec.Machine.Shared().Size
		sizes := []units.Bytes{size / 2, size, size * 3 / 2, size * 4}
		r, err := OfExperiment(t.Context(), spec, arch.Options{Sizes: sizes})
		if err != nil {
			t.Fatal(err)
		}
		for i, size := range sizes {
			spec.Machine.Shared().Size = size
			run, err := arch.Run(t.Context(), spec)
			if err != nil {
				t.Fatal(err)
			}
			want := spec.Machine.SharedCounts(&run.Tally)
			// At the run's own size a shadow is the cache itself, but for a random policy's draws.
			isExact := i == 1 && spec.Machine.Shared().Policy != "random"
			if got := r.Points[i]; math.Abs(got.MissRatio-want.MissRatio) > 0.02 || isExact && (got.Misses != want.Misses || got.Accesses != want.Accesses) {
				t.Errorf("%s at %v: got %+v, and a run has %d of %d, %.4f", settings, size, got, want.Misses, want.Accesses, want.MissRatio)
			}
		}
	}
}

func TestSizesThatThePrivateCachesWouldFillAreWarnedOf(t *testing.T) {
	for size, want := range map[units.Bytes]int{64 << 10: 1, 128 << 10: 0} {
		r, err := OfExperiment(t.Context(), load(t, "basic", "quanta=2"), arch.Options{Sizes: []units.Bytes{size}})
		if err != nil || len(r.Warnings) != want {
			t.Errorf("at %v: %v, %v", size, r, err)
		}
	}
}

func TestTheUsualSizesOfTheLargestCacheAreWithinTheLimit(t *testing.T) {
	var sum units.Bytes
	for _, size := range UsualSizes(load(t, "basic", "machine.l2.size=256MiB").Machine) {
		sum += size
	}
	if sum < units.GiB || sum > 2*units.GiB {
		t.Errorf("they add up to %v", sum)
	}
}
