package curve

import (
	"fmt"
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
	spec := load(t, "one_proc", "machine.l1d.policy=lru", "quanta=10",
		"workload={window: 1536, slide: 0, code: 0}", "tasks=[{name: a, weight: 1}]")
	r, err := OfExperiment(t.Context(), spec, []units.Bytes{32 << 10, 64 << 10, 96 << 10, 128 << 10})
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, p := range r.Points {
		got = append(got, fmt.Sprint(p.Accesses, p.Misses, p.Knee))
	}
	if strings.Join(got, "; ") != "15360 15360 false; 15360 15360 false; 15360 1536 true; 15360 1536 false" {
		t.Errorf("got %s", got)
	}
}

func TestAnExperimentsCurveEqualsARunAtEachSize(t *testing.T) {
	for _, settings := range []string{
		"mixed quanta=4 machine.l2.policy=srrip", "isolation quanta=3 warmup={}",
		"one_proc quanta=4 machine.l2.size=64KiB machine.l3.size=1MiB",
	} {
		fields := strings.Fields(settings)
		spec := load(t, fields[0], fields[1:]...)
		r, err := OfExperiment(t.Context(), spec, UsualSizes(spec.Machine))
		if err != nil {
			t.Fatal(err)
		}
		for i, p := range r.Points {
			spec.Machine.Shared().Size = units.Bytes(p.Size)
			run, err := arch.Run(t.Context(), spec)
			if err != nil {
				t.Fatal(err)
			}
			for task := range run.Tasks {
				got, want := r.Tasks[task].Points[i], spec.Machine.SharedCounts(&run.Tasks[task].Tally)
				sameCounts := got.Misses == want.Misses && got.Accesses == want.Accesses
				if !got.Exact || !sameCounts {
					t.Errorf("%s, task %d: got %+v, and a run has %d of %d, %.4f",
						settings, task, got, want.Misses, want.Accesses, want.MissRatio)
				}
			}
		}
	}
}

func TestTheUsualSizesOfTheLargestCacheAreWithinTheLimit(t *testing.T) {
	sizes := UsualSizes(load(t, "basic", "machine.l2.size=512MiB").Machine)
	if largest := sizes[len(sizes)-1]; largest != units.GiB {
		t.Errorf("the largest is %v", largest)
	}
}
