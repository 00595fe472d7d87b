package arch_test

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// lockingFor lists the protocols that suit a policy on so many cores, wherever its tasks are placed.
func lockingFor(policy string, cores int) []string {
	switch {
	case policy == "pd2":
		return []string{"zones"}
	case !slices.Contains([]string{"edf", "fp", "pedf", "pfp"}, policy):
		return nil
	case cores == 1:
		return []string{"ceiling", "inherit", "spin", "fifo", "none"}
	case sched.TraitsOf(policy).Partitioned:
		return []string{"spin", "none"}
	}
	return []string{"fifo", "inherit", "none"}
}

// drawMixedSet draws a short run of a few tasks with a flow, and with any mix of offsets, jitter, deadlines, sporadic
// arrivals, groups, a graph and locks that the policy allows. Its work takes no time to simulate.
func drawMixedSet(t *rapid.T) arch.Spec {
	d := simtest.Shrinking(t).Dice()
	spec := arch.DefaultSpec()
	spec.Machine.Cores = d.Between(1, 3)
	spec.Machine.ContextSwitch = 0
	spec.Machine.L2.Size = 16 * units.KiB
	spec.Workload.Window = 1
	spec.Workload.Slide = 0
	spec.Quanta = sched.Slot(d.Between(1, 40))
	s := &spec.Scheduler
	s.Policy = simtest.Pick(d, "fp", "edf", "pd2", "pfp", "pedf", "epdf", "gfl", "edzl")
	s.Spread = simtest.Pick(d, false, false, true)
	s.Ties = simtest.Pick(d, "file", "arrival")
	s.Pipelined = simtest.Pick(d, false, false, true)
	s.Overload = true
	if protocols := lockingFor(s.Policy, spec.Machine.Cores); protocols != nil && simtest.Pick(d, false, true) {
		s.Locking = simtest.Pick(d, protocols...)
	}
	nodes := 0
	if slices.Contains([]string{"edf", "fp", "pd2"}, s.Policy) {
		nodes = simtest.Pick(d, 0, 0, 2, 3)
	}
	var names []string
	for i := range nodes + d.Between(1, 2+spec.Machine.Cores) {
		task := arch.Task{}
		task.Name = fmt.Sprint("t", i)
		switch {
		case i >= nodes:
			drawTiming(d, &task, s.Options)
		case i == 0:
			task.Cost = 1
			task.Period = simtest.Pick[sched.Slot](d, 12, 20, 30)
		default:
			task.Cost = sched.Slot(d.Between(1, 3))
			task.After = []string{fmt.Sprint("t", d.Between(0, i-1))}
		}
		spec.Tasks = append(spec.Tasks, task)
		if task.Count > 0 {
			task.Name += ".1"
		}
		names = append(names, task.Name)
	}
	spec.Flows = []sched.Flow{{
		Name:          "f",
		Tasks:         rapid.Permutation(names).Draw(t, "flow")[:d.Between(1, len(names))],
		Communication: simtest.Pick(d, "implicit", "let"),
	}}
	drawOffsets(d, &spec)
	return spec
}

// drawTiming fills in a task that is in no graph.
func drawTiming(d *simtest.Dice, task *arch.Task, options sched.Options) {
	period := simtest.Pick(d, 12, 20, 6, 10, 15, 30, 4)
	cost := d.Between(1, period/3)
	task.Period = sched.Slot(period)
	task.Cost = sched.Slot(cost)
	if options.Locking != "" && simtest.Pick(d, true, true, false) {
		unit := sched.WholeQuantum
		if options.Locking == "zones" {
			unit /= 16
		}
		start := d.Between(0, cost-1)
		task.Sections = []sched.Section{{
			Lock:   simtest.Pick(d, "a", "a", "b"),
			Start:  unit * sched.Span(start),
			Length: unit * sched.Span(d.Between(1, cost-start)),
		}}
	}
	ranksJobs := !sched.TraitsOf(options.Policy).Pfair
	if ranksJobs && simtest.Pick(d, false, true) {
		task.Deadline = sched.Slot(simtest.Pick(d, d.Between(cost+1, period), 2*period))
	}
	switch feature := d.Between(0, 19); {
	case feature == 10 && ranksJobs:
		task.Jitter = sched.Slot(d.Between(1, 3))
	case feature == 11:
		task.MaxDelay = 2
	case feature == 12:
		task.Arrivals = []sched.Slot{3, 5 + task.Period}
	case feature == 13 && ranksJobs:
		task.Preemptive = new(false)
	case feature >= 18:
		task.Count = 2
		task.Group = task.Name
	}
}

func drawOffsets(d *simtest.Dice, spec *arch.Spec) {
	spec.Tasks = slices.Clone(spec.Tasks)
	for i := range spec.Tasks {
		if task := &spec.Tasks[i]; task.After == nil && task.Arrivals == nil {
			task.Offset = sched.Slot(d.Between(0, int(task.Period)))
		}
	}
}

// An outcome is the part that a run and a schedule have in common.
type outcome struct {
	arch.Judgement
	sched.Summary
}

func scheduleOutcome(t *rapid.T, spec arch.Spec) outcome {
	r, err := arch.Schedule(t.Context(), spec, arch.ScheduleOptions{SummaryOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	return outcome{r.Judgement, r.Summary}
}

func runOutcome(t *rapid.T, spec arch.Spec) outcome {
	r := simtest.MustRun(t, spec, arch.Options{})
	o := outcome{r.Judgement, sched.Summary{Events: r.Events, Graphs: r.Graphs, Flows: r.Flows}}
	for i := range r.Tasks {
		o.Tasks = append(o.Tasks, r.Tasks[i].TaskSummary)
	}
	return o
}

// observe runs the scheduler alone, so that no verdict has a hand in its figures.
func observe(t *rapid.T, spec arch.Spec, slots sched.Slot) sched.Summary {
	s, err := sched.New(spec.SchedulerConfig())
	if err != nil {
		t.Fatal(err)
	}
	for range slots {
		s.Next()
	}
	return s.Summary()
}

// longestTimes names each longest time of a summary, in quanta.
func longestTimes(s sched.Summary) map[string]float64 {
	times := map[string]float64{}
	add := func(name string, time *sched.Slot) {
		if time != nil && *time > 0 {
			times[name] = float64(*time)
		}
	}
	for _, task := range s.Tasks {
		add("response of "+task.Name, &task.Response.Max)
		if task.Blocking != nil && task.Blocking.Max > 0 {
			times["blocking of "+task.Name] = float64(task.Blocking.Max) / float64(sched.WholeQuantum)
		}
	}
	for _, g := range s.Graphs {
		add("graph", g.Response)
	}
	for _, f := range s.Flows {
		add("flow's reaction", f.Reaction)
		add("flow's age", f.Age)
		add("flow's reduced age", f.ReducedAge)
	}
	return times
}

// boundsOf names each bound of a summary as longestTimes names what it bounds.
func boundsOf(s sched.Summary) map[string]float64 {
	bounds := map[string]float64{}
	for _, task := range s.Tasks {
		if task.Analysis != nil && task.Analysis.Bound != nil {
			bounds["response of "+task.Name] = float64(*task.Analysis.Bound)
		}
		if task.Blocking != nil && task.Blocking.Bound != nil {
			bounds["blocking of "+task.Name] = float64(*task.Blocking.Bound) / float64(sched.WholeQuantum)
		}
	}
	if len(s.Graphs) > 0 && s.Graphs[0].Bound != nil {
		bounds["graph"] = *s.Graphs[0].Bound
	}
	if bound := s.Flows[0].Bound; bound != nil {
		bounds["flow's reaction"] = float64(*bound)
		bounds["flow's reduced age"] = float64(*bound)
	}
	return bounds
}

// forBothCommands checks a property of Schedule and of Run. It fails unless the property says, each time, that it has
// met every one of these kinds of case.
func forBothCommands(t *testing.T, kinds []string, property func(*rapid.T, arch.Spec, outcome) (met []string)) {
	commands := map[string]func(*rapid.T, arch.Spec) outcome{"schedule": scheduleOutcome, "run": runOutcome}
	for name, command := range commands {
		t.Run(name, func(t *testing.T) {
			met := map[string]bool{}
			rapid.Check(t, func(t *rapid.T) {
				const setsPerCheck = 3
				for range setsPerCheck {
					spec := drawMixedSet(t)
					t.Log(describe(spec))
					for _, kind := range property(t, spec, command(t, spec)) {
						met[kind] = true
					}
				}
			})
			for _, kind := range kinds {
				if !met[kind] {
					t.Errorf("no case had %q", kind)
				}
			}
		})
	}
}

func firstWord(text string) string { return strings.Fields(text)[0] }

func TestTimesUnderAProofAreThoseOfARunTwentyTimesAsLong(t *testing.T) {
	kinds := strings.Fields("response blocking graph flow's caveat fp edf pd2 pfp pedf epdf gfl edzl")
	forBothCommands(t, kinds, func(t *rapid.T, spec arch.Spec, got outcome) (met []string) {
		if got.Verdict != "proved" {
			return nil
		}
		if got.FollowedQuanta == 0 {
			isRandom := func(task arch.Task) bool { return task.Jitter+task.MaxDelay > 0 }
			if !slices.ContainsFunc(spec.Tasks, isRandom) || !strings.Contains(got.Caveat, "those of this run") {
				t.Fatalf("the schedule was not followed: %+v", got.Judgement)
			}
			return []string{"caveat"}
		}
		longer := observe(t, spec, 20*max(spec.Quanta, got.FollowedQuanta))
		if strings.HasPrefix(got.Caveat, "The latencies of f are those of this run") {
			longer.Flows = observe(t, spec, spec.Quanta).Flows
		}
		times, want := longestTimes(got.Summary), longestTimes(longer)
		if !reflect.DeepEqual(times, want) || longer.LateJobs > 0 {
			t.Fatalf("%+v:\ngot  %v\nwant %v, with %d late jobs", got.Judgement, times, want, longer.LateJobs)
		}
		// A kind counts as met only where the run itself was too short to show it.
		own := longestTimes(observe(t, spec, spec.Quanta))
		for name, time := range times {
			if own[name] < time {
				met = append(met, firstWord(name), spec.Scheduler.Policy)
			}
		}
		return met
	})
}

func TestNoBoundIsExceededAtOtherOffsets(t *testing.T) {
	kinds := strings.Fields("response blocking graph flow's")
	forBothCommands(t, kinds, func(t *rapid.T, spec arch.Spec, got outcome) (met []string) {
		bounds := boundsOf(got.Summary)
		d := simtest.Shrinking(t).Dice()
		for range 4 {
			drawOffsets(d, &spec)
			spec.Seed++
			other := observe(t, spec, 300)
			for name, time := range longestTimes(other) {
				bound, isBounded := bounds[name]
				if !isBounded {
					continue
				}
				if time > bound {
					t.Fatalf("the %s is %v, above its bound of %v, in %s", name, time, bound, describe(spec))
				}
				met = append(met, firstWord(name))
			}
		}
		return met
	})
}

// Whatever one job takes beyond its cost, the bounds of all tasks lose their premise.
func TestAnOverrunVoidsTheBoundsOfOtherTasks(t *testing.T) {
	for compute, want := range map[int]string{1: "true true true", 10_000: "false false false"} {
		settings := []string{
			"scheduler={policy: fp, quantum: 10us, execution: simulated}", "machine.clock=1GHz", "quanta=400",
			"workload={window: 1, slide: 0, repeat: job}", "flows=[{name: f, tasks: [low]}]",
		}
		hog := fmt.Sprintf("{name: hog, cost: 1, priority: 1, period: 80, "+
			"workload: {window: 8, slide: 0, compute: %d, repeat: job, code: 0}}", compute)
		const low = "{name: low, cost: 1, priority: 2, period: 40, offset: 38}"
		run := func(tasks ...string) *arch.Result {
			list := "tasks=[" + strings.Join(tasks, ", ") + "]"
			return simtest.MustRun(t, simtest.OnePass(t, append(settings, list)...), arch.Options{})
		}
		plain := run(hog, low)
		graph := run(hog, low, "{name: next, cost: 1, after: [low]}").Graphs[0]
		got := fmt.Sprint(plain.Flows[0].Bound != nil, plain.Tasks[1].Analysis.Bound != nil, graph.Bound != nil)
		simtest.Expect(t, fmt.Sprint("which have bounds, with a compute of ", compute), got, want)
	}
}

// describe gives what a failing case needs to be run again.
func describe(spec arch.Spec) string {
	text, _ := json.Marshal([]any{spec.Machine.Cores, spec.Quanta, spec.Seed, spec.Scheduler, spec.Tasks, spec.Flows})
	return string(text)
}
