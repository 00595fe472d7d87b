package arch_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// byPeriod runs the shortest period first, or the longest. It panics on the job that arrives at FailsAt.
type byPeriod struct {
	Sign    int64      `json:"sign" range:"-1..1"`
	FailsAt sched.Slot `json:"fails_at"`
}

func (p byPeriod) Rank(q sched.Quantum) sched.Rank {
	if q.Arrival == p.FailsAt {
		panic("no rank")
	}
	return sched.Rank{Priority: p.Sign * int64(q.Task.Period)}
}

type fixedGuess struct {
	Taken bool `json:"taken"`
	Fails bool `json:"fails"`
}

func (g fixedGuess) Predict(units.Addr) bool {
	if g.Fails {
		panic("no guess")
	}
	return g.Taken
}

func (fixedGuess) Update(units.Addr, bool) {}

type failingChooser struct{}

func (failingChooser) Observe([]sched.Counters)    { panic("no choice") }
func (failingChooser) Choose(*sched.Situation) int { panic("no choice") }

func init() {
	sched.RegisterPolicy("by-period", byPeriod{Sign: 1, FailsAt: -1},
		func(_ sched.System, p byPeriod) sched.Policy { return p })
	coresim.RegisterPredictor("fixed-guess", fixedGuess{},
		func(_ coresim.FrontEnd, g fixedGuess) coresim.Predictor { return g })
}

// twoPeriods has a core for each task, which proves any built-in policy that ranks whole jobs.
func twoPeriods(policy string, parameters sched.Parameters) arch.Spec {
	spec := arch.DefaultSpec()
	spec.Quanta = 8
	spec.Scheduler.Quantum = units.Microsecond
	spec.Scheduler.Spread = false
	spec.Scheduler.Policy = policy
	spec.Scheduler.Parameters = parameters
	spec.Tasks = []arch.Task{
		{Task: sched.Task{Name: "short", Cost: 1, Period: 2, Group: "a"}},
		{Task: sched.Task{Name: "long", Cost: 1, Period: 4, Group: "b"}},
	}
	return spec
}

func TestARegisteredSchedulingPolicyIsCustomButForItsName(t *testing.T) {
	schedule := func(spec arch.Spec, cores int) *arch.ScheduleResult {
		spec.Machine.Cores = cores
		result, err := arch.Schedule(t.Context(), spec, arch.ScheduleOptions{})
		if err != nil {
			t.Fatal(err)
		}
		return result
	}
	named := twoPeriods("by-period", `{"sign": -1}`)
	simtest.Expect(t, "first by default", *schedule(twoPeriods("by-period", ""), 1).Slots[0][0], "short")
	simtest.Expect(t, "first with the parameter", *schedule(named, 1).Slots[0][0], "long")
	simtest.Expect(t, "verdict of edf", schedule(twoPeriods("edf", ""), 2).Verdict, "proved")

	custom := twoPeriods("edf", "")
	custom.Scheduler.Custom = byPeriod{Sign: -1, FailsAt: -1}
	got, want := schedule(named, 2), schedule(custom, 2)
	simtest.Expect(t, "verdict", got.Verdict, "observed")
	want.Experiment = got.Experiment
	want.Guarantees.Policy = "by-period"
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestAPanicInAUsersSchedulerIsAnErrorWithItsName(t *testing.T) {
	custom := twoPeriods("edf", "")
	custom.Scheduler.Custom = byPeriod{FailsAt: 4}
	choosing := twoPeriods("edf", "")
	choosing.Scheduler.Chooser = failingChooser{}
	for _, c := range []struct {
		spec arch.Spec
		want string
	}{
		{twoPeriods("by-period", `{"fails_at": 0}`), `the scheduling policy "by-period"`},
		{twoPeriods("by-period", `{"fails_at": 4}`), `the scheduling policy "by-period"`},
		{custom, `the scheduling policy "custom"`},
		{choosing, `the chooser "custom"`},
	} {
		errs := map[string]error{}
		_, errs["Run"] = arch.Run(t.Context(), c.spec)
		_, errs["Schedule"] = arch.Schedule(t.Context(), c.spec, arch.ScheduleOptions{})
		if c.spec.Scheduler.Chooser == nil {
			_, errs["search"] = sched.SmallestEarlyRelease(t.Context(), c.spec.SchedulerConfig(), 1)
		}
		for caller, err := range errs {
			if !strings.Contains(fmt.Sprint(err), c.want+" failed: it panicked at custom_test.go") {
				t.Errorf("%s gave %v, want %s", caller, err, c.want)
			}
		}
	}
}

func TestARegisteredPredictorIsCustomButForItsName(t *testing.T) {
	program := simtest.Assemble(t, simtest.RandomProgram(simtest.Seeded(1), 500).Write)
	replay := func(parameters coresim.Parameters, custom coresim.Predictor) (*arch.ReplayResult, error) {
		spec := arch.DefaultReplaySpec(program)
		spec.Machine.Window = 32
		spec.Machine.FrontEnd = new(coresim.DefaultFrontEnd())
		spec.Machine.FrontEnd.Predictor = "fixed-guess"
		spec.Machine.FrontEnd.Parameters = parameters
		if custom != nil {
			spec.Machine.FrontEnd.Custom = func() coresim.Predictor { return custom }
		}
		return arch.Replay(t.Context(), spec, arch.Options{})
	}
	succeeded := func(result *arch.ReplayResult, err error) *arch.ReplayResult {
		if err != nil {
			t.Fatal(err)
		}
		return result
	}
	never := succeeded(replay("", nil))
	always := succeeded(replay(`{"taken": true}`, nil))
	custom := succeeded(replay("", fixedGuess{Taken: true}))
	if always.Usage != custom.Usage || always.Mispredictions == never.Mispredictions {
		t.Errorf("mispredictions: never %d, always %d, custom %d",
			never.Mispredictions, always.Mispredictions, custom.Mispredictions)
	}
	simtest.Expect(t, "registered name", always.Setup.Machine.FrontEnd.Predictor, "fixed-guess")
	simtest.Expect(t, "custom name", custom.Setup.Machine.FrontEnd.Predictor, "custom")

	errs := map[string]error{}
	_, errs[`the branch predictor "fixed-guess" failed`] = replay(`{"fails": true}`, nil)
	_, errs[`the branch predictor "custom" failed`] = replay("", fixedGuess{Fails: true})
	_, errs["machine.front_end.parameters.taken: "] = replay(`{"taken": 7}`, nil)
	for want, err := range errs {
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestResultsCallCustomPartsCustomAndRunAgain(t *testing.T) {
	spec := twoPeriods("edf", "")
	m := &spec.Machine
	m.L3 = new(memhier.DefaultL3())
	m.FrontEnd = new(coresim.DefaultFrontEnd())
	m.L1D.Custom = func(int, int, uint64) memhier.Replacement { return firstWay{} }
	m.L3.Custom = m.L1D.Custom
	m.FrontEnd.Custom = func() coresim.Predictor { return fixedGuess{} }
	names := func(m arch.Machine) string {
		return strings.Join([]string{m.L1D.Policy, m.L2.Policy, m.L3.Policy, m.FrontEnd.Predictor}, " ")
	}
	result := simtest.MustRun(t, spec, arch.Options{})
	again, err := arch.Schedule(t.Context(), result.Experiment, arch.ScheduleOptions{})
	if err != nil {
		t.Fatal(err)
	}
	simtest.Expect(t, "run", names(result.Experiment.Machine), "custom lru custom custom")
	simtest.Expect(t, "schedule", names(again.Experiment.Machine), "custom lru custom custom")
	simtest.Expect(t, "the caller's", names(spec.Machine), "random lru lru tage")
	simtest.Expect(t, "cycles", simtest.MustRun(t, result.Experiment, arch.Options{}).Cycles, result.Cycles)
}
