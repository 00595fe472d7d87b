package arch

import (
	"context"
	"fmt"

	"github.com/sarchlab/akita/v5/sim/messaging"

	"github.com/spreadsim/spreadsim/internal/assembly"
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/kernel/protocol"
	"github.com/spreadsim/spreadsim/kernel/sched"
	"github.com/spreadsim/spreadsim/workloads"
)

// RunOn is RunWith on a chip of your own in place of the built-in cores and caches. The kernel, the tasks and
// the result are as ever. Of spec.Machine the run itself uses the cores, the clock, the line size and which level
// is shared; the rest is for the chip to follow. It refuses what only the built-in chip can do.
func RunOn(ctx context.Context, chip protocol.Chip, spec Spec, options Options) (*Result, error) {
	if chip == nil {
		return nil, fault.At("", "RunOn needs a chip; Run uses the built-in one")
	}
	return runExperiment(ctx, chip, spec, options)
}

// checkOwnChip lists what the run asks for that does not pass through the kernel's port.
func (s *simulation) checkOwnChip() error {
	const needsBuiltIn = "only the built-in chip can %s"
	var problems fault.List
	if key, accesses := s.spec.Warmup.inAccesses(); accesses > 0 {
		problems.Add(key, needsBuiltIn, "end a warm-up within a quantum; give warmup.quanta")
	}
	if o := s.options; o.EventEngine || o.Explain || o.MissSites || len(o.Sizes) > 0 {
		problems.Add("", needsBuiltIn, "serve the options EventEngine, Explain, MissSites and Sizes")
	}
	if s.set.Suspends {
		problems.Add("", needsBuiltIn, "keep the waits between recorded threads")
	}
	for task := range s.set.Tasks {
		if s.set.hasTimedSections(task) {
			key := fault.Index("tasks", s.set.entries[task]) + ".sections"
			problems.Add(key, needsBuiltIn, "stop a job at its sections; set scheduler.execution: declared")
		}
	}
	return unique(problems)
}

func (s *simulation) attachOwnChip(run *assembly.Run, parts assembly.Chip) (messaging.Port, error) {
	platform := protocol.Platform{Simulation: run.Simulation, Cycle: run.Time(1)}
	for task, stream := range parts.Streams {
		platform.Tasks = append(platform.Tasks, &taskOnOwnChip{
			run:          run,
			stream:       stream,
			ending:       parts.Endings[task],
			addressSpace: s.set.taskMap.Tasks[task].Space,
		})
	}
	return s.ownChip.Attach(platform)
}

func ownChipWarning(chip protocol.Chip) string {
	return fmt.Sprintf("the cores and caches are those of %T, which need not follow the machine's keys, "+
		"and the cache held is not measured", chip)
}

// taskOnOwnChip is a protocol.Task. It hands out a stream's accesses one by one.
type taskOnOwnChip struct {
	run          *assembly.Run
	stream       *workloads.Stream
	ending       assembly.Ending
	addressSpace int

	// isLastQuantum says that the job has had its whole cost after this quantum.
	isLastQuantum bool
	unissued      []workloads.Access
	isExhausted   bool
}

func (t *taskOnOwnChip) AddressSpace() int { return t.addressSpace }

func (t *taskOnOwnChip) Resume(a sched.Assignment) {
	t.stream.EnterJob(a.Job, a.EndsJob)
	_, err := t.stream.Resume()
	t.run.Fail(err)
	t.isLastQuantum = a.EndsJob
	t.unissued = nil
	t.isExhausted = err != nil
}

func (t *taskOnOwnChip) Peek() (workloads.Access, bool) {
	if len(t.unissued) == 0 && !t.isExhausted {
		batch, err := t.stream.Next()
		t.run.Fail(err)
		t.unissued = batch
		t.isExhausted = err != nil || len(batch) == 0
	}
	if t.isExhausted {
		return workloads.Access{}, false
	}
	return t.unissued[0], true
}

func (t *taskOnOwnChip) Advance() {
	if _, hasAccess := t.Peek(); hasAccess {
		t.unissued = t.unissued[1:]
	}
}

func (t *taskOnOwnChip) Suspend(allCompleted bool, used *Usage) (isJobDone bool) {
	_, isUnfinished := t.Peek()
	isJobDone = t.isLastQuantum
	jobEnds := t.isLastQuantum
	if t.ending != assembly.WithCost {
		isUnfinished = isUnfinished || !allCompleted
		isJobDone = !isUnfinished
		jobEnds = isJobDone || t.isLastQuantum && t.ending == assembly.WithWorkOrAbort
	}
	passEnded, undone, err := t.stream.Suspend(t.unissued, jobEnds)
	t.run.Fail(err)
	used.Undone += undone
	if passEnded && isUnfinished {
		used.CutOff++
	}
	return isJobDone
}
