package workloads

import (
	"fmt"
	"os"
	"slices"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/trace"
)

// This file shares a trace's threads out among a group's members.

// A portion says which threads are one member's.
type portion struct {
	member, members int
	chosen          []int // the threads that the user has given the members

	surveyed  bool
	surveyErr error
	contents  *trace.Contents // nil unless the trace is a recording
	thread    uint64          // of that
}

// survey finds out once whether the trace is a recording, and which of its threads is the task's.
func (f *traceFile) survey() error {
	if !f.surveyed {
		f.surveyed, f.surveyErr = true, f.findThread()
	}
	return f.surveyErr
}

func (f *traceFile) findThread() (err error) {
	if f.handed != nil {
		if f.handed.Contents != nil {
			f.thread, f.contents = f.handed.Thread, f.handed.Contents
		}
		return nil
	}
	file, err := os.Open(f.path)
	if err != nil {
		return fault.File(f.path, err)
	}
	defer file.Close()
	if f.contents, err = trace.Survey(f.path, file); f.contents == nil {
		return err
	}
	threads := f.contents.Threads
	switch {
	case len(threads) == 0: // reading it says so
	case f.member < len(f.chosen) && !slices.Contains(threads, uint64(f.chosen[f.member])):
		return fault.At(f.path, "there is no thread %d; the recording has %v", f.chosen[f.member], threads)
	case f.member < len(f.chosen):
		f.thread = uint64(f.chosen[f.member])
	case len(threads) == 1:
		f.thread = threads[0]
	case f.member < len(threads):
		f.thread = threads[f.member]
	default:
		f.isKept = true // with no records
		f.format = "native"
	}
	return nil
}

// leftOut warns of the threads that no member runs, unless the user has chosen.
func (f *traceFile) leftOut() []string {
	if c := f.contents; c != nil && len(c.Threads) == 1 && len(c.Waits.Sites) > 0 && f.members > 1 && f.handed == nil {
		return []string{f.path + ": it holds one thread of a program that has several, and every member of the group runs that one"}
	}
	if f.contents == nil || f.handed != nil || len(f.chosen) > 0 || len(f.contents.Threads) <= f.members {
		return nil
	}
	threads := f.contents.Threads
	return []string{fmt.Sprintf("%s: %d of its %d threads do not run, from thread %d on; give a group a member for each, choose with the key threads, or record a pool with --merge",
		f.path, len(threads)-f.members, len(threads), threads[f.members])}
}

// runs shares a text trace's cores out among a group's members.
func (f *traceFile) runs(thread uint64) bool {
	switch {
	case f.handed != nil:
		return thread == f.handed.Thread
	case f.member < len(f.chosen):
		return thread == uint64(f.chosen[f.member])
	}
	return thread%uint64(f.members) == uint64(f.member)
}
