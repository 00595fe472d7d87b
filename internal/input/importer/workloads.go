package importer

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/parallel"
	"github.com/spreadsim/spreadsim/internal/input/fitting"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
)

func (s *taskSet) readWorkingSets(t *tableReader) {
	for i, r := range t.rows {
		text := roughly.ReplaceAllString(t.cell(r, "workingset"), "")
		if isBlank(text) {
			continue
		}
		digits := strings.TrimRightFunc(text, unicode.IsLetter)
		var unit units.Bytes
		word := cmp.Or(text[len(digits):], t.columns["workingset"].unit)
		err := unit.UnmarshalText([]byte("1" + word))
		if word == "" || err != nil {
			s.note("Not carried over: the working set at %s, which has no known unit; "+
				"head the column as in \"working set (KiB)\".", r.place)
			continue
		}
		value, err := t.number(strings.TrimSpace(digits))
		if err != nil {
			t.problems.AddAt(r.place, "working set", "%v", err)
			continue
		}
		const maxWorkingSet = 16 * units.GiB
		if size, _ := value.Float64(); size < 0 || size*float64(unit) > float64(maxWorkingSet) {
			t.problems.AddAt(r.place, "working set", "%q is outside 0 to %v", text, maxWorkingSet)
		} else {
			s.tasks[i].workingSet = units.Bytes(math.Ceil(size * float64(unit)))
		}
	}
}

func (s *taskSet) hasWorkingSets() bool {
	return slices.ContainsFunc(s.tasks, func(t task) bool { return t.workingSet > 0 })
}

// defaultWorkingSet is for the tasks without one in a table that gives others theirs.
const defaultWorkingSet = 4 * units.KiB

// addWorkloads gives each task a workload that covers its working set and takes its cost, on the machine that the
// settings describe.
func (s *taskSet) addWorkloads(ctx context.Context, settings []string) error {
	spec := &s.spec
	if !s.hasWorkingSets() {
		s.noteDefault("workload", "The file does not say what the tasks do, "+
			"so under `run` each gets the paper's workload: %d new cache lines read in every quantum. "+
			"For your own, add a column such as \"working set (KiB)\", "+
			"or give a task a `workload`, such as {kind: trace, file: FILE}; "+
			"with scheduler.execution: simulated, its jobs then take the time that the caches give them.",
			spec.Workload.Window)
		return nil
	}
	machine, err := machineOf(settings)
	if err != nil {
		return err
	}
	err = parallel.Each(ctx, len(s.tasks), func(ctx context.Context, i int) (err error) {
		cycles := float64(spec.Tasks[i].Cost) * float64(machine.Clock.Cycles(spec.Scheduler.Quantum))
		if !s.inQuanta {
			// The file's own cost may be shorter than the rounded one.
			costNanoseconds, _ := s.tasks[i].cost.Float64()
			cycles = min(cycles, costNanoseconds*float64(machine.Clock)/1e9)
		}
		lines := units.Lines((cmp.Or(s.tasks[i].workingSet, defaultWorkingSet) + machine.Line - 1) / machine.Line)
		spec.Tasks[i].Workload, err = fitting.New(ctx, machine).Fit(lines, cycles-float64(machine.ContextSwitch))
		return err
	})
	if err != nil {
		return err
	}
	s.simulateExecution()
	s.noteWorkloads()
	return nil
}

// simulateExecution lets the caches decide the jobs' times. The warm-up covers every task's first, cold job.
func (s *taskSet) simulateExecution() {
	spec := &s.spec
	var warmup sched.Slot
	for _, t := range spec.Tasks {
		warmup = max(warmup, t.Offset+t.Period)
	}
	spec.Scheduler.Execution = "simulated"
	spec.Warmup.Quanta = warmup
	spec.Quanta = max(spec.Quanta, min(4*warmup, maxQuanta), warmup+1)
}

func (s *taskSet) noteWorkloads() {
	var unsized, partial []string
	for i, t := range s.spec.Tasks {
		if s.tasks[i].workingSet == 0 {
			unsized = append(unsized, t.Name)
		}
		if t.Workload.Kind == "uniform" {
			partial = append(partial, t.Name)
		}
	}
	s.note("The workloads are assumed, not measured. Each job follows pointers through its working set, " +
		"with enough computation between that warm and alone on this machine it takes its cost, to about 1%%. " +
		"Real programs may need less of their data, or overlap their misses. " +
		"The first, cold jobs take longer, and lie in the warm-up.")
	if len(partial) > 0 {
		s.note("The costs of %s are too short for that, so each of their jobs reads a random part of the working set.",
			fault.SomeOf(partial))
	}
	if len(unsized) > 0 {
		s.note("The table gives no working set for %s, so %v is assumed.", fault.SomeOf(unsized), defaultWorkingSet)
	}
}

// machineOf returns the machine that the settings give, as one task has it when it runs alone: with one core, no
// cache partitions and no regulator.
func machineOf(settings []string) (arch.Machine, error) {
	kept := slices.DeleteFunc(slices.Clone(settings), func(setting string) bool {
		return !strings.HasPrefix(strings.TrimSpace(setting), "machine") || strings.Contains(setting, "l3.partitions")
	})
	kept = append(kept, "machine.l2.partitions=[]", "machine.regulator=null")
	replay, err := specfile.Replay(arch.DefaultReplaySpec("task"), nil, kept)
	replay.Machine.Cores = 1
	return replay.Machine, err
}
