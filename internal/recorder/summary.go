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
	// Symbols are those that the job's name has matched.
	Symbols []string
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

// warning is what the recording says to whoever reads it.
func (s *Summary) warning() string {
	warnings := []string{s.Failure}
	if s.Forks > 0 {
		warnings = append(warnings, "the program's child processes are not recorded")
	}
	return strings.Join(slices.DeleteFunc(append(warnings, s.Warnings...), func(w string) bool { return w == "" }), "; ")
}

// conclude fills in the summary.
func (t *transcriber) conclude(request Request) {
	t.dropsUnfinished = t.calls > 0 && t.calls < t.begun
	var all Thread
	for _, track := range t.tracks {
		if !t.dropsUnfinished {
			track.Instructions += track.unfinished
		}
		if all.Instructions += track.Instructions; track.Instructions > 0 {
			t.Threads = append(t.Threads, track.Thread)
		}
	}
	slices.SortFunc(t.Threads, func(a, b Thread) int { return cmp.Compare(a.Number, b.Number) })
	if all.Calls = t.calls; request.Merge && t.calls > 0 {
		t.Threads = []Thread{all}
	}
	t.noteCalls(request)
	t.noteSymbols()
	if len(t.unfollowed) > 0 {
		t.warn("waits in %s are not followed, so their time and their order are left out", fault.SomeOf(t.unfollowed))
	}
	if t.outsideWait != "" {
		t.warn("the job waits for another thread, as in %s, and that thread's work is missing, so the job is too short; record it with --all-threads", t.outsideWait)
	}
	// The C library has a few in any program.
	if t.CacheHints > all.Instructions/1000 {
		t.warn("%d instructions prefetch, flush or store past the caches; the first two are timed as doing nothing, and the last as ordinary stores", t.CacheHints)
	}
}

func (t *transcriber) noteCalls(request Request) {
	switch {
	case t.dropsUnfinished:
		t.Notes = append(t.Notes, fmt.Sprintf("calls that had not ended when the program did are left out: %d", t.begun-t.calls))
	case t.calls < t.begun:
		t.warn("no call of %s ended before the program did, so each job is only as much of one as ran", request.Job)
	}
	if t.calls < request.Calls {
		t.Notes = append(t.Notes, fmt.Sprintf("the program ended after %d of the %d calls", t.calls, request.Calls))
	}
	if t.jumpedOut > 0 {
		t.Notes = append(t.Notes, fmt.Sprintf("calls that end with a longjmp, an exception or a switch of stacks, and not with a return: %d", t.jumpedOut))
	}
	if t.lost > 0 {
		t.warn("%d calls began while another had switched to a different context, and are left out", t.lost)
	}
	callers := slices.DeleteFunc(slices.Clone(t.tracks), func(track *track) bool { return !track.hasOwnCalls })
	if len(callers) > 1 && !request.Merge {
		t.Notes = append(t.Notes, "each thread keeps its own calls; if they are one task's, as a pool's are, record them with --merge")
	}
}
