package render

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/output/report"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

// twoSlots has a job that ends a quarter into the first millisecond, and then an idle slot.
func twoSlots(task string) *report.Gantt {
	var busy, idle arch.Activity
	busy.Job = 1
	busy.Deadline = 2
	busy.EndsJob = true
	busy.JobEnd = 25
	busy.L2Accesses = 10
	busy.L2Misses = 5
	idle.Task = sched.Idle
	return &report.Gantt{
		Tasks:   []sched.TaskSummary{{Name: task}},
		Slots:   []arch.TimelineSlot{{busy}, {idle}},
		Quantum: units.Millisecond, QuantumCycles: 100, Simulated: true, JobsEnd: true, Level: "L2", Span: 2,
	}
}

func TestAChromeTraceIsInMicroseconds(t *testing.T) {
	var out bytes.Buffer
	if err := ChromeTrace(&out, twoSlots("a")); err != nil {
		t.Fatal(err)
	}
	var trace struct{ TraceEvents []chromeEvent }
	if err := json.Unmarshal(out.Bytes(), &trace); err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, e := range trace.TraceEvents {
		if e.Phase != "M" {
			got = append(got, fmt.Sprintf("%s at %g for %g: %v", e.Name, e.Time, e.Duration, e.Args["percent"]))
		}
	}
	want := []string{
		"a at 0 for 250: <nil>",
		"job ends at 250 for 0: <nil>",
		"L2 miss ratio at 0 for 0: 50",
		"L2 miss ratio at 1000 for 0: 0",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
