package importer

import (
	"cmp"
	"context"
	"slices"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/input/document"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/trace"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// A periodicSet makes an experiment of a program that was recorded by its periods. Its threads are in the order of the
// experiment's tasks.
type periodicSet struct {
	*taskSet
	threads []recording.Task
	// given are the user's settings as they were typed.
	given []string
}

func importPeriodic(
	ctx context.Context, path string, contents *trace.Contents, options Options,
) (arch.Spec, []string, error) {
	s := periodicSet{
		taskSet: &taskSet{name: path, spec: arch.DefaultSpec(), settings: readSettings(options.Settings)},
		threads: contents.Periodic.Tasks,
		given:   options.Settings,
	}
	if len(s.threads) == 0 {
		return s.spec, nil, fault.At(path, "the recording is damaged: it describes no task")
	}
	for _, note := range contents.Periodic.Notes {
		s.note("%s", note)
	}
	if contents.Periodic.Inherits {
		s.spec.Scheduler.Locking = "inherit"
		s.note("For the program's mutexes, the scheduler has locking: inherit.")
	}
	for _, warning := range contents.Warnings {
		s.note("Warning: %s.", warning)
	}
	s.spec.Name = stem(path)
	s.spec.Scheduler.Spread = false
	s.spec.Scheduler.Execution = "simulated"
	s.spec.Workload = workloads.Default("trace")
	s.spec.Workload.File = path
	if err := s.setQuantum(options.Quantum); err != nil {
		return s.spec, nil, err
	}
	for i := range s.threads {
		s.addTask(&s.threads[i], contents.Counts[s.threads[i].Thread].Calls)
	}
	s.note("Start-up and shutdown are left out, so the first jobs find the caches cold. " +
		"The run lasts until every recorded job has been due; a task whose jobs run out starts over.")
	s.note("A job is due when the next one arrives, unless SCHED_DEADLINE says otherwise. " +
		"A worker's job arrives with that of the thread that wakes it.")
	if len(s.threads) > 1 {
		s.note("The offsets are those of this one recording. " +
			"Other phasings of the threads can give longer responses; vary the tasks' offsets to try some.")
	}
	s.choosePolicy()
	if err := s.placeOnCores(); err != nil {
		return s.spec, s.notes, err
	}
	err := s.measureCosts(ctx)
	return s.spec, s.notes, err
}

// setQuantum takes a short one, since a job that arrives or wakes waits for the next boundary.
func (s periodicSet) setQuantum(quantum units.Duration) error {
	if given := s.settings.get("scheduler.quantum"); given != nil {
		return fault.At(given.Place, "that would stretch the program's periods, which are counted in quanta; "+
			"give the quantum with --quantum")
	}
	shortest := s.threads[0].Period
	for _, t := range s.threads {
		shortest = min(shortest, t.Period, cmp.Or(t.Reservation.Deadline, t.Period))
	}
	switch {
	case quantum > shortest:
		return fault.At("--quantum "+quantum.String(),
			"it is longer than the shortest period or deadline, %v", shortest)
	case quantum > 0:
		s.spec.Scheduler.Quantum = quantum
		return nil
	case shortest < units.Millisecond:
		quantum = min(shortest, units.Microsecond)
	case shortest < 100*units.Millisecond:
		quantum = 10 * units.Microsecond
	default:
		quantum = 100 * units.Microsecond
	}
	s.spec.Scheduler.Quantum = quantum
	s.note("The quantum is %v; --quantum sets another.", quantum)
	return nil
}

// roundDown returns a time in whole quanta. If that is less, the experiment says so, and so will its results.
func (s periodicSet) roundDown(task, key string, time units.Duration) sched.Slot {
	quantum := s.spec.Scheduler.Quantum
	if time%quantum != 0 {
		s.spec.Scheduler.Round = true
		rounding := arch.Rounding{Task: task, Key: key, From: time, To: time - time%quantum}
		s.spec.Rounded = append(s.spec.Rounded, rounding)
	}
	return sched.Slot(time / quantum)
}

// addTask adds a thread with so many recorded jobs, and makes the run long enough for those.
func (s periodicSet) addTask(thread *recording.Task, jobs int64) {
	spec := &s.spec
	quantum := spec.Scheduler.Quantum
	task := arch.Task{Task: sched.Task{Name: thread.Name, Group: "program"}}
	task.Period = s.roundDown(task.Name, "period", thread.Period)
	task.Offset = s.roundDown(task.Name, "offset", thread.Offset)
	task.Cost = task.Period
	lastArrival := task.Offset + sched.Slot(jobs-1)*task.Period
	for _, arrival := range thread.Arrivals {
		lastArrival = sched.Slot(arrival / quantum)
		task.Arrivals = append(task.Arrivals, lastArrival)
	}
	if i := slices.IndexFunc(thread.Arrivals, func(at units.Duration) bool { return at%quantum != 0 }); i >= 0 {
		s.roundDown(task.Name, fault.Index("arrivals", i), thread.Arrivals[i]) // the first stands for all
	}
	if reservation := thread.Reservation; thread.Policy == recording.SchedDeadline {
		if reservation.Deadline != thread.Period {
			task.Deadline = s.roundDown(task.Name, "deadline", reservation.Deadline)
		}
		task.Cost = min(task.Period, max(1, sched.Slot((reservation.Runtime+quantum-1)/quantum)))
		task.Overrun = "throttle"
		if reservation.Period != thread.Period {
			s.note("Warning: %s has a period of %v under SCHED_DEADLINE, but its jobs come every %v. "+
				"It gets its runtime once in each of those.", task.Name, reservation.Period, thread.Period)
		}
	}
	if len(spec.Tasks) == 0 {
		spec.Quanta = 1
	}
	spec.Quanta = max(spec.Quanta, lastArrival+max(task.Period, task.Deadline))
	spec.Workload.Threads = append(spec.Workload.Threads, int(thread.Thread))
	spec.Tasks = append(spec.Tasks, task)
}

// withSettings returns the experiment as the user's settings will make it.
func (s periodicSet) withSettings(spec arch.Spec, more ...string) (arch.Spec, error) {
	tree, err := document.Parse(s.name, "", []byte(specfile.YAML(spec, true)))
	if err != nil {
		return spec, err
	}
	spec, err = specfile.Experiment(tree, slices.Concat(s.given, more)...)
	if err == nil {
		return spec, nil
	}
	// The user has not seen this text, so its line numbers would mean nothing.
	problems := fault.Of(err)
	for i, p := range problems {
		if p.Place == "" || p.Place[0] != '-' {
			problems[i].Place = s.name
		}
	}
	return spec, problems
}

const allowOverload = "scheduler.overload=true"

// measureCosts runs the experiment, and gives each task the quanta of its longest job. Costs decide where a
// partitioned policy puts the tasks that are not pinned, so such a set is run again with the costs found.
func (s periodicSet) measureCosts(ctx context.Context) error {
	longest := map[string]sched.Slot{}
	runs := 1
	if slices.ContainsFunc(s.spec.Tasks, func(t arch.Task) bool { return t.Core == nil }) {
		runs = 2
	}
	for ; runs > 0; runs-- {
		spec, err := s.withSettings(s.spec, allowOverload)
		if err != nil {
			return err
		}
		_, err = arch.RunWith(ctx, spec, arch.Options{Jobs: func(job arch.Job) error {
			if job.Outcome != "completed" && job.Overrun {
				job.Quanta++ // it needs at least one more
			}
			longest[job.Task] = max(longest[job.Task], sched.Slot(job.Quanta))
			return nil
		}})
		if err != nil {
			return err
		}
		for i := range s.spec.Tasks {
			if task := &s.spec.Tasks[i]; s.threads[i].Policy != recording.SchedDeadline {
				task.Cost = min(task.Period, max(1, longest[task.Name]))
			}
		}
		if !sched.TraitsOf(spec.Scheduler.Policy).Partitioned {
			break
		}
	}
	s.noteCosts(longest)
	if _, err := s.withSettings(s.spec); err != nil {
		s.spec.Scheduler.Overload = true
		s.note("scheduler.overload is set, because %s.", causeOfRefusal(fault.Of(err)))
	}
	return nil
}

func (s periodicSet) noteCosts(longest map[string]sched.Slot) {
	var reserved, overrunning []string
	for i, task := range s.spec.Tasks {
		if s.threads[i].Policy == recording.SchedDeadline {
			reserved = append(reserved, task.Name)
		}
		if longest[task.Name] > task.Cost {
			overrunning = append(overrunning, task.Name)
		}
	}
	if len(reserved) < len(s.spec.Tasks) {
		s.note("A cost is the quanta of the task's longest job in one run of this experiment, and is no worst case. " +
			"Jobs take the time that the machine gives them, whatever their cost.")
	}
	if len(reserved) > 0 {
		s.note("The cost of %s is the runtime of SCHED_DEADLINE, beyond which a job is throttled.",
			fault.SomeOf(reserved))
	}
	if len(overrunning) > 0 {
		s.note("Warning: a job of %s needs more than the task's period or runtime.", fault.SomeOf(overrunning))
	}
	if s.settings.get("machine") == nil {
		s.note("The machine is the paper's; --set machine.preset=NAME gives the experiment a real one.")
	}
}
