//go:build integration

package integration

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// A periodicRun is what record, import and run have made of a program.
type periodicRun struct {
	arch.Result
	dir string
	// notes are those of import.
	notes string
}

func recordImportAndRun(t *testing.T, dir string, program ...string) *periodicRun {
	t.Helper()
	clitest.Run(t, dir, append([]string{"record", "--periodic", "--"}, program...)...)
	notes := clitest.Run(t, dir, "import", filepath.Base(program[0])+".rec", "--out", "a.yaml", "--force").Stderr
	return &periodicRun{Result: clitest.JSON[arch.Result](t, dir, "run", "a.yaml"), dir: dir, notes: notes}
}

func runPeriodicMode(t *testing.T, mode string) *periodicRun {
	t.Helper()
	return recordImportAndRun(t, buildProgram(t, "cc", "periodic.c"), "./p", mode)
}

func (r *periodicRun) microseconds(quanta sched.Slot) int64 {
	return int64(units.Duration(quanta) * r.Experiment.Scheduler.Quantum / units.Microsecond)
}

// task returns a task as it was imported, and its result.
func (r *periodicRun) task(t *testing.T, name string) (arch.Task, arch.TaskResult) {
	t.Helper()
	i := slices.IndexFunc(r.Experiment.Tasks, func(task arch.Task) bool { return task.Name == name })
	if i < 0 {
		t.Fatalf("there is no task %s:\n%s", name, r.notes)
	}
	return r.Experiment.Tasks[i], r.Tasks[i]
}

// expectPeriods checks that there are just these tasks, with these periods in microseconds, and that none was late.
func (r *periodicRun) expectPeriods(t *testing.T, want map[string]int64) {
	t.Helper()
	got := map[string]int64{}
	for i, task := range r.Experiment.Tasks {
		got[task.Name] = r.microseconds(task.Period)
		if calls := r.Tasks[i].Calls; task.Arrivals != nil || calls == nil || calls.Covered != calls.Recorded {
			t.Errorf("%s has the arrivals %v, and the calls %+v", task.Name, task.Arrivals, calls)
		}
	}
	if !maps.Equal(got, want) || r.Verdict != "observed" || r.DroppedWaits {
		t.Errorf("the verdict is %q, and the periods are\n%v, want\n%v\n%s", r.Verdict, got, want, r.notes)
	}
}

// expectScheduling takes each task's offset and deadline in microseconds, its priority, and its core or -1.
func (r *periodicRun) expectScheduling(t *testing.T, policy string, want map[string][4]int64) {
	t.Helper()
	got := map[string][4]int64{}
	for _, task := range r.Experiment.Tasks {
		core := int64(-1)
		if task.Core != nil {
			core = int64(*task.Core)
		}
		offset, deadline := r.microseconds(task.Offset), r.microseconds(task.Deadline)
		got[task.Name] = [4]int64{offset, deadline, int64(task.Priority), core}
	}
	if !maps.Equal(got, want) || r.Experiment.Scheduler.Policy != policy {
		t.Errorf("under %s: %v, want under %s: %v", r.Experiment.Scheduler.Policy, got, policy, want)
	}
}

func (r *periodicRun) expectNotes(t *testing.T, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(r.notes, want) {
			t.Errorf("%q is not in the notes:\n%s", want, r.notes)
		}
	}
}

func (r *periodicRun) expectNoWarning(t *testing.T) {
	t.Helper()
	if strings.Contains(r.notes, "Warning") {
		t.Errorf("the notes warn:\n%s", r.notes)
	}
}

func TestARobotGoesFromItsBinaryToAVerdict(t *testing.T) {
	r := runPeriodicMode(t, "robot")
	r.expectPeriods(t, map[string]int64{
		"control": 1000, "logger": 10_000, "camera": 33_330, "edges": 33_330, "corners": 33_330,
	})
	unset := [4]int64{0, 0, 0, -1}
	r.expectScheduling(t, "fp", map[string][4]int64{
		"control": unset, "logger": unset, "camera": unset, "edges": unset, "corners": unset,
	})
	r.expectNotes(t, "camera has a period of 33.333333 ms", "No task is made of main", "rate-monotonic")
	r.expectNoWarning(t)

	// Each job of control has 1,000 steps, and its start-up 2 million.
	_, control := r.task(t, "control")
	if each := control.Instructions / control.Jobs; control.Calls.Recorded != 99 || each < 2000 || each > 4500 {
		t.Errorf("control has %d recorded jobs of %d instructions", control.Calls.Recorded, each)
	}
	// A worker's 300,000 steps take at least 60 us at two instructions a cycle, and the camera waits for them.
	edges, edgesResult := r.task(t, "edges")
	_, camera := r.task(t, "camera")
	cost := r.microseconds(edges.Cost)
	longest := edgesResult.ExecutionSeconds.Max * 1e6
	if longest < 60 || float64(cost) < longest || float64(cost) > longest+20 || camera.ResponseSeconds.Min < 60e-6 {
		t.Errorf("edges costs %d us and takes %.1f; the camera responds in %+v", cost, longest, camera.ResponseSeconds)
	}
	if !slices.ContainsFunc(control.Waits, func(w arch.Wait) bool { return w.Object == "mutex log_lock" }) {
		_, logger := r.task(t, "logger")
		if len(logger.Waits) == 0 || logger.Waits[0].Object != "mutex log_lock" {
			t.Errorf("nobody waits for the mutex: %+v, %+v", control.Waits, logger.Waits)
		}
	}
	// The jobs go round many times without drifting apart, also after a conversion and from another folder.
	clitest.Shell(t, r.dir, "mkdir sub; spreadsim convert p.rec --out b.rec; spreadsim import b.rec --out sub/b.yaml")
	if long := clitest.JSON[arch.Result](t, r.dir, "run", "sub/b.yaml", "--set", "quanta=1s"); long.LateJobs > 0 {
		t.Errorf("in a second, %d jobs are late", long.LateJobs)
	}
	slow := clitest.JSON[arch.Result](t, r.dir, "run", "a.yaml", "--set", "machine.clock=5MHz")
	if slow.Verdict != "late" {
		t.Errorf("on a slow machine the verdict is %q", slow.Verdict)
	}
}

func TestSleepUntilInCxxGivesItsPeriods(t *testing.T) {
	r := recordImportAndRun(t, buildProgram(t, "c++", "periodic.cpp"), "./p")
	r.expectPeriods(t, map[string]int64{
		"steady-1000": 1000, "varied-2500": 2500, "system-16660": 16_660, "until-4000": 4000, "for-5000": 5000,
	})
	r.expectNotes(t, "system-16660 has a period of 16.666667 ms", "for-5000 has a period of 5 ms, the fixed time")
	r.expectNoWarning(t)
}

// Under Valgrind the jobs of slow take longer than the period of fast. On a real clock rt-app would then skip its
// sleeps, and count its periods from new times.
const rtAppTasks = `{"tasks": {
	"fast": {"policy": "SCHED_FIFO", "priority": 80, "cpus": [0], "loop": 1,
		"phases": {"p": {"loop": 60, "run": 50, "timer": {"ref": "a", "period": 2000}}}},
	"delayed": {"policy": "SCHED_RR", "priority": 50, "cpus": [0], "delay": 3000, "loop": 1,
		"phases": {"p": {"loop": 8, "lock": "m", "run": 100, "unlock": "m", "timer": {"ref": "b", "period": 15000}}}},
	"slow": {"loop": 1,
		"phases": {"p": {"loop": 4, "run": 2000, "lock": "m", "unlock": "m", "timer": {"ref": "c", "period": 40000}}}},
	"reserved": {"policy": "SCHED_DEADLINE", "dl-runtime": 2000, "dl-period": 25000, "dl-deadline": 20000, "loop": 1,
		"phases": {"p": {"loop": 5, "run": 100, "timer": {"ref": "d", "period": 25000}}}}
}, "global": {"calibration": 100, "logdir": "./", "lock_pages": true}}`

func TestRtAppGoesFromItsBinaryToAVerdict(t *testing.T) {
	dir := t.TempDir()
	clitest.Write(t, dir, "tasks.json", rtAppTasks)
	r := recordImportAndRun(t, dir, "rt-app", "tasks.json")
	r.expectPeriods(t, map[string]int64{"fast": 2000, "delayed": 15_000, "slow": 40_000, "reserved": 25_000})
	r.expectScheduling(t, "pfp", map[string][4]int64{
		"reserved": {0, 20_000, 1, -1}, "fast": {0, 0, 2, 0}, "delayed": {3000, 0, 3, 0}, "slow": {0, 0, 4, -1},
	})
	r.expectNoWarning(t)
	if _, fast := r.task(t, "fast"); fast.Calls.Recorded != 59 {
		t.Errorf("fast has %d jobs between its 60 sleeps", fast.Calls.Recorded)
	}
}

// rt-app's own calibration pauses for a second between its trials, which must not make a task of the main thread.
func TestRtAppMayCalibrateItself(t *testing.T) {
	dir := t.TempDir()
	clitest.Write(t, dir, "tasks.json", `{"tasks": {
		"a": {"run": 100, "timer": {"ref": "unique", "period": 50000}},
		"b": {"run": 100, "sleep": 70000}
	}, "global": {"duration": 1, "calibration": "CPU0", "logdir": "./"}}`)
	r := recordImportAndRun(t, dir, "rt-app", "tasks.json")
	r.expectPeriods(t, map[string]int64{"a": 50_000, "b": 70_000})
	// It pins itself for the calibration, and then puts back the host's CPUs.
	r.expectNotes(t, "has 2 instructions for each nanosecond meant", "does not say how many cores")
	if _, a := r.task(t, "a"); a.Instructions/a.Jobs < 190_000 || a.Instructions/a.Jobs > 230_000 {
		t.Errorf("%d jobs of 100 us have %d instructions", a.Jobs, a.Instructions)
	}
}

func TestEachWayToSleepGivesItsPeriod(t *testing.T) {
	r := runPeriodicMode(t, "timers")
	want := map[string]int64{}
	for i, way := range strings.Fields(
		"checking timerfd epoll sigwait sigtimedwait signalfd sigsuspend pause usleep select") {
		want[fmt.Sprint(way, "-", i+1)] = int64(i+1) * 1000
	}
	r.expectPeriods(t, want)
	r.expectNoWarning(t)
	for _, task := range r.Tasks {
		if task.Calls.Recorded != 5 {
			t.Errorf("%s has %d jobs between its 6 sleeps", task.Name, task.Calls.Recorded)
		}
	}
}

func TestATimersHandlerMayDoTheWork(t *testing.T) {
	r := runPeriodicMode(t, "handler")
	r.expectPeriods(t, map[string]int64{"main": 2000})
	if task := r.Tasks[0]; task.Instructions/task.Jobs < 200_000 {
		t.Errorf("%d jobs of 100,000 steps have %d instructions", task.Jobs, task.Instructions)
	}
}

func TestWorkersGetThePeriodOfWhoeverWakesThem(t *testing.T) {
	r := runPeriodicMode(t, "workers")
	r.expectPeriods(t, map[string]int64{"source": 2000, "parse": 2000, "store": 2000, "helper": 2000, "third": 6000})
	r.expectNotes(t, "No task is made of piped: it waits in read", "No task is made of spinner: it never sleeps",
		"the work of spinner is in no task", "within the jobs of parse are left out")
	_, parse := r.task(t, "parse")
	if _, store := r.task(t, "store"); store.ResponseSeconds.Min < parse.ExecutionSeconds.Min {
		t.Errorf("store responds in %+v, before parse has run: %+v", store.ResponseSeconds, parse.ExecutionSeconds)
	}
}

// The program itself checks that the kernel has given it no real-time priority.
func TestPrioritiesAndCPUsComeFromTheProgramsCalls(t *testing.T) {
	r := runPeriodicMode(t, "fifo")
	r.expectPeriods(t, map[string]int64{"low": 4000, "high": 8000})
	r.expectScheduling(t, "pfp", map[string][4]int64{"high": {0, 0, 1, 5}, "low": {1500, 0, 2, 1}})
	got := clitest.Run(t, r.dir, "import", "p.rec", "--set", "machine.preset=pi4").Stdout
	if !strings.Contains(got, "CPUs [1 5] are numbered anew") || !strings.Contains(got, "priority: 1, core: 1}") {
		t.Errorf("on four cores: %s", got)
	}

	r = recordImportAndRun(t, r.dir, "./p", "deadline")
	r.expectPeriods(t, map[string]int64{"main": 5000})
	r.expectScheduling(t, "edf", map[string][4]int64{"main": {0, 3000, 0, -1}})
	if task, _ := r.task(t, "main"); r.microseconds(task.Cost) != 1000 || task.Overrun != "throttle" {
		t.Errorf("the runtime is not the budget: %+v", task.Task)
	}
}

// The job of middle has 2 million steps, which take at least 400 us. Those of the other two are far shorter.
func TestAMutexInheritsOnlyIfTheProgramAsks(t *testing.T) {
	dir := buildProgram(t, "cc", "periodic.c")
	for mode, isInverted := range map[string]bool{"inversion": true, "inheritance": false} {
		r := recordImportAndRun(t, dir, "./p", mode)
		r.expectScheduling(t, "pfp", map[string][4]int64{
			"low": {0, 0, 3, 0}, "high": {20, 0, 1, 0}, "middle": {30, 0, 2, 0},
		})
		if _, high := r.task(t, "high"); high.ResponseSeconds.Min > 400e-6 != isInverted || len(r.Warnings) > 0 {
			t.Errorf("%s: high responds in %+v; %v", mode, high.ResponseSeconds, r.Warnings)
		}
		inherits := r.Experiment.Scheduler.Locking == "inherit"
		if inherits == isInverted || strings.Contains(r.notes, "has locking: inherit") != inherits {
			t.Errorf("%s: the locking is %q, and the notes are\n%s", mode, r.Experiment.Scheduler.Locking, r.notes)
		}
	}
}

func TestAnEndlessProgramEndsAfterADurationOrAtCtrlC(t *testing.T) {
	dir := buildProgram(t, "cc", "periodic.c")
	got := clitest.Run(t, dir, "record", "--periodic", "--duration", "21ms", "./p", "endless").Stderr
	if !strings.Contains(got, " in 9 jobs") || strings.Contains(got, "warning") {
		t.Errorf("after 21 ms: %s", got)
	}
	if err := os.Remove(filepath.Join(dir, "p.rec")); err != nil {
		t.Fatal(err)
	}
	got = clitest.Shell(t, dir, `mkfifo said
		(read line < said; kill -TERM $(cat pid)) &
		sh -c 'echo $$ > pid; exec spreadsim record --periodic ./p endless > said'`).Stderr
	if !strings.Contains(got, "main has a period of 2 ms") || strings.Contains(got, "warning") {
		t.Errorf("after SIGTERM: %s", got)
	}
	got = clitest.Start(t, dir, clitest.Program(t), "record", "--periodic", "true").Expect(t, 2).Stderr
	if !strings.Contains(got, "no thread has a whole job") || !strings.Contains(got, "never sleeps") {
		t.Errorf("without a sleep: %s", got)
	}
}
