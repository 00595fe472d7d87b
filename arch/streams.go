package arch

import (
	"context"
	"errors"
	"fmt"
	"slices"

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

func (set *taskSet) openStreams(ctx context.Context, line units.Bytes) taskStreams {
	var opened taskStreams
	for i, task := range set.taskMap.Tasks {
		var openTrace *trace.Opened
		if set.isReplay() {
			openTrace = set.openTraces[i]
		}
		stream := workloads.NewStream(ctx, set.workloads[i], task, openTrace, line, set.Seed)
		opened.streams = append(opened.streams, stream)
	}
	for _, tasks := range set.threadedPrograms(opened.streams) {
		opened.addProgram(set, tasks)
	}
	return opened
}

func (t *taskStreams) close() (err error) {
	for _, stream := range t.streams {
		err = errors.Join(err, stream.Close())
	}
	return err
}

func (set *taskSet) hasWaitingThreads(ctx context.Context, line units.Bytes) bool {
	hasTraces := slices.ContainsFunc(set.workloads, func(w workloads.Spec) bool { return w.Kind == "trace" })
	return hasTraces && set.openStreams(ctx, line).threads != nil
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

func (t *taskStreams) addProgram(set *taskSet, tasks []int) {
	file := set.workloads[tasks[0]].File
	contents := t.streams[tasks[0]].Recording()
	var running []uint64
	for _, task := range tasks {
		thread, _ := t.streams[task].Replay().Thread()
		running = append(running, thread)
	}
	slices.Sort(running)
	runsEveryThread := slices.Equal(running, contents.Threads)
	warning := fmt.Sprintf("%s: not each of its %d threads runs once, so their locks are kept "+
		"and their other waits are not", file, len(contents.Threads))
	if !runsEveryThread && !slices.Contains(t.warnings, warning) {
		t.warnings = append(t.warnings, warning)
		t.droppedWaits = true
	}
	if len(tasks) == 1 {
		return
	}
	if t.threads == nil {
		t.threads = make([]*threadsync.Thread, len(t.streams))
	}
	program := threadsync.NewProgram(file, &contents.Waits, runsEveryThread)
	for _, task := range tasks {
		t.threads[task] = program.AddThread(task, set.Tasks[task].Name)
		t.streams[task].Replay().StopsAtMarks = true
	}
}
