package arch

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/base/infile"
	"github.com/spreadsim/spreadsim/internal/base/keys"
	"github.com/spreadsim/spreadsim/internal/base/limits"
	"github.com/spreadsim/spreadsim/internal/trace"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// ReplaySpec describes traces that run to their ends, one on each core, with
// no scheduler.
type ReplaySpec struct {
	Machine      Machine      `json:"machine" doc:"The cores, caches and memory."`
	Warmup       Warmup       `json:"warmup,omitzero" doc:"A first part, in accesses, that is left out of the counts."`
	Instructions Instructions `json:"instructions,omitzero" doc:"The stretch of each trace that is measured. Each trace then keeps running until all are measured."`
	Seed         uint64       `json:"seed" doc:"The seed of everything random."`
	Format       string       `json:"format" enum:"auto native lackey din xdin=extended-din champsim cloudsuite rw pin=pinatrace core-rw addr-rw=ramulator-dram dramsim=dramsim3 dramsys usimm ramulator-cpu compute-gaps" doc:"The traces' format."`
	Columns      []string     `json:"columns,omitempty" doc:"The columns of text traces that have no named format."`
	Dependent    float64      `json:"dependent" range:"0..1" doc:"The share of loads that the core must wait for, by the seed."`
	Shared       bool         `json:"shared" doc:"Whether the traces are threads that share one address space."`
	Threads      []int        `json:"threads,omitempty" range:"0..1e18" doc:"The threads or cores of each trace to run; all if not given."`
	IgnoreWaits  bool         `json:"ignore_waits,omitempty" doc:"Let each thread of a recording run at its own pace."`
	// Traces are paths; "-" is standard input.
	Traces []string `json:"-"`
	// Programs may stand in place of Traces, and then Instructions, Format, Columns and Dependent do not apply.
	// Each is measured over its own stretch, and keeps running until all are measured.
	Programs []Program `json:"-"`
	// AddCores gives the machine more cores if a trace names more than it has.
	AddCores bool `json:"-"`
}

// DefaultReplaySpec returns the default machine, with more cores if the traces need them.
func DefaultReplaySpec(traces ...string) ReplaySpec {
	base := DefaultSpec()
	base.Machine.Cores = max(base.Machine.Cores, len(traces))
	return ReplaySpec{Machine: base.Machine, Seed: base.Seed, Format: "auto", Traces: traces, AddCores: true}
}

// ReplayResult is the outcome of Replay.
type ReplayResult struct {
	Header
	Counting string     `json:"counting"`
	Setup    ReplaySpec `json:"setup"`
	Usage
	// ElapsedCycles is the longest of the traces' cycles, which Usage sums.
	ElapsedCycles units.Cycle    `json:"elapsed_cycles"`
	Traces        []TraceResult  `json:"traces"`
	Warnings      []string       `json:"warnings,omitempty"`
	Optimistic    []string       `json:"optimistic,omitempty"` // as in Result
	Checked       string         `json:"checked,omitempty"`    // likewise
	Functions     []FunctionCost `json:"functions,omitempty"`
	MissSites     []MissSite     `json:"miss_sites,omitempty"`
}

// TraceResult is one core's part of a ReplayResult: a trace, or one thread of it.
type TraceResult struct {
	Name string `json:"name"`
	// Format is the one that was read, or the list of columns.
	Format string `json:"format"`
	// Program is the index of the trace or program, which several threads may share.
	Program int `json:"program"`
	// Stretch is nil unless the replay has Instructions or Programs.
	Stretch *Stretch `json:"stretch,omitempty"`
	Usage
	Sharing
	Curve *Curve `json:"curve,omitempty"`
	// Calls is nil unless the trace was recorded by job.
	Calls *Calls `json:"calls,omitempty"`
	// These are for a thread that may wait for others.
	Waits       []Wait       `json:"waits,omitempty"`
	WaitHistory *WaitHistory `json:"wait_history,omitempty"`
}

func (r ReplaySpec) workload(path string) workloads.Spec {
	w := workloads.Default("trace")
	w.File = path
	w.Format = r.Format
	w.Columns = r.Columns
	w.Dependent = r.Dependent
	return w
}

// programs returns the replay's programs, however they are given.
func (r ReplaySpec) programs() []Program {
	programs := slices.Clone(r.Programs)
	for _, path := range r.Traces {
		programs = append(programs, Program{Name: path, Workload: r.workload(path), Instructions: r.Instructions})
	}
	return programs
}

func (r ReplaySpec) measuresStretches() bool {
	return len(r.Programs) > 0 || r.Instructions != Instructions{}
}

// experiment states the replay as one endless quantum, with a task for each core.
func (r ReplaySpec) experiment(inputs []*programInput) (Spec, taskSet) {
	spec := Spec{Machine: r.Machine, Quanta: 1, Warmup: r.Warmup, Seed: r.Seed}
	spec.Machine.ContextSwitch = 0
	var opened []*trace.Opened
	var stretches []workloads.Stretch
	var programOf []int
	for i, input := range inputs {
		isRepeated := slices.ContainsFunc(inputs[:i],
			func(other *programInput) bool { return other.Name == input.Name })
		for thread := range max(1, len(input.threads)) {
			task := Task{Workload: &input.Workload}
			task.Name = input.Name
			if len(input.threads) > 1 || len(input.threads) == 1 && input.contents == nil {
				task.Name = fmt.Sprintf("%s:%d", input.Name, input.threads[thread])
				task.Group = fmt.Sprint("trace ", i)
			}
			if isRepeated {
				task.Name += fmt.Sprintf(" (core %d)", len(spec.Tasks))
			}
			if r.Shared {
				task.Group = "shared"
			}
			spec.Tasks = append(spec.Tasks, task)
			opened = append(opened, input.opened(thread))
			stretches = append(stretches, input.stretch())
			programOf = append(programOf, i)
		}
	}
	set := spec.expand()
	set.entries = programOf
	set.openTraces = opened
	set.ignoresWaits = r.IgnoreWaits
	if r.measuresStretches() {
		set.stretches = stretches
	}
	return spec, set
}

// Validate reports everything that is wrong with the replay, short of reading the traces.
func (r ReplaySpec) Validate() error {
	problems := keys.Check(r)
	problems.Merge("warmup", r.Warmup.check().Err())
	problems.Merge("instructions", keys.Check(r.Instructions).Err())
	if r.Warmup.Quanta != 0 {
		problems.Add("warmup.quanta", "a replay has no quanta; give warmup.accesses or instructions.warmup")
	}
	if r.Warmup != (Warmup{}) && r.measuresStretches() {
		problems.Add("warmup", "with lengths in instructions, give the warm-up as instructions.warmup")
	}
	if len(r.Columns) > 0 {
		// The workload knows how its format and columns go together.
		for _, p := range fault.Of(r.workload("").Validate()) {
			if p.Key == "columns" {
				problems = append(problems, p)
			}
		}
	}
	for i, program := range r.Programs {
		key := fault.Index("programs", i)
		problems.Merge(key+".workload", program.Workload.Validate())
		problems.Merge(key+".instructions", keys.Check(program.Instructions).Err())
	}
	infile.Note(r.Traces...)
	programs := r.programs()
	firstStdin := slices.Index(r.Traces, trace.Stdin)
	switch {
	case len(programs) == 0 || len(programs) > r.Machine.Cores:
		problems.Add("machine.cores", "there are %d traces for %d cores; each needs a core of its own",
			len(programs), r.Machine.Cores)
	case len(r.Programs) > 0 && len(r.Traces) > 0:
		problems.Add("", "a replay takes Traces or Programs, not both")
	case firstStdin >= 0 && slices.Contains(r.Traces[firstStdin+1:], trace.Stdin):
		problems.Add("", "standard input can hold only one trace")
	}
	_, set := r.experiment(newInputs(programs))
	problems.Merge("machine", r.Machine.validate(set.taskMap))
	return unique(problems)
}

// Replay runs traces with full timing. Options.Timeline and Options.Jobs do not apply.
func Replay(ctx context.Context, replay ReplaySpec, options Options) (*ReplayResult, error) {
	var problems fault.List
	problems.Merge("machine", replay.Machine.refuseOPT())
	if len(problems) > 0 {
		return nil, problems
	}
	return runReplay(ctx, replay, options, nil)
}

func runReplay(ctx context.Context, replay ReplaySpec, options Options, w assembly.Watcher) (*ReplayResult, error) {
	if err := replay.Validate(); err != nil {
		return nil, err
	}
	inputs := newInputs(replay.programs())
	closeInputs, err := openInputs(ctx, inputs, replay.measuresStretches())
	defer closeInputs()
	if err != nil {
		return nil, err
	}
	for _, input := range inputs {
		if err := cmp.Or(input.keepOnly(replay.Threads), input.checkStretch()); err != nil {
			return nil, err
		}
	}
	spec, set := replay.experiment(inputs)
	if w != nil && len(spec.Tasks) > 1 {
		return nil, ErrThreads
	}
	if replay.AddCores {
		replay.Machine.Cores = max(replay.Machine.Cores, min(limits.MostCores, len(spec.Tasks)))
		spec.Machine.Cores = replay.Machine.Cores
		set.taskMap.Cores = replay.Machine.Cores
	}
	var problems fault.List
	if len(spec.Tasks) > spec.Machine.Cores {
		problems.Add("machine.cores", "the traces name %d cores, and the machine has %d; %s",
			len(spec.Tasks), spec.Machine.Cores, adviceOnCores(inputs, spec.Machine.Cores))
	}
	problems.Merge("machine", spec.Machine.validate(set.taskMap))
	if len(problems) > 0 {
		return nil, problems
	}
	options.Jobs = nil
	s := simulation{spec: spec, set: set, options: options, quantum: assembly.Forever, watcher: w}
	collected, err := s.run(ctx, pinned(len(spec.Tasks), spec.Machine.Cores))
	if err != nil {
		return nil, err
	}
	return collected.replayResult(replay), nil
}

func (c *collector) replayResult(replay ReplaySpec) *ReplayResult {
	replay.Machine = replay.Machine.forResults()
	result := &ReplayResult{
		Header:        header.New("replay"),
		Counting:      "timed",
		Setup:         replay,
		Usage:         c.total,
		ElapsedCycles: c.elapsed(),
		Warnings:      c.warnings,
		Optimistic:    c.optimistic,
		Checked:       c.checked,
		Functions:     c.functions,
		MissSites:     c.sites,
	}
	for i, task := range c.spec.Tasks {
		result.Traces = append(result.Traces, TraceResult{
			Name:        task.Name,
			Format:      c.formats[i],
			Program:     c.set.entries[i],
			Usage:       c.tasks[i],
			Sharing:     c.sharing[i],
			Curve:       c.curves[i],
			Calls:       c.calls[i].result(),
			Waits:       c.waits[i],
			WaitHistory: c.waitHistories[i],
		})
		if c.set.stretches != nil {
			result.Traces[i].Stretch = &c.stretches[i]
		}
	}
	return result
}

// adviceOnCores says how to run traces that have more threads than the machine has cores.
func adviceOnCores(inputs []*programInput, cores int) string {
	const some = "--set threads=[0,1] runs some of them"
	if len(inputs) > 1 || inputs[0].contents == nil || inputs[0].Workload.File == trace.Stdin {
		return some
	}
	return fmt.Sprintf("%s. To run all under a scheduler: "+
		"`spreadsim import %s --set machine.cores=%d --out threads.yaml`, "+
		"with --set machine.preset=NAME for a preset, and then `spreadsim run threads.yaml`",
		some, inputs[0].Workload.File, cores)
}

// pinned keeps each task on the core of its own number.
func pinned(tasks, cores int) sched.Config {
	c := sched.Config{Options: sched.DefaultOptions(), Cores: cores}
	c.Options.Policy = "pedf"
	for core := range tasks {
		c.Tasks = append(c.Tasks, sched.Task{Name: strconv.Itoa(core), Cost: 1, Period: 1, Core: &core})
	}
	return c
}
