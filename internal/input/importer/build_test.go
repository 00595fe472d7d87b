package importer

import (
	"cmp"
	"fmt"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
)

// importAndSchedule imports a file and schedules it on so many cores, or on the file's own if that is 0.
// It also returns the importer's notes.
func importAndSchedule(t *testing.T, text string, options Options, cores int) (*arch.ScheduleResult, string) {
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

// placement returns the policy, the number of cores, and the core of each pinned task.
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
	// Both tasks need 3 ms of their first 4.
	r, notes := importAndSchedule(t, "Task,WCET (ms),Period (ms),Deadline (ms)\na,3,10,4\nb,3,10,4\n", Options{}, 1)
	if r.Tasks[0].LateJobs != 0 || r.Tasks[1].LateJobs != 2 || r.DeadlineMisses != 2 ||
		strings.Contains(notes, "cores") {
		t.Errorf("got %+v, and the notes %s", r.Summary, notes)
	}
	// b's first job waits for two of a's and 79 interrupts: 38 + 40 + 0.79 ms.
	const withInterrupts = "Task,WCET (ms),Period (ms),Priority\nisr,0.01,1,1\na,20,50,2\nb,38,70,3\n"
	r, _ = importAndSchedule(t, withInterrupts, Options{}, 1)
	b := r.Tasks[2]
	if r.Experiment.Quanta != 35_000 || b.Response.Max < 7879 || b.MaxLateness < 879 || b.LateJobs == 0 {
		t.Errorf("%d quanta, and %+v", r.Experiment.Quanta, b)
	}
	checkImport(t, "C,T\n1,9973\n1,9967\n", Options{},
		"750us; t0 1/9973; t1 1/9967", "lasts 19946 quanta, which is less than a hyperperiod")
	checkImport(t, "C,T\n1,2000000\n", Options{}, "750us; t0 1/2000000", "ends before a task's first deadline")
}
