package recorder

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

var periodic = Request{Periodic: true}

// wake ends a thread's sleep until a time.
func (s *script) wake(thread uint64, due units.Duration) {
	s.send(msgClock, uint64(due))
	s.run(thread)
	s.send(msgSlept, uint64(untilATime), uint64(due), 0)
}

func (s *script) create(threads ...uint64) {
	for _, thread := range threads {
		s.send(msgThreadCreated, thread, 0)
	}
}

func TestOnlyWholeJobsAreKeptWithTheirWaits(t *testing.T) {
	s := newScript()
	s.store(0x1)
	s.create(1, 2)
	s.send(msgThreadNamed, 1, s.name("a\nb"))
	round := func(addr uint64) {
		s.run(1)
		s.store(addr)
		s.call("sem_post", 0xa)
		s.run(2)
		s.call("sem_wait", 0xa)
		s.store(addr + 1)
	}
	round(0x10)
	for n := range uint64(3) {
		s.wake(1, units.Duration(n+1)*5*ms)
		round(0x20 + 0x10*n)
	}
	o := s.record(t, periodic)
	o.expectEvents(t, 0)
	o.expectEvents(t, 1, "store 0x20", "post semaphore 0xa #1", "end", "store 0x30", "post semaphore 0xa #2", "end")
	o.expectEvents(t, 2, "await semaphore 0xa #1", "store 0x21", "end", "await semaphore 0xa #2", "store 0x31", "end")
	o.expectThreads(t, Thread{1, 2, 2}, Thread{2, 2, 2})
	expectText(t, o.periodic.Notes, "thread-2 has a period of 5 ms, that of a b, which wakes it")
	if o.warning != "" {
		t.Errorf("the warning is %q", o.warning)
	}
}

func TestALockThatIsHeldOverTheLastSleepIsReleased(t *testing.T) {
	s := newScript()
	s.create(1)
	s.wake(0, ms)
	s.store(0x8)
	s.call("pthread_mutex_lock", 0xa)
	s.wake(0, 2*ms)
	s.call("pthread_mutex_unlock", 0xa)
	s.record(t, periodic).expectEvents(t, 0, "store 0x8", "acquire mutex 0xa #1", "release mutex 0xa #0", "end")
}

func TestOnlyWhatTheJobsLackIsWarnedOf(t *testing.T) {
	s := newScript()
	s.create(1)
	s.send(msgUnhookedWait, s.name("accept"))
	for n := range units.Duration(3) {
		s.wake(0, (n+1)*ms)
		s.send(msgUnhookedWait, s.name("recv"))
		for thread := range uint64(2) {
			s.run(thread)
			s.call("pthread_mutex_lock", 0xa)
			s.store(0x8)
			s.call("pthread_mutex_unlock", 0xa)
		}
	}
	warning := s.record(t, periodic).warning
	expectText(t, warning, "waits in recv are not followed")
	expectText(t, warning, "the work of thread-1 is in no task")
	expectText(t, warning, "no tasks are left out, at mutex 0xa")
}

// A producer posts in each job, and a consumer with a period of its own takes all that has been posted. Each job stores
// its time, so the recording shows which jobs it has kept.
func TestTasksThatWaitForEachOtherStayInStep(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		periods := rapid.SliceOfN(rapid.IntRange(2, 9), 2, 2).Draw(t, "periods")
		starts := rapid.SliceOfN(rapid.IntRange(1, 12), 2, 2).Draw(t, "starts")
		length := rapid.IntRange(50, 120).Draw(t, "length")
		s := newScript()
		s.create(1, 2)
		posted := 0
		for now := 1; now <= length; now++ {
			for i, period := range periods {
				if now < starts[i] || (now-starts[i])%period != 0 {
					continue
				}
				s.wake(uint64(i+1), units.Duration(now)*ms)
				s.store(uint64(now))
				if i == 0 {
					s.call("sem_post", 0xa)
					posted++
				}
				for ; i == 1 && posted > 0; posted-- {
					s.call("sem_wait", 0xa)
				}
			}
		}
		o := s.record(t, periodic)
		var spans, shifts []units.Duration
		for i, task := range o.periodic.Tasks {
			times := o.jobTimes(task.Thread)
			if task.Period != units.Duration(periods[i])*ms || len(times) == 0 {
				t.Fatalf("thread %d has %d jobs, with a period of %v", task.Thread, len(times), task.Period)
			}
			for job, time := range times {
				shifts = append(shifts, time-arrivalOf(&task, job))
			}
			if task.Arrivals == nil {
				spans = append(spans, units.Duration(len(times))*task.Period)
			}
		}
		if len(slices.Compact(shifts)) != 1 || len(spans) == 1 || len(slices.Compact(spans)) > 1 {
			t.Fatalf("the jobs are moved by %v, and start over after %v", shifts, spans)
		}
		posts := strings.Count(fmt.Sprint(o.events[1]), "post")
		if strings.Contains(fmt.Sprint(o.events[2]), fmt.Sprint("#", posts+1)) {
			t.Fatalf("the consumer waits for more than %d posts: %v", posts, o.events[2])
		}
	})
}

// jobTimes takes the address of each of a thread's stores for milliseconds.
func (o *outcome) jobTimes(thread uint64) (times []units.Duration) {
	for _, event := range o.events[thread] {
		var time units.Duration
		if _, err := fmt.Sscanf(event, "store 0x%x", (*int64)(&time)); err == nil {
			times = append(times, time*ms)
		}
	}
	return times
}

func arrivalOf(task *recording.Task, job int) units.Duration {
	if task.Arrivals != nil {
		return task.Arrivals[job]
	}
	return task.Offset + units.Duration(job)*task.Period
}
