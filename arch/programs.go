package arch

import (
	"fmt"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// Instructions says which stretch of a program is measured. A trace is cut only between basic blocks, so each
// length may come out a few instructions longer, but the same on every machine.
type Instructions struct {
	Skip    units.Instructions `json:"skip,omitempty" range:"0..1e15" doc:"The first instructions, which are not run at all. M is a million and G a billion."`
	Warmup  units.Instructions `json:"warmup,omitempty" range:"0..1e15" doc:"The instructions after those, which run and are not counted."`
	Measure units.Instructions `json:"measure,omitempty" range:"0..1e15" doc:"The instructions after those, which are counted; all the rest if not given."`
}

// Program is one of the programs of a replay, with a name and a stretch of its own.
type Program struct {
	Name string `json:"name"`
	// Workload is a trace or a synthetic workload. Its Repeat does not apply. A synthetic workload goes on for as
	// long as Instructions.Measure asks, and without that for its Passes.
	Workload     workloads.Spec `json:"workload"`
	Instructions Instructions   `json:"instructions,omitzero"`
}

// Stretch says what a replay ran of a program before and during its measurement.
type Stretch struct {
	Skipped int64 `json:"skipped"`
	Warmup  int64 `json:"warmup"`
	// Rounds is how often the program started before its measurement ended. It is above 1 if the program was too
	// short, and went round again from the end of the skip.
	Rounds int64 `json:"rounds"`
	// RoundsInAll also counts the rounds that it began afterwards, while other programs were still measured.
	RoundsInAll int64 `json:"rounds_in_all"`
}

// passStretchStop notes how far a task has come at one of its stretch's ends, and fails if the program is too short.
func (c *collector) passStretchStop(stream *workloads.Stream, task, stop int) error {
	asked := c.set.stretches[task]
	name := c.set.Tasks[task].Name
	skipped, ran, rounds := stream.Progress()
	stretch := &c.stretches[task]
	stretch.Skipped = int64(skipped)
	stretch.Rounds = rounds
	if stop == workloads.EndOfWarmup {
		stretch.Warmup = int64(ran)
	}
	leadIn := asked.Skip + asked.Warmup
	endsTooSoon := ran < asked.Warmup || stop == workloads.EndOfMeasurement && int64(ran) == stretch.Warmup
	if leadIn > 0 && endsTooSoon {
		return tooShortError(name, skipped+ran, asked.Skip, asked.Warmup)
	}
	return nil
}

func tooShortError(name string, has, skip, warmup units.Instructions) error {
	return fault.At(name, "the program has %d instructions, so a skip of %v and a warm-up of %v leave none to "+
		"measure; lower instructions.skip or instructions.warmup", int64(has), skip, warmup)
}

const laterRounds = "A later round finds the lines of the one before in the caches, " +
	"and may miss less than the real program"

// noteStretches warns of each program that went round again.
func (c *collector) noteStretches(streams []*workloads.Stream) {
	for task := range c.stretches {
		stretch := &c.stretches[task]
		_, _, stretch.RoundsInAll = streams[task].Progress()
		name := c.set.Tasks[task].Name
		switch {
		case stretch.Rounds > 1:
			c.warn("%s is shorter than its warm-up and measurement, so it started %d times. "+
				laterRounds, name, stretch.Rounds)
		case stretch.RoundsInAll > 1:
			c.warn("%s ended while other programs were still measured, and went round again", name)
		case !c.set.stretches[task].Repeats && c.hasSeveralPrograms():
			c.warnOnce(fmt.Sprintf("%s has several threads, so it runs once, and is gone if it ends before the "+
				"other programs", c.set.workloads[task].File))
		}
	}
}

// hasSeveralPrograms reports whether the tasks have more than one address space.
func (c *collector) hasSeveralPrograms() bool {
	tasks := c.set.taskMap.Tasks
	return tasks[len(tasks)-1].Space != tasks[0].Space
}

// warnOfEarlyEnds names the programs of a plain replay that left the others alone with the cache for long.
func (c *collector) warnOfEarlyEnds() {
	var early []string
	for task := range c.tasks {
		if c.longestCyclesInSpaceOf(task) < c.elapsed()/10*9 {
			early = append(early, c.set.Tasks[task].Name)
		}
	}
	if len(early) > 0 {
		c.warn("%s ended early, and the other traces then had the shared cache to themselves; "+
			"--set instructions.measure=N keeps every trace running "+
			"until each has run N instructions", fault.SomeOf(early))
	}
}

// warnOfLoops names the traces that tasks with `repeat: loop` have run more than once.
func (c *collector) warnOfLoops(streams []*workloads.Stream) {
	for task, stream := range streams {
		workload := &c.set.workloads[task]
		if replay := stream.Replay(); replay != nil && workload.Repeat == "loop" && replay.Rounds > 1 {
			c.warn("%s started its trace %s %d times. "+laterRounds,
				c.set.Tasks[task].Name, workload.File, replay.Rounds)
		}
	}
}
