package workloads

import (
	"fmt"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/trace"
)

// A threadSelection says which of a trace's threads one member of a group runs.
type threadSelection struct {
	member, members int
	chosen          []int // by member: the threads that the user has chosen

	surveyed  bool
	surveyErr error
	contents  *trace.Contents // nil unless the trace is a recording
	thread    uint64          // the member's thread of that recording
}

// Thread returns which of a recording's threads the task runs, if it runs any.
func (r *Replay) Thread() (thread uint64, exists bool) {
	threads := len(r.file.contents.Threads)
	return r.file.thread, threads == 1 || r.file.member < max(threads, len(r.file.chosen))
}

// survey finds out once whether the trace is a recording, and which of its threads is the task's.
func (f *traceFile) survey() error {
	if !f.surveyed {
		f.surveyErr = f.findThread()
		f.surveyed = true
		if f.contents != nil {
			// The warning at a recording's end holds for a run that stops before it too.
			f.warnings = f.contents.Warnings
		}
	}
	return f.surveyErr
}

func (f *traceFile) findThread() (err error) {
	if f.opened != nil {
		if f.opened.Contents != nil {
			f.thread = f.opened.Thread
			f.contents = f.opened.Contents
		}
		return nil
	}
	f.contents, err = trace.SurveyFile(f.path)
	if f.contents == nil {
		return err
	}
	threads := f.contents.Threads
	switch {
	case len(threads) == 0: // The first read reports that the trace is empty.
	case f.member < len(f.chosen) && !slices.Contains(threads, uint64(f.chosen[f.member])):
		return fault.At(f.path, "there is no thread %d; the recording has %v", f.chosen[f.member], threads)
	case f.member < len(f.chosen):
		f.thread = uint64(f.chosen[f.member])
	case len(threads) == 1:
		f.thread = threads[0]
	case f.member < len(threads):
		f.thread = threads[f.member]
	default:
		// No thread is left for this member, so it plays an empty cache.
		f.isCached = true
		f.format = "native"
	}
	return nil
}

// threadWarnings warns if all members run the same thread of a threaded program, or if the user has not
// chosen threads and some are run by no member.
func (f *traceFile) threadWarnings() []string {
	if f.contents == nil || f.opened != nil {
		return nil
	}
	threads := f.contents.Threads
	if len(threads) == 1 && len(f.contents.Waits.Sites) > 0 && f.members > 1 {
		return []string{f.path + ": it holds one thread of a program that has several, " +
			"and every member of the group runs that one"}
	}
	if len(f.chosen) > 0 || len(threads) <= f.members {
		return nil
	}
	const leftOut = "%s: %d of its %d threads do not run, from thread %d on; " +
		"give a group a member for each, choose with the key threads, or record a pool with --merge"
	return []string{fmt.Sprintf(leftOut, f.path, len(threads)-f.members, len(threads), threads[f.members])}
}

// runsThread reports whether this member runs a thread or core of a trace that is not a recording. Unless
// the user has chosen, the members take them in turn.
func (f *traceFile) runsThread(thread uint64) bool {
	switch {
	case f.opened != nil:
		return thread == f.opened.Thread
	case f.member < len(f.chosen):
		return thread == uint64(f.chosen[f.member])
	}
	return thread%uint64(f.members) == uint64(f.member)
}
