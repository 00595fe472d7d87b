package recorder

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/fault"
)

// Summary says what a recording holds.
type Summary struct {
	Threads []Thread
	// IsPeriodic says that the threads' Calls count their jobs from sleep to sleep, and not a function's calls.
	IsPeriodic bool
	// Symbols are the functions that the job's name has matched, and Entries are where they start.
	Symbols []string
	Entries []Entry
	// Callers are the numbers of the threads that have called the job. Any other thread has only helped them.
	Callers []int
	// Notes are for whoever records, and Warnings also for whoever replays.
	Notes, Warnings []string
	// Failure says how the program failed, if it did. The recording is whole all the same.
	Failure string
	// Forks counts the child processes, none of which is recorded.
	Forks int
	// CacheHints counts the prefetches, flushes and non-temporal stores.
	CacheHints int64
}

// Thread is one thread that has anything in a recording.
type Thread struct {
	Number              int
	Instructions, Calls int64
}

func (s *Summary) warn(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

// storedWarning returns the text that the recording ends with, which is shown to whoever reads it.
func (s *Summary) storedWarning() string {
	var warnings []string
	if s.Failure != "" {
		warnings = append(warnings, s.Failure)
	}
	if s.Forks > 0 {
		warnings = append(warnings, "the program's child processes are not recorded")
	}
	return strings.Join(append(warnings, s.Warnings...), "; ")
}

func (s *Summary) note(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

// summarise fills in the summary, once the program has ended.
func (t *transcriber) summarise(request Request) {
	if t.IsPeriodic {
		t.periodic = t.findPeriodicProgram()
	} else {
		t.summariseThreads(request)
	}
	t.warnOfOmissions()
}

func (t *transcriber) summariseThreads(request Request) {
	var instructions int64
	for _, tr := range t.tracks {
		if !t.dropsUnfinished() {
			tr.Instructions += tr.unfinished
		}
		instructions += tr.Instructions
		if tr.Instructions > 0 {
			t.Threads = append(t.Threads, tr.Thread)
		}
		if tr.hasOwnCalls {
			t.Callers = append(t.Callers, tr.Number)
		}
	}
	slices.SortFunc(t.Threads, func(a, b Thread) int { return cmp.Compare(a.Number, b.Number) })
	if request.Merge && t.callsEnded > 0 {
		t.Threads = []Thread{{Instructions: instructions, Calls: t.callsEnded}}
	}
	// Whole calls of a job, and a whole stretch, are the same however the program ends.
	isWhole := t.callsEnded > 0 || t.isStretchComplete()
	if (t.wasInterrupted || t.hasSignal.Load()) && !isWhole {
		t.warn("the recording was cut short by Ctrl-C or SIGTERM, so it holds only a part of the program")
	}
	t.noteStretch()
	t.noteCalls(request)
	t.noteSymbols()
}

// warnOfOmissions says what the recording lacks.
func (t *transcriber) warnOfOmissions() {
	if len(t.unfollowed) > 0 {
		t.warn("waits in %s are not followed, so their time and their order are left out", fault.SomeOf(t.unfollowed))
	}
	if len(t.passers) > 0 {
		t.warn("threads pass data by atomic instructions or futexes, as in %s, and those are not followed; "+
			"any lock or wait that is built from them is left out, so the time may be too short",
			fault.SomeOf(t.passers))
	}
	if t.outsideWait != "" {
		t.warn("the job waits for another thread, as in %s, and that thread's work is missing, "+
			"so the job is too short; record it with --all-threads", t.outsideWait)
	}
	// The C library has a few cache hints in any program.
	if t.CacheHints > int64(t.recorded)/1000 {
		t.warn("%d instructions prefetch, flush or store past the caches; "+
			"the first two are timed as doing nothing, and the last as ordinary stores", t.CacheHints)
	}
}

func (t *transcriber) noteCalls(request Request) {
	switch {
	case t.dropsUnfinished():
		t.note("calls that had not ended when the program did are left out: %d", t.callsBegun-t.callsEnded)
	case t.callsEnded < t.callsBegun:
		t.warn("no call of %s ended before the program did, so each job is only as much of one as ran", request.Job)
	}
	if t.callsEnded < request.Calls {
		t.note("the program ended after %d of the %d calls", t.callsEnded, request.Calls)
	}
	if t.callsJumpedOut > 0 {
		t.note("calls that end with a longjmp, an exception or a switch of stacks, "+
			"and not with a return: %d", t.callsJumpedOut)
	}
	if t.callsLost > 0 {
		t.warn("%d calls began while another had switched to a different context, and are left out", t.callsLost)
	}
	if len(t.Callers) > 1 && !request.Merge {
		t.note("each thread keeps its own calls; if they are one task's, as a pool's are, record them with --merge")
	}
}
