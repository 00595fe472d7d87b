package importer

import (
	"fmt"
	"strings"
	"testing"
)

const simSo = `<?xml version="1.0" encoding="ISO-8859-1"?>
<simulation duration="100000000" cycles_per_ms="1000000" etm="wcet">
	<sched class="simso.schedulers.EDZL" overhead="0" overhead_activate="5"/>
	<caches memory_access_time="100"/>
	<processors>
		<processor name="CPU 1" id="0" speed="1.0"/><processor name="CPU 2" id="1" cs_overhead="0"/>
	</processors>
	<tasks>
		<task name="T` + "\xe4" + `sk 1" id="0" task_type="Periodic" WCET="0.30000000000000004" period="2.5"
			deadline="2.0" activationDate="0.5" priority="1" abort_on_miss="yes"/>
		<task name="T2" id="1" task_type="Sporadic" WCET="1" period="10" deadline="12"
			list_activation_dates="5, 25.0, 13" priority="7" ACET="0.0"/>
		<task name="T3" id="2" task_type="APeriodic" WCET="1" period="0" deadline="3" list_activation_dates=""/>
	</tasks>
</simulation>`

func TestSimSo(t *testing.T) {
	const want = "100us; Täsk 1 3/25 d=20 o=5; T2 10/80 d=120 a=[50 130 250]"
	spec := checkImport(t, strings.ReplaceAll(simSo, "\n", "\r\n"), Options{}, want,
		"overhead_activate of <sched>", "abort_on_miss of <task>", `aperiodic task "T3"`, `period of "T2" becomes 8ms`)
	if spec.Scheduler.Policy != "edzl" || spec.Machine.Cores != 2 || spec.Quanta != 1000 {
		t.Errorf("got %+v", spec)
	}
	withScheduler := func(file string) string {
		return strings.Replace(simSo, `class="simso.schedulers.EDZL"`, `className="`+file+`"`, 1)
	}
	checkImport(t, withScheduler(`C:\Users\me\My_Sched.py`), Options{},
		want, `"C:\Users\me\My_Sched.py", which is unknown`)
	checkImport(t, withScheduler(`..\schedulers\FP.py`), Options{},
		"100us; Täsk 1 3/25 d=20 o=5 p=2; T2 10/80 d=120 p=1 a=[50 130 250]")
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
		"P_EDF":      "pedf 2: 1 0 0",
		"P_EDF2":     "pedf 2: 0 0 1",
		"P_EDF_WF":   "pedf 2: 1 0 1",
		"P_RM":       "pfp 2: 0 1 0",
		"Fixed_PEDF": "pedf 2: 1 1 0",
		"LLREF":      "pd2 2:",
		"LRE_TL":     "pd2 2:",
		"DP_WRAP":    "pd2 2:",
		"RUN":        "pd2 2:",
	} {
		r, notes := importAndSchedule(t, simSoFile(scheduler, 2, tasks...), Options{}, 0)
		got := placement(r.Experiment)
		if got != want || r.LateJobs != 0 || strings.Contains(notes, "stands in") != (want == "pd2 2:") {
			t.Errorf("%s: got %s, want %s; the notes are %s", scheduler, got, want, notes)
		}
	}
}

func TestSimSosPriorities(t *testing.T) {
	text := simSoFile("FP", 1, `WCET="4" period="10" priority="-1"`, `WCET="4" period="10" priority="2"`)
	checkImport(t, text, Options{}, "2ms; A 2/5 p=2; B 2/5 p=1")

	text = simSoFile("RM", 1,
		`WCET="2" period="10"`,
		`WCET="2" period="20" task_type="Sporadic" list_activation_dates="0, 5, 30"`)
	checkImport(t, text, Options{}, "1ms; A 2/10 p=1; B 2/5 d=20 p=2 a=[0 5 30]")

	text = simSoFile("FP", 1,
		`WCET="4" period="10" activationDate="1" priority="1"`,
		`WCET="3" period="10" deadline="4" priority="1"`)
	r, _ := importAndSchedule(t, text, Options{}, 0)
	if r.DeadlineMisses != 0 || r.Tasks[1].Response.Max != 3 {
		t.Errorf("an equal priority preempted: %+v", r.Summary)
	}
}

func TestWhatSimSoDoesAndWeDoNotIsNamed(t *testing.T) {
	text := simSoFile("EDF", 1,
		`WCET="2" period="10"`,
		`WCET="2" period="10" task_type="APeriodic" list_activation_dates="0, 10"`)
	text = strings.ReplaceAll(text, `abort_on_miss="no"`, "")
	text = strings.ReplaceAll(text, "<processors>", `<processors migration_overhead="50000">`)
	checkImport(t, text, Options{},
		"2ms; A 1/5", "migration_overhead of <processors>", "abort_on_miss", `aperiodic task "B"`)
}
