package recorder

import (
	"slices"
	"strings"
)

// The flags of a hook, as tool/recorder.h has them.
const (
	// drops leaves the function's instructions out, since it spins or sleeps for as long as Valgrind runs others.
	drops = 1 << iota
	opensRegion
	inTeam // its object is the caller's team
	makesTask
	readsBack // what it writes to its first argument
	switchesStacks
)

// A role is what some functions do to their object.
type role struct {
	kind  kind
	flags int
	// Either may be nil. A function leaves only by a return.
	enters func(t *transcriber, c call)
	leaves func(t *transcriber, c call, result int32, written uint64)
}

type hook struct {
	name string
	role
}

// A call is one of a hook.
type call struct {
	*hook
	arguments      [3]uint64
	stack          uint64 // the stack pointer at its start
	object, caller string // their names, if they have any
}

func (c call) function() string {
	if c.caller == "" {
		return c.name
	}
	return c.name + " from " + c.caller
}

func hooksOf(r role, names string) (all []hook) {
	for name := range strings.FieldsSeq(names) {
		all = append(all, hook{name, r})
	}
	return all
}

// On x86-64, pthread_spin_init and pthread_spin_unlock are one function.
var hooks = slices.Concat(
	hooksOf(role{kind: mutex, leaves: acquires}, "pthread_mutex_lock pthread_mutex_trylock pthread_mutex_timedlock pthread_mutex_clocklock"),
	hooksOf(role{kind: mutex, enters: releases}, "pthread_mutex_unlock"),
	hooksOf(role{kind: readWriteLock, leaves: acquires}, "pthread_rwlock_wrlock pthread_rwlock_trywrlock pthread_rwlock_timedwrlock pthread_rwlock_clockwrlock "+
		"pthread_rwlock_rdlock pthread_rwlock_tryrdlock pthread_rwlock_timedrdlock pthread_rwlock_clockrdlock"),
	hooksOf(role{kind: readWriteLock, enters: releases}, "pthread_rwlock_unlock"),
	hooksOf(role{kind: spinLock, flags: drops, leaves: acquires}, "pthread_spin_lock pthread_spin_trylock"),
	hooksOf(role{kind: spinLock, enters: releases}, "pthread_spin_unlock pthread_spin_init"),
	hooksOf(role{condition, drops, sleepsOnCondition, wakesFromCondition}, "pthread_cond_wait pthread_cond_timedwait pthread_cond_clockwait"),
	hooksOf(role{kind: condition, enters: signals}, "pthread_cond_signal pthread_cond_broadcast"),
	hooksOf(role{kind: semaphore, enters: setsSemaphore}, "sem_init"),
	hooksOf(role{kind: semaphore, enters: posts}, "sem_post"),
	hooksOf(role{kind: semaphore, flags: drops, leaves: takesSemaphore}, "sem_wait sem_trywait sem_timedwait sem_clockwait"),
	hooksOf(role{barrier, drops, arrives, passesBarrier}, "pthread_barrier_wait"),
	hooksOf(role{flags: readsBack, leaves: namesChild}, "pthread_create"),
	hooksOf(role{flags: drops, leaves: joins}, "pthread_join pthread_tryjoin_np pthread_timedjoin_np pthread_clockjoin_np"),
	hooksOf(role{flags: switchesStacks}, "swapcontext"),

	hooksOf(role{teamStart, drops | opensRegion, posts, closesRegion}, "GOMP_parallel GOMP_parallel_reductions GOMP_parallel_sections "+
		"GOMP_parallel_loop_static GOMP_parallel_loop_dynamic GOMP_parallel_loop_guided GOMP_parallel_loop_runtime GOMP_parallel_loop_nonmonotonic_dynamic "+
		"GOMP_parallel_loop_nonmonotonic_guided GOMP_parallel_loop_nonmonotonic_runtime GOMP_parallel_loop_maybe_nonmonotonic_runtime"),
	hooksOf(role{teamBarrier, drops | inTeam, arrives, passesBarrier}, "GOMP_barrier GOMP_barrier_cancel GOMP_loop_end GOMP_loop_end_cancel GOMP_sections_end GOMP_sections_end_cancel"),
	hooksOf(role{kind: critical, flags: drops, leaves: acquires}, "GOMP_critical_start"),
	hooksOf(role{kind: critical, enters: releases}, "GOMP_critical_end"),
	hooksOf(role{kind: atomicSection, flags: drops, leaves: acquires}, "GOMP_atomic_start"),
	hooksOf(role{kind: atomicSection, enters: releases}, "GOMP_atomic_end"),
	hooksOf(role{kind: teamLock, flags: drops, leaves: acquires}, "GOMP_critical_name_start omp_set_lock omp_set_nest_lock omp_test_lock omp_test_nest_lock"),
	hooksOf(role{kind: teamLock, enters: releases}, "GOMP_critical_name_end omp_unset_lock omp_unset_nest_lock"),
	hooksOf(role{flags: makesTask, enters: isNotFollowed}, "GOMP_task GOMP_taskloop GOMP_taskloop_ull"),
	hooksOf(role{flags: drops, enters: isNotFollowed}, "GOMP_taskwait GOMP_taskgroup_end GOMP_ordered_start GOMP_doacross_wait GOMP_single_copy_start GOMP_single_copy_end"),
	hooksOf(role{enters: isNotFollowed}, "GOMP_parallel_start kmpc_fork_call"),
)

func (t *transcriber) enter(c call) {
	if c.kind == critical || c.kind == atomicSection {
		c.arguments[0], c.object = 0, ""
	}
	if t.running.entered = append(t.running.entered, c); c.enters != nil {
		c.enters(t, c)
	}
}

func (t *transcriber) leave(hasReturned bool, result int32, written uint64) {
	th := t.running
	if len(th.entered) == 0 {
		return
	}
	c := th.entered[len(th.entered)-1]
	if th.entered = th.entered[:len(th.entered)-1]; hasReturned && c.leaves != nil {
		c.leaves(t, c, result, written)
	}
}

func (t *transcriber) objectOf(c call) *object { return t.object(c.kind, c.arguments[0], c.object) }

func isNotFollowed(t *transcriber, c call) { t.cannotFollow(c.name) }

// hasSucceeded says so where a wait has ended by its clock, since that time is not in the recording.
func (t *transcriber) hasSucceeded(c call, result int32) bool {
	switch {
	case strings.HasPrefix(c.name, "omp_test"):
		return result != 0
	case c.kind >= critical:
		return true
	case result != 0 && (strings.Contains(c.name, "timed") || strings.Contains(c.name, "clock")):
		t.cannotFollow(c.name + " until its time is up")
	}
	return result == 0
}

func acquires(t *transcriber, c call, result int32, _ uint64) {
	if t.hasSucceeded(c, result) {
		t.acquire(holding{key: key{c.kind, c.arguments[0]}, name: c.object, by: c})
	}
}

func releases(t *transcriber, c call) { t.release(key{c.kind, c.arguments[0]}) }

func posts(t *transcriber, c call) { t.post(t.running, t.objectOf(c)) }

func setsSemaphore(t *transcriber, c call) {
	o := t.objectOf(c)
	o.taken = int64(o.posts) - int64(uint32(c.arguments[2]))
}

func takesSemaphore(t *transcriber, c call, result int32, _ uint64) {
	if o := t.objectOf(c); t.hasSucceeded(c, result) {
		// One that was not seen to be set up has had more than its posts.
		o.taken = min(o.taken+1, int64(o.posts))
		t.await(t.running, o, uint64(max(0, o.taken)), c.function())
	}
}

func arrives(t *transcriber, c call) {
	posts(t, c)
	t.running.ticket = t.objectOf(c).posts
}

// When the first thread leaves a barrier, all have arrived, and none has come again.
func passesBarrier(t *transcriber, c call, _ int32, _ uint64) {
	o := t.objectOf(c)
	if int64(t.running.ticket) > o.taken {
		o.taken = int64(o.posts)
	}
	t.await(t.running, o, uint64(o.taken), c.function())
}

func closesRegion(t *transcriber, c call, _ int32, _ uint64) {
	end := t.object(teamEnd, c.arguments[0], "")
	t.await(t.running, end, end.posts, c.function())
}

func namesChild(t *transcriber, _ call, result int32, handle uint64) {
	if result == 0 {
		t.byHandle[handle] = t.running.child
	}
}

func joins(t *transcriber, c call, result int32, _ uint64) {
	if child := t.byHandle[c.arguments[0]]; t.hasSucceeded(c, result) && child != nil {
		t.await(t.running, t.endOf(child), t.endOf(child).posts, c.function())
	}
}
