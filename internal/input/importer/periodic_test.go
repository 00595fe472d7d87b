package importer

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

const millisecond = units.Millisecond

// importTasks imports a recording in which each task has two jobs, of 10,000 and 25,000 instructions. At two
// instructions a cycle and 500 MHz, the longer takes 25 us.
func importTasks(t *testing.T, options Options, tasks ...recording.Task) (arch.Spec, string, error) {
	var file bytes.Buffer
	a := recording.NewAssembler(&file)
	for i := range tasks {
		tasks[i].Thread = uint64(2 * i)
		tasks[i].Name = string(rune('a' + i))
		a.Switch(tasks[i].Thread)
		for _, instructions := range []int{10_000, 25_000} {
			for n := range instructions {
				a.At(units.Addr(0x1000 + n%10*4))
				a.Compute(recording.Integer, 1)
			}
			a.EndCall()
		}
	}
	a.WritePeriodic(&recording.Periodic{Tasks: tasks})
	path := filepath.Join(t.TempDir(), "a.rec")
	if err := a.Close(""); err != nil || os.WriteFile(path, file.Bytes(), 0o600) != nil {
		t.Fatal("cannot write the recording", err)
	}
	options.Settings = append([]string{"machine.clock=500MHz", "machine.context_switch=0"}, options.Settings...)
	spec, notes, err := ImportRecording(t.Context(), path, options)
	return spec, strings.Join(notes, "\n"), err
}

func every(period units.Duration, scheduling recording.Scheduling) recording.Task {
	return recording.Task{Period: period, Scheduling: scheduling}
}

func TestAPeriodicRecordingBecomesTasks(t *testing.T) {
	type scheduling = recording.Scheduling
	reserved := scheduling{Policy: recording.SchedDeadline, Reservation: recording.Reservation{
		Runtime: 15 * units.Microsecond, Deadline: millisecond, Period: 4 * millisecond,
	}}
	for name, c := range map[string]struct {
		tasks      []recording.Task
		options    Options
		want, note string
	}{
		"times are rounded down": {
			tasks: []recording.Task{
				{Period: 3_333_333, Offset: 19_999},
				{Period: millisecond, Arrivals: []units.Duration{5, 2_500_005}},
			},
			want: "fp on 4 for 667: 10us; a 3/333 g=program o=1; b 3/100 g=program a=[0 250]", note: "rate-monotonic",
		},
		"a machine that is twice as slow doubles the cost": {
			tasks:   []recording.Task{{Period: millisecond}},
			options: Options{Settings: []string{"machine.clock=250MHz"}},
			want:    "fp on 4 for 200: 10us; a 5/100 g=program",
		},
		"the classes keep Linux's order": {
			tasks: []recording.Task{
				every(millisecond, scheduling{}),
				every(2*millisecond, scheduling{Nice: -5}),
				every(2*millisecond, scheduling{Policy: recording.SchedRR, Priority: 10}),
				every(3*millisecond, scheduling{Policy: recording.SchedFIFO, Priority: 10}),
				every(4*millisecond, reserved),
			},
			want: "fp on 4 for 800: 10us; a 3/100 g=program p=4; b 3/200 g=program p=3; c 3/200 g=program p=2; " +
				"d 3/300 g=program p=2; e 2/400 g=program d=100 p=1",
			note: "a job of e needs more than",
		},
		"pinned reservations": {
			tasks: []recording.Task{every(4*millisecond, scheduling{
				Policy: reserved.Policy, Reservation: reserved.Reservation, FirstCPU: 6, CPUCount: 1,
			})},
			want: "pedf on 7 for 800: 10us; a 2/400 g=program d=100",
		},
		"one set of CPUs": {
			tasks: []recording.Task{every(millisecond, scheduling{FirstCPU: 4, CPUCount: 3})},
			want:  "fp on 3 for 200: 10us; a 3/100 g=program",
		},
		"different sets": {
			tasks: []recording.Task{every(millisecond, scheduling{CPUCount: 3}), {Period: millisecond}},
			want:  "fp on 4 for 200: 10us; a 3/100 g=program; b 3/100 g=program", note: "Not carried over: the sets",
		},
		"too much for one core": {
			tasks: []recording.Task{
				every(40*units.Microsecond, scheduling{CPUCount: 1}),
				every(40*units.Microsecond, scheduling{CPUCount: 1}),
			},
			options: Options{Quantum: 10 * units.Microsecond, Settings: []string{"quanta=20"}},
			want:    "pfp on 4 for 8: 10us; a 3/4 g=program; b 3/4 g=program", note: "scheduler.overload is set",
		},
	} {
		spec, notes, err := importTasks(t, c.options, c.tasks...)
		got := fmt.Sprintf("%s on %d for %d: %s",
			spec.Scheduler.Policy, spec.Machine.Cores, spec.Quanta, describe(spec))
		if err != nil || got != c.want || !strings.Contains(notes, c.note) {
			t.Errorf("%s: error %v\n got %s\nwant %s\n%s", name, err, got, c.want, notes)
		}
		if strings.Contains(notes, "Other phasings") != (len(c.tasks) > 1) {
			t.Errorf("%s: just several threads have a phasing:\n%s", name, notes)
		}
	}
}

func TestAShortenedRunSaysHowManyRecordedJobsItCovers(t *testing.T) {
	spec, _, err := importTasks(t, Options{}, recording.Task{Period: millisecond})
	if err != nil {
		t.Fatal(err)
	}
	spec.Quanta /= 2
	result, err := arch.Run(t.Context(), spec)
	if err != nil {
		t.Fatal(err)
	}
	if doubts := strings.Join(result.Doubts, " "); !strings.Contains(doubts, "covers 1 of the 2 jobs") {
		t.Errorf("the doubts are %q", doubts)
	}
}

func TestWhatWouldFalsifyAPeriodicProgramIsRefused(t *testing.T) {
	for want, options := range map[string]Options{
		"would stretch the program's periods":     {Settings: []string{"scheduler.quantum=1ms"}},
		"longer than the shortest period":         {Quantum: 2 * millisecond},
		"pins its threads to 2 CPUs":              {Settings: []string{"machine.cores=1"}},
		"--set machine.cors=2: machine.cors: unk": {Settings: []string{"machine.cors=2"}},
	} {
		_, _, err := importTasks(t, options,
			every(millisecond, recording.Scheduling{FirstCPU: 0, CPUCount: 1}),
			every(millisecond, recording.Scheduling{FirstCPU: 1, CPUCount: 1}))
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
