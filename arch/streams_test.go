package arch_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/testkit/simtest"
)

// In each of two calls, threads 0, 1 and 2 work for 1,000, 10,000 and 30,000 cycles and then meet at a barrier.
// Thread 3 shares a lock with thread 2 alone, and thread 4 shares nothing.
func barrierOfThree(t *testing.T) string {
	return simtest.Threaded(t, func(s *simtest.Script) {
		for range 2 {
			s.Locked(3, recording.Acquire, 0, 10)
			s.Locked(2, recording.Acquire, 0, 10)
			s.Work(4, 10)
			for thread, work := range []int{1000, 10_000, 30_000} {
				s.Work(thread, work)
				s.Do(thread, recording.Post, 4)
			}
			for thread := range 5 {
				if thread < 3 {
					s.Do(thread, recording.Await, 4)
				}
				s.Switch(uint64(thread))
				s.EndCall()
			}
		}
	})
}

func TestChosenThreadsKeepTheWaitsAmongThem(t *testing.T) {
	path := barrierOfThree(t)
	for _, c := range []struct {
		threads string
		// response is that of the first thread's jobs, less a cold start.
		response int64
		dropped  string
	}{
		{"0,1,2,3", 30_000, ""},
		{"0,1,2", 30_000, "(thread 3, thread 4) are dropped, at: object 0. The times may be too short"},
		{"0,1", 10_000, "are dropped, at: object 4. The times may be too short"},
		{"0,3", 1000, "are dropped, at: object 0, object 4."},
		{"4", 10, ""},
		{"0,0,1", 1000, "several tasks run the same thread"},
	} {
		// Five jobs go through the recording more than twice.
		spec := threadsAsTasks(t, path, strings.Count(c.threads, ",")+1,
			"machine.cores=4", "quanta=500", "scheduler.quantum=1us", "workload.threads=["+c.threads+"]")
		r := simtest.MustRun(t, spec, arch.Options{})
		times := r.Tasks[0].ResponseCycles
		if r.Tasks[0].Jobs != 5 || int64(times.Min) < c.response || int64(times.Max) > c.response+3000 {
			t.Errorf("%s: %d jobs took %+v, want %d", c.threads, r.Tasks[0].Jobs, times, c.response)
		}
		warnings := fmt.Sprint(r.Warnings)
		if r.DroppedWaits != (c.dropped != "") || !strings.Contains(warnings, c.dropped) {
			t.Errorf("%s: DroppedWaits is %t, with %s", c.threads, r.DroppedWaits, warnings)
		}
	}
}

func TestNoChoiceOfThreadsWaitsForEver(t *testing.T) {
	for _, path := range simtest.ThreadedRecordings(t) {
		for _, threads := range []string{"0,1", "2,0", "1,2"} {
			spec := threadsAsTasks(t, path, 2, "machine.cores=2", "quanta=700", "workload.threads=["+threads+"]")
			for _, task := range simtest.MustRun(t, spec, arch.Options{}).Tasks {
				simtest.Expect(t, "jobs of threads "+threads, task.Jobs, 7)
			}
		}
	}
}
