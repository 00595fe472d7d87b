package recording

import (
	"bytes"
	"reflect"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/units"
)

func fileWith(t *testing.T, periodic *Periodic) *bytes.Buffer {
	var file bytes.Buffer
	w := NewWriter(&file)
	w.WritePeriodic(periodic)
	if err := w.Close(""); err != nil {
		t.Fatal(err)
	}
	return &file
}

func TestTasksSurviveWritingAndRewriting(t *testing.T) {
	want := &Periodic{Notes: []string{"one", "two"}, Inherits: true, Tasks: []Task{
		{Thread: 3, Name: "a", Period: 33333333, Offset: 5, Scheduling: Scheduling{
			Policy: SchedDeadline, Priority: 99, Nice: -20, Reservation: Reservation{1, 2, 3}, FirstCPU: 7, CPUCount: 2,
		}},
		{Thread: 4, Name: "b", Period: 1, Scheduling: Scheduling{Nice: 19}},
	}}
	// These take more than one chunk.
	for i := range units.Duration(150_000) {
		want.Tasks[0].Arrivals = append(want.Tasks[0].Arrivals, 1<<50+i)
	}
	var rewritten bytes.Buffer
	if err := NewReader("a.rec", fileWith(t, want)).Rewrite(t.Context(), &rewritten); err != nil {
		t.Fatal(err)
	}
	totals, err := Survey("a.rec", &rewritten)
	if err != nil || !reflect.DeepEqual(totals.Periodic, want) {
		t.Errorf("the tasks have changed; error %v", err)
	}
	if totals, err := Survey("a.rec", fileWith(t, nil)); err != nil || totals.Periodic != nil {
		t.Errorf("without tasks: %+v, %v", totals.Periodic, err)
	}
}

func TestATaskThatCannotBeIsDamage(t *testing.T) {
	for _, task := range []Task{{}, {Period: -1}, {Period: 1, Scheduling: Scheduling{Priority: 100}}} {
		_, err := Survey("a.rec", fileWith(t, &Periodic{Tasks: []Task{task}}))
		if err == nil || !strings.Contains(err.Error(), "the recording is damaged") {
			t.Errorf("%+v: got %v", task, err)
		}
	}
}
