package probe

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/host"
	"github.com/spreadsim/spreadsim/internal/recorder"
	"github.com/spreadsim/spreadsim/units"
)

// Comparison is a program's predicted time beside its real one, in seconds of CPU time and in cycles.
type Comparison struct {
	Name string `json:"name"`
	Job  string `json:"job,omitempty"`
	Runs int    `json:"runs"`
	// Calls counts the job's calls, and Compared those that the times cover. The first call and those with page
	// faults are left out, if that leaves any.
	Calls    int `json:"calls,omitempty"`
	Compared int `json:"compared,omitempty"`

	Predicted float64 `json:"predicted"`
	// Least and Median add up each call's least and median time over the runs.
	Least  float64 `json:"least"`
	Median float64 `json:"median"`
	// Error is the prediction's error, as a share of Least.
	Error float64 `json:"error"`

	// Cycles adds up what each call takes when nothing disturbs it. CycleError is the model's own error: that of
	// PredictedCycles, as a share of Cycles.
	PredictedCycles units.Cycle `json:"predicted_cycles"`
	Cycles          units.Cycle `json:"cycles"`
	CycleError      float64     `json:"cycle_error"`
	// SetAside is the share of the timed calls that were disturbed. Undisturbed is the fewest runs that any call has
	// left.
	SetAside    float64 `json:"set_aside"`
	Undisturbed int     `json:"undisturbed"`
	// Scatter is how far apart the runs were that give Cycles, as a share of it.
	Scatter float64 `json:"scatter"`
	// Clock is the rate beside the calls. At the machine's clock, Cycles take some time; the real clock adds the share
	// ClockAdds to it, and other work adds the share OthersAdd to that, which gives Median.
	Clock     units.Hertz `json:"clock"`
	ClockAdds float64     `json:"clock_adds"`
	OthersAdd float64     `json:"others_add"`

	// Faults counts the page faults within those times, and FaultTime is an estimate of what they took.
	Faults    int64   `json:"faults"`
	FaultTime float64 `json:"fault_time"`

	Replay *arch.ReplayResult `json:"replay"`
}

// A TimedProgram is a program that has been recorded and timed.
type TimedProgram struct {
	program   host.Program
	recording string
	timing    *host.Timing
}

// RecordAndTime records a program into a folder, and then times it.
func RecordAndTime(ctx context.Context, request recorder.Request, folder string, options host.Options) (*TimedProgram,
	error) {
	null, err := os.OpenFile(os.DevNull, os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	defer null.Close()
	request.Stdin, request.Stdout = null, null
	r, err := recorder.New(ctx, request)
	if err != nil {
		return nil, err
	}
	s := &TimedProgram{
		program:   host.Program{Path: r.Path, Arguments: r.Program, Job: r.Job},
		recording: filepath.Join(folder, filepath.Base(r.Path)),
	}
	file, err := os.Create(s.recording)
	if err != nil {
		return nil, err
	}
	summary, err := r.Record(ctx, file)
	err = errors.Join(err, file.Close())
	if err != nil {
		return nil, err
	}
	if err := checkTimeable(request, summary); err != nil {
		return nil, err
	}
	for _, entry := range summary.Entries {
		s.program.Entries = append(s.program.Entries, host.Entry(entry))
	}
	s.timing, err = host.Time(ctx, s.program, options)
	return s, err
}

// checkTimeable refuses a program whose real time would not be that of its recording.
func checkTimeable(request recorder.Request, summary *recorder.Summary) error {
	name := request.Program[0]
	hasOtherThreads := slices.ContainsFunc(summary.Threads, func(t recorder.Thread) bool { return t.Number != 0 })
	hasOtherCallers := slices.ContainsFunc(summary.Callers, func(number int) bool { return number != 0 })
	switch {
	case summary.Failure != "":
		return fmt.Errorf("%s: %s; it gets no input here, since it must run many times", name, summary.Failure)
	case summary.Forks > 0:
		return fault.At(name, "it starts other processes, which are neither recorded nor timed; "+
			"name the program that does the work")
	case hasOtherCallers:
		return fault.At(name, "only the main thread's calls can be timed, and other threads call %s; "+
			"leave out --job", request.Job)
	case request.Job != "" && hasOtherThreads:
		return fault.At(name, "%s gives work to other threads, and only calls that the main thread runs alone "+
			"can be timed; leave out --job to time the whole program", request.Job)
	}
	return nil
}

// Compare replays the program on a machine.
func (s *TimedProgram) Compare(ctx context.Context, machine arch.Machine) (*Comparison, error) {
	spec := arch.DefaultReplaySpec(s.recording)
	spec.Machine = machine
	replay, err := arch.Replay(ctx, spec, arch.Options{Explain: true})
	if err != nil {
		return nil, err
	}
	c := &Comparison{Name: filepath.Base(s.program.Path), Job: s.program.Job, Runs: s.timing.Runs, Replay: replay}
	predicted := []units.Cycle{replay.Cycles - replay.WaitCycles}
	if calls := replay.Traces[0].Calls; c.Job != "" && calls != nil {
		c.Calls = int(calls.Count)
		predicted = calls.Each
	}
	if c.Job != "" && c.Calls != len(s.timing.Spans) {
		const differ = "%d calls of %s were recorded and %d timed; each run must do the same"
		return nil, fault.At(c.Name, differ, c.Calls, c.Job, len(s.timing.Spans))
	}
	c.addUp(predicted, machine.Clock, s.timing)
	return c, nil
}

// addUp sums the predicted and the measured times of the calls that can be compared.
func (c *Comparison) addUp(predicted []units.Cycle, clock units.Hertz, timing *host.Timing) {
	spans := timing.Spans[:len(predicted)]
	// The replay starts with cold caches, where the real first call follows the program's start-up.
	if len(spans) > 1 {
		spans, predicted = spans[1:], predicted[1:]
	}
	hasSpanWithoutFaults := slices.ContainsFunc(spans, func(s host.Span) bool { return s.Faults == 0 })
	var cycles, scatter, medianCycles float64
	var timed, undisturbed int
	c.Undisturbed = timing.Runs
	for i, span := range spans {
		if hasSpanWithoutFaults && span.Faults > 0 {
			continue
		}
		c.Compared = min(c.Compared+1, c.Calls) // 0 for a whole program
		c.Predicted += float64(predicted[i]) / float64(clock)
		c.Least += span.Least.Seconds()
		c.Median += span.Median.Seconds()
		c.Faults += span.Faults
		c.PredictedCycles += predicted[i]
		cycles += float64(span.Cycles)
		scatter += float64(span.Scatter)
		medianCycles += span.Median.Seconds() * float64(span.Clock)
		timed += timing.Runs
		undisturbed += span.Undisturbed
		c.Undisturbed = min(c.Undisturbed, span.Undisturbed)
	}
	c.Cycles = units.Cycle(math.Ceil(cycles))
	c.CycleError = float64(c.PredictedCycles)/cycles - 1
	c.Scatter = scatter / cycles
	c.SetAside = 1 - float64(undisturbed)/float64(timed)
	c.Clock = units.Hertz(math.Round(medianCycles / c.Median))
	c.ClockAdds = float64(clock)/float64(c.Clock) - 1
	c.OthersAdd = medianCycles/cycles - 1
	c.Error = c.Predicted/c.Least - 1
	c.FaultTime = (time.Duration(c.Faults) * timing.Fault).Seconds()
}

// IsSteady reports whether enough undisturbed runs agree for CycleError to be the model's own.
func (c *Comparison) IsSteady() bool { return c.Undisturbed >= 5 && c.Scatter <= 0.03 }

// Checked returns the comparison in a sentence, for the key machine.checked.
func (c *Comparison) Checked() string {
	caveat := " Its real runs were few or disturbed, so those figures are uncertain."
	if c.IsSteady() {
		caveat = ""
	}
	return fmt.Sprintf("This machine was probed, and checked on one real program: "+
		"the time predicted for %s was %+.0f%% from the measured one in cycles, "+
		"and %+.0f%% from the median in seconds.%s",
		c.Name, 100*c.CycleError, 100*(c.Predicted/c.Median-1), caveat)
}
