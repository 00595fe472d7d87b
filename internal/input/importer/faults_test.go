package importer

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// outcome imports a file, and schedules it on so many cores, or on its own if 0.
func outcome(t *testing.T, text string, options Options, cores int) (*arch.ScheduleResult, string) {
	t.Helper()
	if cores > 0 {
		options.Settings = []string{fmt.Sprint("machine.cores=", cores)}
	}
	spec, notes, err := Import(t.Context(), "f", []byte(text), options)
	if err != nil {
		t.Fatal(err)
	}
	spec.Machine.Cores = cmp.Or(cores, spec.Machine.Cores)
	result, err := arch.Schedule(t.Context(), spec, arch.ScheduleOptions{SummaryOnly: true})
	if err != nil {
		t.Fatal(err)
	}
	return result, strings.Join(notes, "\n")
}

func TestHeadingsAndLayoutsOfRealTables(t *testing.T) {
	for _, text := range []string{
		"Task,Period,WCET,Deadline (D)\na,4,1,2\n",
		"Task,Period (T),Execution time (C),Deadline (D)\na,4,1,2\n",
		"Task,T (period),Computation time,$D_i$\na,4,1,2\n",
		"Task,WCET (ticks),Period (ticks),D\na,1,4,2\n",
		"The cost and period of each task\nTask  WCET\tPeriod Deadline\na 1   4 2\n",
		"Task WCET (ticks) Period (ticks) D\n---- ---\na 1 4 2\n",
		"# name C T D\na 1 4 2\n",
		"# columns: name,C,T\nname,C,T,D\na,1,4,2\n",
		"#,name,C,T,D\n1,a,1,4,2\n",
		"| **Task** | WCET | Period | D |\n|---|:-:|---|--:|\n| a | 1 | 4 | 2 |\n",
		"\\begin{tabular}{lrrr}\nTask & $C_i$ & $T_i$ & $D_i$ \\\\ \\hline\na & 1 & 4 & 2 \\\\\n\\end{tabular}\n",
		"Give each task a cost, period and so on.\n\n> | Task | WCET | Task Period | Task Deadline |\n> |---|---|---|---|\n> | `a` | 1 | 4 | 2 |\n\nSo \"U\" = 0.25\n",
		"Type,Name,C,T,D\nPeriodic,a,1,4,2\nAperiodic,j,1,0,0\n",
		"Task,C,T,D,note\na,1,4,2,\"two\nlines\"\n#b,3,5,5\n# c,2,6\n// d\n",
	} {
		check(t, text, Options{}, "750us; a 1/4 d=2")
	}
	check(t, "Task,Arrival,WCET,Period\na,2,1,4\n", Options{}, "750us; a 1/4 o=2")
}

func TestRowsThatAreOrAreNotTasks(t *testing.T) {
	check(t, "Task,WCET,Period\na,1,4\n#b,3,5\n", Options{}, "750us; a 1/4", "commented out, at f:3")
	check(t, "Task,WCET,Period\na,1,4\n\nTask,WCET,Period\nc,2,8\n", Options{}, "750us; a 1/4; c 2/8", "Warning: the header stands again at f:4")
	check(t, "taskset,C,T\n1,1,4\n2,2,8\n", Options{}, "750us; t0 1/4; t1 2/8", "label changes at f:3")
	check(t, "Task,WCET,Period\nsample,1,4\nAverage,2,10\nsum,1,20\n", Options{}, "750us; sample 1/4; Average 2/10; sum 1/20")
	check(t, "Task,C,T,U\na,1,4\nb,2,6\nAverage,1.5,5\nTotal,3,12\nSum,,,0.58\n", Options{}, "750us; a 1/4; b 2/6", "totals at f:4, f:5, f:6")
}

func TestColumnsSettleWhatAHeaderDoesNot(t *testing.T) {
	const want = "750us; 1 1/10; 2 2/20"
	for _, text := range []string{"T,C,P\n1,1,10\n2,2,20\n", "1,1,10\n2,2,20\n", "# two tasks\n1 1 10\n2 2 20\n", "2\n(1, 1, 10),\n(2, 2, 20)\n"} {
		check(t, text, Options{Columns: "name,cost,period"}, want)
	}
	check(t, "x;work (ms);y;gap (ms)\na;0,5;9;4\n", Options{Columns: "name,cost,skip,period"}, "500us; a 1/8", `the columns "y"`)
	check(t, "task t c d p\na 2 1 2 5\n", Options{}, "750us; a 1/2", `both "t" and "p" may be the period`)
	if _, _, err := Import(t.Context(), "f", []byte("a,4,often\nb,2,10\n"), Options{Columns: "name,cost,period"}); err == nil || !strings.HasPrefix(err.Error(), "f:1: period") {
		t.Errorf("a bad first row gives %v", err)
	}
	for list, want := range map[string]string{"name,cost,perod": `did you mean "period"`, "cost,name": "need cost and period", "c,t,period": "twice"} {
		if _, _, err := Import(t.Context(), "f", []byte("1,2,3"), Options{Columns: list}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", list, err, want)
		}
	}
}

func TestRoundingThatAddsMuchWeightIsSaid(t *testing.T) {
	check(t, "C (ms),T (ms)\n0.001,0.01\n", Options{}, "1us; t0 1/10")
	check(t, "C (ms),T (ms)\n0.0001,0.01\n", Options{}, "1us; t0 1/10", "total weight from 0.01 to 0.1")
}

func TestRefusalsSayWhatTheFileIs(t *testing.T) {
	for text, want := range map[string]string{
		"T,C,P\n1,1,10\n":                            `f:1: the headings are ambiguous: both "T" and "P"`,
		"Task,WCET,Period\nb,#DIV/0!,4\n":            `f:2: cost: "#DIV/0!" is not a number`,
		"WCET,Period\n#N/A,4\n":                      `f:2: cost: "#N/A" is not a number`,
		`{"global": {}, "tasks": {"a": {"run": 5}}}`: "an rt-app workload; import reads task tables",
		"tasks:\n  - {name: a, weight: 1}\n":         "an experiment already",
	} {
		if _, _, err := Import(t.Context(), "f", []byte(text), Options{}); !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v\nwant %s", text, err, want)
		}
	}
}

func TestPrioritiesKeepTheirOrder(t *testing.T) {
	check(t, "C,T,Priority\n1,4,0\n2,6,1\n1,9,-5\n1,9,1\n", Options{}, "750us; t0 1/4 p=2; t1 2/6 p=3; t2 1/9 p=1; t3 1/9 p=3")
	check(t, "C,T,Priority\n1,4,10\n2,6,20\n", Options{}, "750us; t0 1/4 p=10; t1 2/6 p=20")
	const rateMonotonic = "Task,Period,WCET,Priority\na,7,3,3\nb,12,3,2\nc,20,5,1\n"
	if r, _ := outcome(t, rateMonotonic, Options{Priority: "higher-first"}, 1); r.LateJobs != 0 || r.Tasks[2].Response.Max != 20 || r.Experiment.Quanta != 420 {
		t.Errorf("got %+v", r.Summary)
	}
	if r, notes := outcome(t, rateMonotonic, Options{}, 1); r.LateJobs == 0 || !strings.Contains(notes, "longest period first") {
		t.Errorf("%d late, and the notes %s", r.LateJobs, notes)
	}
}

func TestACoreColumnPinsTasks(t *testing.T) {
	for _, tt := range []struct {
		text  string
		cores int
		want  string
	}{
		{"C,T,PE\n1,4,0\n1,4,5\n", 0, "pedf 6: 0 5"},
		{"C,T,Core,Priority\n1,4,Core_2,0\n1,4,Core_1,0\n", 2, "pfp 2: 1 0"},
		{"C,T,CPU\n1,4,big\n1,4,little\n1,4,big\n", 0, "pedf 4: 0 1 0"},
	} {
		r, _ := outcome(t, tt.text, Options{}, tt.cores)
		if got := placement(r.Experiment); got != tt.want {
			t.Errorf("%q: got %s, want %s", tt.text, got, tt.want)
		}
	}
}

func placement(spec arch.Spec) string {
	text := fmt.Sprintf("%s %d:", spec.Scheduler.Policy, spec.Machine.Cores)
	for _, t := range spec.Tasks {
		if t.Core != nil {
			text += fmt.Sprint(" ", *t.Core)
		}
	}
	return text
}

func TestAnImportedSetShowsItsLateJobs(t *testing.T) {
	// Both need 3 ms of their first 4.
	r, notes := outcome(t, "Task,WCET (ms),Period (ms),Deadline (ms)\na,3,10,4\nb,3,10,4\n", Options{}, 1)
	if r.Tasks[0].LateJobs != 0 || r.Tasks[1].LateJobs != 2 || r.DeadlineMisses != 2 || strings.Contains(notes, "cores") {
		t.Errorf("got %+v, and the notes %s", r.Summary, notes)
	}
	// b's first job waits for two of a's and 79 interrupts: 38 + 40 + 0.79 ms.
	r, _ = outcome(t, "Task,WCET (ms),Period (ms),Priority\nisr,0.01,1,1\na,20,50,2\nb,38,70,3\n", Options{}, 1)
	if b := r.Tasks[2]; r.Experiment.Quanta != 35_000 || b.Response.Max < 7879 || b.MaxLateness < 879 || b.LateJobs == 0 {
		t.Errorf("%d quanta, and %+v", r.Experiment.Quanta, b)
	}
	check(t, "C,T\n1,9973\n1,9967\n", Options{}, "750us; t0 1/9973; t1 1/9967", "lasts 19946 quanta, which is less than a hyperperiod")
	check(t, "C,T\n1,2000000\n", Options{}, "750us; t0 1/2000000", "ends before a task's first deadline")
}

func simSoFile(scheduler string, cores int, tasks ...string) string {
	text := `<simulation duration="40000000"><sched class="simso.schedulers.` + scheduler + `"/><processors>`
	for core := range cores {
		text += fmt.Sprintf(`<processor id="%d"/>`, core+1)
	}
	text += "</processors><tasks>"
	for i, task := range tasks {
		text += fmt.Sprintf(`<task name="%c" abort_on_miss="no" %s/>`, 'A'+i, task)
	}
	return text + "</tasks></simulation>"
}

func TestSimSosSchedulers(t *testing.T) {
	tasks := []string{`WCET="2" period="10" cpu="2"`, `WCET="5" period="10" cpu="2"`, `WCET="4" period="10" cpu="1"`}
	for scheduler, want := range map[string]string{
		"P_EDF": "pedf 2: 1 0 0", "P_EDF2": "pedf 2: 0 0 1", "P_EDF_WF": "pedf 2: 1 0 1", "P_RM": "pfp 2: 0 1 0", "Fixed_PEDF": "pedf 2: 1 1 0",
		"LLREF": "pd2 2:", "LRE_TL": "pd2 2:", "DP_WRAP": "pd2 2:", "RUN": "pd2 2:",
	} {
		r, notes := outcome(t, simSoFile(scheduler, 2, tasks...), Options{}, 0)
		if got := placement(r.Experiment); got != want || r.LateJobs != 0 || strings.Contains(notes, "stands in") != (want == "pd2 2:") {
			t.Errorf("%s: got %s, want %s; the notes are %s", scheduler, got, want, notes)
		}
	}
}

func TestSimSosPriorities(t *testing.T) {
	check(t, simSoFile("FP", 1, `WCET="4" period="10" priority="-1"`, `WCET="4" period="10" priority="2"`), Options{}, "2ms; A 2/5 p=2; B 2/5 p=1")
	check(t, simSoFile("RM", 1, `WCET="2" period="10"`, `WCET="2" period="20" task_type="Sporadic" list_activation_dates="0, 5, 30"`), Options{},
		"1ms; A 2/10 p=1; B 2/5 d=20 p=2 a=[0 5 30]")
	r, _ := outcome(t, simSoFile("FP", 1, `WCET="4" period="10" activationDate="1" priority="1"`, `WCET="3" period="10" deadline="4" priority="1"`), Options{}, 0)
	if r.DeadlineMisses != 0 || r.Tasks[1].Response.Max != 3 {
		t.Errorf("an equal priority preempted: %+v", r.Summary)
	}
}

func TestWhatSimSoDoesAndWeDoNotIsNamed(t *testing.T) {
	text := simSoFile("EDF", 1, `WCET="2" period="10"`, `WCET="2" period="10" task_type="APeriodic" list_activation_dates="0, 10"`)
	text = strings.NewReplacer(`abort_on_miss="no"`, "", "<processors>", `<processors migration_overhead="50000">`).Replace(text)
	check(t, text, Options{}, "2ms; A 1/5", "migration_overhead of <processors>", "abort_on_miss", `aperiodic task "B"`)
}
