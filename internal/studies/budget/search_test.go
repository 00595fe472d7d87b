package budget

import (
	"fmt"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/testkit"
	"github.com/spreadsim/spreadsim/kernel/sched"
)

func TestMain(m *testing.M) { testkit.PropertyMain(m, 100) }

func TestAScheduleThatIgnoresCostsRunsEveryJobAtTheSameTimes(t *testing.T) {
	ignoring := 0
	rapid.Check(t, func(t *rapid.T) {
		policy := rapid.SampledFrom([]string{"edf", "fp", "pedf", "pfp", "gfl", "pd2"}).Draw(t, "policy")
		extras := []string{"offset: 1", "deadline: 4", "max_delay: 3", "jitter: 2", "preemptive: false", "group: g"}
		tasks := ""
		for i := range 4 {
			tasks += fmt.Sprintf("{name: t%d, cost: 1, period: 8, %s, workload: {window: %d, repeat: job}", i,
				rapid.SampledFrom(extras).Draw(t, "extra"), rapid.IntRange(1, 200).Draw(t, "window"))
			if sched.TraitsOf(policy).Partitioned {
				tasks += fmt.Sprint(", core: ", i%2)
			}
			tasks += "},"
		}
		spec, err := configs.Load("one_proc", "machine={cores: 2}", "quanta=40", "tasks=["+tasks+"]",
			"scheduler={quantum: 1us, spread: false, overload: true, policy: "+policy+"}")
		if err != nil {
			return // The policy does not take one of the keys.
		}
		f := &finder{Result: &Result{}, base: withJobsRunningOn(spec)}
		f.initTasks()
		if !f.scheduleIgnoresCosts() {
			return
		}
		ignoring++
		jobsWith := func(c costs) map[string]arch.Job {
			jobs := map[string]arch.Job{}
			_, err := arch.RunWith(t.Context(), withCosts(f.base, c), arch.Options{Jobs: func(job arch.Job) error {
				job.Overrun = false
				jobs[fmt.Sprint(job.Task, " ", job.Number)] = job
				return nil
			}})
			if err != nil {
				t.Fatal(err)
			}
			return jobs
		}
		other := make(costs, len(spec.Tasks))
		for i := range other {
			other[i] = sched.Slot(rapid.IntRange(1, 4).Draw(t, "cost"))
		}
		if a, b := jobsWith(costs{1, 1, 1, 1}), jobsWith(f.equalizeGroups(other)); !reflect.DeepEqual(a, b) {
			t.Fatalf("%+v\n%+v", a, b)
		}
	})
	if ignoring < 10 {
		t.Errorf("only %d schedules ignored their costs", ignoring)
	}
}
