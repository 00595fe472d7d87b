package recorder

import (
	"slices"
	"strings"
)

// hookFlags tell the tool how to treat a hook. tool/recorder.h has the same values.
type hookFlags int

const (
	// dropsInstructions leaves the function's instructions out, since it spins or sleeps for as long as Valgrind
	// happens to run other threads.
	dropsInstructions hookFlags = 1 << iota
	// opensRegion says that the function starts an OpenMP parallel region. Its first argument is the region's body.
	opensRegion
	// usesTeam says that the function's object is the OpenMP team of its caller.
	usesTeam
	// makesTask says that the function's first argument is the body of an OpenMP task.
	makesTask
	// readsBack asks for the word that the function writes through its first argument.
	readsBack
	// switchesStacks says that the function goes on in another context.
	switchesStacks
)

// A hook is a library function that waits or wakes. The tool reports each entry to it and each exit.
type hook struct {
	name string
	hookEffect
}

// A hookEffect is what a group of hooks do to the object that their first argument names.
type hookEffect struct {
	kind  objectKind
	flags hookFlags
	// Either handler may be nil. onReturn is not called for an exit by a longjmp or an exception.
	onEntry  func(t *transcriber, c hookCall)
	onReturn func(t *transcriber, c hookCall, result hookResult)
}

// of returns the hooks that have this effect, from a list of names with white space between them.
func (e hookEffect) of(names string) (group []hook) {
	for name := range strings.FieldsSeq(names) {
		group = append(group, hook{name, e})
	}
	return group
}

// hooks are given to the tool in this order, and its messages name them by their index.
var hooks = slices.Concat(pthreadHooks, openMPHooks)

var pthreadHooks = slices.Concat(
	hookEffect{kind: mutex, onReturn: onLock}.of(`
		pthread_mutex_lock pthread_mutex_trylock pthread_mutex_timedlock pthread_mutex_clocklock`),
	hookEffect{kind: mutex, onEntry: onUnlock}.of("pthread_mutex_unlock"),
	hookEffect{onEntry: onMutexInit}.of("pthread_mutex_init"),
	hookEffect{onEntry: onAttributesInit}.of("pthread_mutexattr_init"),
	hookEffect{onReturn: onSetProtocol}.of("pthread_mutexattr_setprotocol"),

	hookEffect{kind: readWriteLock, onReturn: onLock}.of(`
		pthread_rwlock_wrlock pthread_rwlock_trywrlock pthread_rwlock_timedwrlock pthread_rwlock_clockwrlock
		pthread_rwlock_rdlock pthread_rwlock_tryrdlock pthread_rwlock_timedrdlock pthread_rwlock_clockrdlock`),
	hookEffect{kind: readWriteLock, onEntry: onUnlock}.of("pthread_rwlock_unlock"),

	hookEffect{kind: spinLock, flags: dropsInstructions, onReturn: onLock}.of("pthread_spin_lock pthread_spin_trylock"),
	// On x86-64 these two are one function, which may go by either name.
	hookEffect{kind: spinLock, onEntry: onUnlock}.of("pthread_spin_unlock pthread_spin_init"),

	hookEffect{kind: condition, flags: dropsInstructions, onEntry: onConditionWait, onReturn: onConditionWake}.of(`
		pthread_cond_wait pthread_cond_timedwait pthread_cond_clockwait`),
	hookEffect{kind: condition, onEntry: onSignal}.of("pthread_cond_signal pthread_cond_broadcast"),

	hookEffect{kind: semaphore, onEntry: onSemaphoreInit}.of("sem_init"),
	hookEffect{kind: semaphore, onEntry: onPost}.of("sem_post"),
	hookEffect{kind: semaphore, flags: dropsInstructions, onReturn: onSemaphoreWait}.of(`
		sem_wait sem_trywait sem_timedwait sem_clockwait`),

	hookEffect{kind: barrier, flags: dropsInstructions, onEntry: onArrival, onReturn: onDeparture}.of(`
		pthread_barrier_wait`),

	hookEffect{flags: readsBack, onReturn: onCreate}.of("pthread_create"),
	hookEffect{flags: dropsInstructions, onReturn: onJoin}.of(`
		pthread_join pthread_tryjoin_np pthread_timedjoin_np pthread_clockjoin_np`),
	hookEffect{flags: switchesStacks}.of("swapcontext"),
)

var openMPHooks = slices.Concat(
	hookEffect{kind: ompRegionStart, flags: dropsInstructions | opensRegion, onEntry: onPost, onReturn: onOmpJoin}.of(`
		GOMP_parallel GOMP_parallel_reductions GOMP_parallel_sections
		GOMP_parallel_loop_static GOMP_parallel_loop_dynamic GOMP_parallel_loop_guided GOMP_parallel_loop_runtime
		GOMP_parallel_loop_nonmonotonic_dynamic GOMP_parallel_loop_nonmonotonic_guided
		GOMP_parallel_loop_nonmonotonic_runtime GOMP_parallel_loop_maybe_nonmonotonic_runtime`),
	hookEffect{kind: ompBarrier, flags: dropsInstructions | usesTeam, onEntry: onArrival, onReturn: onDeparture}.of(`
		GOMP_barrier GOMP_barrier_cancel GOMP_loop_end GOMP_loop_end_cancel
		GOMP_sections_end GOMP_sections_end_cancel`),

	hookEffect{kind: ompCritical, flags: dropsInstructions, onReturn: onLock}.of("GOMP_critical_start"),
	hookEffect{kind: ompCritical, onEntry: onUnlock}.of("GOMP_critical_end"),
	hookEffect{kind: ompAtomic, flags: dropsInstructions, onReturn: onLock}.of("GOMP_atomic_start"),
	hookEffect{kind: ompAtomic, onEntry: onUnlock}.of("GOMP_atomic_end"),
	hookEffect{kind: ompLock, flags: dropsInstructions, onReturn: onLock}.of(`
		GOMP_critical_name_start omp_set_lock omp_set_nest_lock omp_test_lock omp_test_nest_lock`),
	hookEffect{kind: ompLock, onEntry: onUnlock}.of("GOMP_critical_name_end omp_unset_lock omp_unset_nest_lock"),

	// The recording lacks the waits of the rest, and says so.
	hookEffect{flags: makesTask, onEntry: onUnfollowed}.of("GOMP_task GOMP_taskloop GOMP_taskloop_ull"),
	hookEffect{flags: dropsInstructions, onEntry: onUnfollowed}.of(`
		GOMP_taskwait GOMP_taskgroup_end GOMP_ordered_start GOMP_doacross_wait
		GOMP_single_copy_start GOMP_single_copy_end`),
	hookEffect{onEntry: onUnfollowed}.of("GOMP_parallel_start kmpc_fork_call"),
)
