package importer

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"
	"strings"
	"unicode"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/parallel"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

func (s *source) takeWorkingSets(t *tableReader) {
	for i, r := range t.rows {
		text := roughly.ReplaceAllString(t.cell(r, "workingset"), "")
		if isBlank(text) {
			continue
		}
		digits := strings.TrimRightFunc(text, unicode.IsLetter)
		var unit units.Bytes
		if word := cmp.Or(text[len(digits):], t.columns["workingset"].unit); word == "" || unit.UnmarshalText([]byte("1"+word)) != nil {
			s.note("Not carried over: the working set at %s, which has no known unit; head the column as in \"working set (KiB)\".", r.place)
			continue
		}
		value, err := t.number(strings.TrimSpace(digits))
		if err != nil {
			t.problems.AddAt(r.place, "working set", "%v", err)
			continue
		}
		const most = 16 * units.GiB
		if size, _ := value.Float64(); size < 0 || size*float64(unit) > float64(most) {
			t.problems.AddAt(r.place, "working set", "%q is outside 0 to %v", text, most)
		} else {
			s.tasks[i].workingSet = units.Bytes(math.Ceil(size * float64(unit)))
		}
	}
}

// giveWorkloads turns working sets into work, by timing that on the machine that the settings give.
func (s *source) giveWorkloads(ctx context.Context, settings []string) error {
	spec := &s.spec
	if !slices.ContainsFunc(s.tasks, func(t task) bool { return t.workingSet > 0 }) {
		s.assume("workload", "The file does not say what the tasks do, so under `run` each gets the paper's workload: %d new cache lines read in every quantum. "+
			"For your own, add a column such as \"working set (KiB)\", or give a task a `workload`, such as {kind: trace, file: FILE}; "+
			"with scheduler.execution: simulated, its jobs then take the time that the caches give them.", spec.Workload.Window)
		return nil
	}
	machine, err := machineOf(settings)
	if err != nil {
		return err
	}
	const least = 4 * units.KiB
	err = parallel.Each(ctx, len(s.tasks), func(ctx context.Context, i int) (err error) {
		cycles := float64(spec.Tasks[i].Cost) * float64(machine.Clock.Cycles(spec.Scheduler.Quantum))
		if nanoseconds, _ := s.tasks[i].cost.Float64(); !s.inQuanta {
			cycles = min(cycles, nanoseconds*float64(machine.Clock)/1e9)
		}
		lines := units.Lines((cmp.Or(s.tasks[i].workingSet, least) + machine.Line - 1) / machine.Line)
		spec.Tasks[i].Workload, err = (&fitter{ctx: ctx, machine: machine}).fit(lines, cycles-float64(machine.ContextSwitch))
		return err
	})
	if err == nil {
		s.noteWorkloads(least)
	}
	return err
}

func (s *source) noteWorkloads(least units.Bytes) {
	spec := &s.spec
	var unsized, partial []string
	var longest sched.Slot
	for i, t := range spec.Tasks {
		if longest = max(longest, t.Offset+t.Period); s.tasks[i].workingSet == 0 {
			unsized = append(unsized, t.Name)
		}
		if t.Workload.Kind == "uniform" {
			partial = append(partial, t.Name)
		}
	}
	spec.Scheduler.Execution, spec.Warmup.Quanta = "simulated", longest
	spec.Quanta = max(spec.Quanta, min(4*longest, mostQuanta), longest+1)
	s.note("The workloads are assumed, not measured. Each job follows pointers through its working set, with enough computation between that " +
		"warm and alone on this machine it takes its cost, to about 1%%. Real programs may need less of their data, or overlap their misses. " +
		"The first, cold jobs take longer, and lie in the warm-up.")
	if len(partial) > 0 {
		s.note("The costs of %s are too short for that, so each of their jobs reads a random part of the working set.", fault.SomeOf(partial))
	}
	if len(unsized) > 0 {
		s.note("The table gives no working set for %s, so %v is assumed.", fault.SomeOf(unsized), least)
	}
}

// machineOf returns the machine that the settings give, with one core for one task.
func machineOf(settings []string) (arch.Machine, error) {
	own := slices.DeleteFunc(slices.Clone(settings), func(setting string) bool { return !strings.HasPrefix(strings.TrimSpace(setting), "machine") })
	own = append(own, "machine.l2.partitions=[]", "machine.regulator=null")
	replay, err := specfile.Replay(arch.DefaultReplaySpec("task"), nil, slices.DeleteFunc(own, func(setting string) bool { return strings.Contains(setting, "l3.partitions") }))
	replay.Machine.Cores = 1
	return replay.Machine, err
}

// A fitter finds work that takes a given time. It keeps the first error.
type fitter struct {
	ctx     context.Context
	machine arch.Machine
	err     error
}

func (f *fitter) fit(lines units.Lines, cycles float64) (*workloads.Spec, error) {
	const (
		// headroom is for the chance in which lines a cache replaces.
		headroom = 0.995
		// leastLoad keeps a small working set from needing very many loads, which are slow to simulate.
		leastLoad   = 20.0
		mostCompute = 10_000
		mostPasses  = 1e6
	)
	cycles *= headroom
	w := workloads.Default("pointer-chase")
	w.Repeat, w.Window = "job", lines
	load := f.cyclesPerLoad(w)
	if float64(lines)*load > cycles {
		w = workloads.Default("uniform")
		w.Repeat, w.Window, w.Dependent, w.Accesses = "job", lines, 1, int64(max(1, cycles/load))
		return &w, f.err
	}
	// Half of the time goes to the loads.
	w.Passes = int64(min(mostPasses, max(1, cycles/2/(float64(lines)*max(load, leastLoad)))))
	each := cycles / float64(w.Passes) / float64(lines)
	w.Compute = sort.Search(min(mostCompute, int(each)*f.machine.Width+f.machine.Width), func(compute int) bool {
		longer := w
		longer.Compute = compute + 1
		return f.cyclesPerLoad(longer) > each
	})
	w.Passes = int64(min(mostPasses, max(1, cycles/(float64(lines)*f.cyclesPerLoad(w)))))
	return &w, f.err
}

// cyclesPerLoad times a warm chase. Beyond twice the cache, its size makes no difference.
func (f *fitter) cyclesPerLoad(w workloads.Spec) float64 {
	const fewestLoads = 4000
	spec := arch.DefaultSpec()
	w.Window = min(w.Window, units.Lines(2*(f.machine.Shared().Size+f.machine.L2.Size)/f.machine.Line))
	w.Repeat, w.Passes = "quantum", 1+fewestLoads/int64(w.Window)
	spec.Machine, spec.Workload, spec.Quanta, spec.Warmup.Quanta = f.machine, w, 2, 1
	spec.Scheduler.Quantum, spec.Tasks = 10*units.Second, []arch.Task{{Task: sched.Task{Name: "task", Cost: 1, Period: 1}}}
	result, err := arch.Run(f.ctx, spec)
	if f.err = cmp.Or(f.err, err); f.err != nil {
		return 1
	}
	return float64(result.Cycles) / float64(result.L1D.Accesses)
}
