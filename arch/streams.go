package arch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/infile"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/threadsync"
	"github.com/spreadsim/spreadsim/internal/trace"
	"github.com/spreadsim/spreadsim/units"
	"github.com/spreadsim/spreadsim/workloads"
)

// taskStreams has each task's accesses, and ties together the tasks that are threads of one recorded program.
type taskStreams struct {
	streams []*workloads.Stream
	// threads is by task, and nil unless some tasks wait for each other.
	threads  []*threadsync.Thread
	warnings []string
	// droppedWaits says that some recorded waits are not replayed.
	droppedWaits bool
}

func (set *taskSet) newStreams(ctx context.Context, line units.Bytes) (streams []*workloads.Stream) {
	for i, task := range set.taskMap.Tasks {
		var openTrace *trace.Opened
		if set.isReplay() {
			openTrace = set.openTraces[i]
		}
		streams = append(streams, workloads.NewStream(ctx, set.workloads[i], task, openTrace, line, set.Seed))
	}
	return streams
}

func (set *taskSet) openStreams(ctx context.Context, line units.Bytes) (taskStreams, error) {
	opened := taskStreams{streams: set.newStreams(ctx, line)}
	for _, tasks := range set.threadedPrograms(opened.streams) {
		if err := opened.addProgram(ctx, set, tasks); err != nil {
			return taskStreams{}, errors.Join(err, opened.close())
		}
	}
	return opened, nil
}

func (t *taskStreams) close() (err error) {
	for _, stream := range t.streams {
		err = errors.Join(err, stream.Close())
	}
	t.streams = nil
	return err
}

func (set *taskSet) hasWaitingThreads(ctx context.Context, line units.Bytes) bool {
	hasTraces := slices.ContainsFunc(set.workloads, func(w workloads.Spec) bool { return w.Kind == "trace" })
	hasPeers := func(tasks []int) bool { return len(tasks) > 1 }
	return hasTraces && slices.ContainsFunc(set.threadedPrograms(set.newStreams(ctx, line)), hasPeers)
}

// threadedPrograms lists, for each group that runs a recording with waits, the tasks that run its threads.
func (set *taskSet) threadedPrograms(streams []*workloads.Stream) (programs [][]int) {
	type program struct {
		group int
		file  string
		// A replay may open one file several times, and each is then a program of its own.
		opened *trace.Contents
	}
	indexOf := map[program]int{}
	for task, stream := range streams {
		contents := stream.Recording()
		if contents == nil || set.ignoresWaits || len(contents.Threads) < 2 || len(contents.Waits.Sites) == 0 {
			continue
		}
		if _, hasThread := stream.Replay().Thread(); !hasThread {
			continue
		}
		own := program{group: set.taskMap.Tasks[task].GroupSpace, file: set.workloads[task].File}
		if set.isReplay() {
			own.opened = contents
		}
		index, isKnown := indexOf[own]
		if !isKnown {
			index = len(programs)
			indexOf[own] = index
			programs = append(programs, nil)
		}
		programs[index] = append(programs[index], task)
	}
	return programs
}

// addProgram makes the tasks that run one recording's threads wait for each other, and warns of the waits that it
// cannot keep.
func (t *taskStreams) addProgram(ctx context.Context, set *taskSet, tasks []int) error {
	file := set.workloads[tasks[0]].File
	contents := t.streams[tasks[0]].Recording()
	var running []uint64
	for _, task := range tasks {
		thread, _ := t.streams[task].Replay().Thread()
		running = append(running, thread)
	}
	slices.Sort(running)
	running = slices.Compact(running)

	program := threadsync.NewProgram(file, &contents.Waits)
	if len(running) < len(tasks) {
		program.DropOrder()
		t.dropWaits(file + ": several tasks run the same thread, so the threads keep their locks but no other " +
			"wait, such as a barrier or a join. Their times may be too short; give each thread to one task")
	}
	if len(running) < len(contents.Threads) {
		subset, err := threadsync.NewSubset(&contents.Waits, func(visit func(recording.Mark)) error {
			return set.eachMark(ctx, tasks[0], running, visit)
		})
		if err != nil {
			return err
		}
		program.RestrictTo(subset)
		if dropped := subset.Dropped(); len(dropped) > 0 {
			t.dropWaits(absentThreadsWarning(file, contents.Threads, running, dropped))
		}
	}
	if len(tasks) == 1 {
		return nil
	}
	if t.threads == nil {
		t.threads = make([]*threadsync.Thread, len(t.streams))
	}
	for _, task := range tasks {
		t.threads[task] = program.AddThread(task, set.Tasks[task].Name)
		t.streams[task].Replay().StopsAtMarks = true
	}
	return nil
}

func (t *taskStreams) dropWaits(warning string) {
	t.droppedWaits = true
	if !slices.Contains(t.warnings, warning) {
		t.warnings = append(t.warnings, warning)
	}
}

func absentThreadsWarning(file string, all, running []uint64, objects []string) string {
	var absent []string
	for _, thread := range all {
		if _, runs := slices.BinarySearch(running, thread); !runs {
			absent = append(absent, fmt.Sprint("thread ", thread))
		}
	}
	const format = "%s: waits for threads that do not run with the others (%s) are dropped, at: %s. " +
		"The times may be too short; run all of the recording's threads, in one group, to keep every wait"
	return fmt.Sprintf(format, file, fault.SomeOf(absent), fault.SomeOf(objects))
}

// eachMark reads some threads of a task's recording, and visits their marks.
func (set *taskSet) eachMark(ctx context.Context, task int, threads []uint64, visit func(recording.Mark)) error {
	name := set.workloads[task].File
	var file io.ReadCloser
	if set.isReplay() {
		name = set.openTraces[task].Name
		file = set.openTraces[task].Read()
	} else {
		opened, err := infile.Open(name)
		if err != nil {
			return fault.File(name, err)
		}
		file = opened
	}
	return errors.Join(trace.EachMark(ctx, name, file, threads, visit), file.Close())
}
