// Makes sleeps and timeouts end by the virtual clock. A wait is made again and again, each time with a short real
// timeout, until it succeeds or the virtual clock has come to its deadline. Between those slices, the waiting threads
// move the clock on. The virtual clock is never faster than the real one, so no thread needs to be woken.
#include "periodic.h"

#define SHORTEST_SLICE (100 * MICROSECOND)
#define LONGEST_SLICE (50 * MILLISECOND)

// Older Valgrinds lack these names. The numbers are the same on all architectures.
enum { EPOLL_PWAIT2 = 441, LOCK_PI2 = 13, ON_REALTIME_CLOCK = 256, IS_ABSOLUTE = 1, DO_NOT_WAIT = 0x40 };
enum { TIMED_OUT = 110, MOST_SIGNALS = 64 };

typedef enum {
  // The slices of these are calls of ppoll.
  SLEEP,
  SUSPENSION, // a sleep until a signal, with a mask
  INPUT,      // a read, which is made once its descriptor is ready
  // The slices of these are the call itself, with another timeout.
  MILLISECONDS,
  TIMEVAL,
  TIMESPEC,
  ABSOLUTE_TIMESPEC,
} Slicing;

enum { POLLS = 1, HAS_SETS = 2, WRITES_TIME_LEFT = 4, MAY_RESTART = 8 };

typedef struct WaitForm {
  UWord number;
  Slicing slicing;
  UInt timeout; // which argument that is
  Long expired; // what a slice returns when its time is up
  UInt flags;
} WaitForm;

static const WaitForm forms[] = {
    {__NR_nanosleep, SLEEP, 0, 0, 0},
    {__NR_clock_nanosleep, SLEEP, 2, 0, 0},
    {__NR_sched_yield, SLEEP, 0, 0, MAY_RESTART},
    {__NR_rt_sigsuspend, SUSPENSION, 0, 0, 0},
    {__NR_rt_sigtimedwait, TIMESPEC, 2, -VKI_EAGAIN, 0},
    {__NR_ppoll, TIMESPEC, 2, 0, POLLS | WRITES_TIME_LEFT},
    {__NR_pselect6, TIMESPEC, 4, 0, POLLS | HAS_SETS | WRITES_TIME_LEFT},
    {__NR_epoll_pwait, MILLISECONDS, 3, 0, POLLS},
    {EPOLL_PWAIT2, TIMESPEC, 3, 0, POLLS},
    {__NR_mq_timedreceive, ABSOLUTE_TIMESPEC, 4, -TIMED_OUT, MAY_RESTART},
    {__NR_mq_timedsend, ABSOLUTE_TIMESPEC, 4, -TIMED_OUT, MAY_RESTART},
    {__NR_read, INPUT, 0, 0, MAY_RESTART},
    {__NR_readv, INPUT, 0, 0, MAY_RESTART},
    {__NR_recvfrom, INPUT, 0, 0, MAY_RESTART},
    {__NR_recvmsg, INPUT, 0, 0, MAY_RESTART},
    {__NR_accept, INPUT, 0, 0, MAY_RESTART},
    {__NR_accept4, INPUT, 0, 0, MAY_RESTART},
#if defined(VGA_amd64)
    {__NR_pause, SLEEP, 0, 0, 0},
    {__NR_poll, MILLISECONDS, 2, 0, POLLS},
    {__NR_select, TIMEVAL, 4, 0, POLLS | HAS_SETS | WRITES_TIME_LEFT},
    {__NR_epoll_wait, MILLISECONDS, 3, 0, POLLS},
#endif
};

static const WaitForm relative_futex = {__NR_futex, TIMESPEC, 3, -TIMED_OUT, MAY_RESTART};
static const WaitForm absolute_futex = {__NR_futex, ABSOLUTE_TIMESPEC, 3, -TIMED_OUT, MAY_RESTART};

// restarts says for each signal whether its handler has SA_RESTART.
static Bool restarts[MOST_SIGNALS + 1];

void watch_signal_actions(const Syscall *call) {
  const UWord *action = (const UWord *)call->arguments[1]; // the handler, and then the flags
  if (call->number == __NR_rt_sigaction && action != NULL && call->arguments[0] <= MOST_SIGNALS) {
    restarts[call->arguments[0]] = (action[1] & VKI_SA_RESTART) != 0;
  }
}

void send_sleep(const Sleep *sleep) {
  ULong words[] = {(ULong)sleep->due, (ULong)sleep->span};
  send_words(MSG_SLEPT, sleep->kind, words, 2);
  watch_for_calibration(sleep);
}

static const WaitForm *futex_form(const Syscall *call, Wait *wait) {
  UWord operation = call->arguments[1] & 0x7f;
  Bool is_on_realtime = (call->arguments[1] & ON_REALTIME_CLOCK) != 0 || operation == VKI_FUTEX_LOCK_PI;
  wait->clock = is_on_realtime ? VKI_CLOCK_REALTIME : VKI_CLOCK_MONOTONIC;
  switch (operation) {
  case VKI_FUTEX_WAIT:
    return &relative_futex;
  case VKI_FUTEX_WAIT_BITSET:
    return &absolute_futex;
  case VKI_FUTEX_LOCK_PI:
  case LOCK_PI2:
    return call->arguments[3] != 0 ? &absolute_futex : NULL; // no signal interrupts these
  default:
    return NULL;
  }
}

static const WaitForm *form_of(const Syscall *call, Wait *wait) {
  if (call->number == __NR_futex) {
    return futex_form(call, wait);
  }
  wait->clock = VKI_CLOCK_REALTIME;
  for (UInt i = 0; i < sizeof forms / sizeof *forms; i++) {
    if (forms[i].number == call->number) {
      return &forms[i];
    }
  }
  return NULL;
}

// These functions set a wait's deadline. They return false if the kernel is to take the call as it is, because the call
// is wrong or cannot block.

static Bool wait_for(Wait *wait, Nanoseconds span) {
  wait->deadline = earlier(NEVER, now + span);
  wait->sleep = sleep_for(span);
  return span > 0;
}

static Bool wait_until(Wait *wait, SleepKind kind, Int clock, Nanoseconds time) {
  if (time < 0 || !is_virtual(clock)) {
    return False;
  }
  wait->deadline = from_clock(clock, time);
  wait->sleep = sleep_until(kind, wait->deadline);
  return True;
}

static Bool wait_for_next_period(PeriodicThread *p) {
  Nanoseconds period = (Nanoseconds)p->scheduling.period;
  if (p->scheduling.policy != SCHED_DEADLINE_POLICY) {
    return False;
  }
  p->wait.deadline = now + period - (now - p->first_period) % period;
  p->wait.sleep = (Sleep){UNTIL_NEXT_PERIOD, p->wait.deadline, 0};
  return True;
}

static Bool plan_sleep(PeriodicThread *p) {
  const UWord *arguments = p->call.arguments;
  switch (p->call.number) {
  case __NR_nanosleep:
    return wait_for(&p->wait, read_time(arguments[0], 1));
  case __NR_clock_nanosleep:
    if ((arguments[1] & IS_ABSOLUTE) != 0) {
      return wait_until(&p->wait, UNTIL_A_TIME, (Int)arguments[0], read_time(arguments[2], 1));
    }
    return is_virtual((Int)arguments[0]) && wait_for(&p->wait, read_time(arguments[2], 1));
  case __NR_sched_yield:
    return wait_for_next_period(p);
  default:
    return True;
  }
}

// A read needs slices only if a timer, which they keep going, may be what ends it.
static Bool plan_input(const Syscall *call) {
  const UWord *arguments = call->arguments;
  UWord flags = call->number == __NR_recvfrom ? arguments[3] : call->number == __NR_recvmsg ? arguments[2] : 0;
  if ((flags & DO_NOT_WAIT) != 0 || !may_wait_for_timer((Int)arguments[0])) {
    return False;
  }
  Long status = own_syscall(__NR_fcntl, arguments[0], VKI_F_GETFL, 0, 0);
  return status >= 0 && (status & VKI_O_NONBLOCK) == 0 && (status & VKI_O_ACCMODE) != VKI_O_WRONLY;
}

static Bool plan_wait(PeriodicThread *p, const WaitForm *form) {
  UWord timeout = p->call.arguments[form->timeout];
  switch (form->slicing) {
  case SLEEP:
    return plan_sleep(p);
  case SUSPENSION:
    return True;
  case INPUT:
    return plan_input(&p->call);
  case MILLISECONDS:
    return (Int)timeout < 0 || wait_for(&p->wait, (Int)timeout * MILLISECOND);
  case TIMEVAL:
    return timeout == 0 || wait_for(&p->wait, read_time(timeout, MICROSECOND));
  case TIMESPEC:
    return timeout == 0 || wait_for(&p->wait, read_time(timeout, 1));
  default:
    return timeout == 0 || wait_until(&p->wait, UNTIL_A_TIMEOUT, p->wait.clock, read_time(timeout, 1));
  }
}

// Copies select's sets into the wait, or back. Returns false if they are too long or not there.
static Bool copy_sets(PeriodicThread *p, Bool is_back) {
  SizeT size = ((SizeT)(UInt)p->call.arguments[0] + 7) / 8;
  for (UInt i = 0; i < 3; i++) {
    UWord set = p->call.arguments[1 + i];
    if (set == 0 || size == 0) {
      continue;
    }
    if (size > sizeof p->wait.sets[i] || !is_writable(set, size)) {
      return False;
    }
    VG_(memcpy)(is_back ? (void *)set : p->wait.sets[i], is_back ? p->wait.sets[i] : (void *)set, size);
  }
  return True;
}

// Makes a wait of the running thread's call, if that may block.
void begin_wait(void) {
  PeriodicThread *p = periodic_of(running);
  const WaitForm *form = form_of(&p->call, &p->wait);
  p->wait.deadline = NEVER;
  p->wait.has_input = False;
  if (form != NULL && plan_wait(p, form) && ((form->flags & HAS_SETS) == 0 || copy_sets(p, False))) {
    p->wait.form = form;
  }
}

static Nanoseconds slice_length(const Wait *wait) {
  Bool is_witness = begin_slice();
  if (is_witness || wait->deadline <= now) {
    return 0;
  }
  Nanoseconds left = earlier(wait->deadline, next_expiry()) - now;
  return later(SHORTEST_SLICE, earlier(LONGEST_SLICE, left));
}

// Returns the call that makes the next slice of the running thread's wait.
Syscall next_slice(void) {
  PeriodicThread *p = periodic_of(running);
  Wait *wait = &p->wait;
  Syscall slice = p->call;
  if (wait->has_input) {
    return slice;
  }
  Slicing slicing = wait->form->slicing;
  Nanoseconds length = slice_length(wait);
  Nanoseconds time = slicing == ABSOLUTE_TIMESPEC ? real_time(wait->clock) + length : length;
  wait->timeout[0] = time / SECOND;
  wait->timeout[1] = time % SECOND / (slicing == TIMEVAL ? MICROSECOND : 1);
  UWord timeout = (UWord)wait->timeout;
  switch (slicing) {
  case SLEEP:
    return (Syscall){__NR_ppoll, {0, 0, timeout}};
  case SUSPENSION:
    return (Syscall){__NR_ppoll, {0, 0, timeout, slice.arguments[0], slice.arguments[1]}};
  case INPUT:
    wait->input = (struct vki_pollfd){.fd = (Int)slice.arguments[0], .events = VKI_POLLIN};
    return (Syscall){__NR_ppoll, {(UWord)&wait->input, 1, timeout}};
  case MILLISECONDS:
    slice.arguments[wait->form->timeout] = (UWord)((length + MILLISECOND - 1) / MILLISECOND);
    return slice;
  default:
    slice.arguments[wait->form->timeout] = timeout;
    return slice;
  }
}

static void end_wait(PeriodicThread *p) {
  const WaitForm *form = p->wait.form;
  if ((form->flags & WRITES_TIME_LEFT) != 0 && p->wait.deadline != NEVER) {
    Nanoseconds fraction = form->slicing == TIMEVAL ? MICROSECOND : 1;
    write_time(p->call.arguments[form->timeout], later(0, p->wait.deadline - now), fraction);
  }
  p->wait.form = NULL;
  resume_thread();
}

// Reports whether a timer is what has ended a wait with this result. If so, the sleep has been sent.
static Bool was_ended_by_timer(const PeriodicThread *p, Long result) {
  if (result <= 0) {
    return False;
  }
  if (p->call.number == __NR_rt_sigtimedwait) {
    return take_timer_signal((Int)result);
  }
  return (p->wait.form->flags & POLLS) != 0 ? take_timer_poll() : take_timer_read(&p->call, result);
}

// Takes a slice's result, and returns whether that is the result of the wait.
Bool end_slice(Long result) {
  PeriodicThread *p = periodic_of(running);
  Wait *wait = &p->wait;
  Bool has_expired = result == wait->form->expired && !wait->has_input;
  if (has_expired) {
    note_idle_slice();
  } else {
    watch_idleness();
  }
  if (has_expired && now >= wait->deadline) {
    send_sleep(&wait->sleep);
    end_wait(p);
    return True;
  }
  // After EINTR comes interrupt_wait, if the program is to see the signal.
  if (has_expired || result == -VKI_EINTR) {
    if ((wait->form->flags & HAS_SETS) != 0) {
      copy_sets(p, True);
    }
    return False;
  }
  if (wait->form->slicing == INPUT && !wait->has_input) {
    wait->has_input = True;
    note_activity();
    return False;
  }
  if (!was_ended_by_timer(p, result) && !is_in_hook()) {
    report_syscall((ThreadId)(running - threads), (UInt)p->call.number, p->call.arguments);
  }
  end_wait(p);
  return True;
}

// Ends the running thread's wait for a signal's handler, and returns whether the call is to be made again afterwards.
Bool interrupt_wait(Int signal) {
  PeriodicThread *p = periodic_of(running);
  const WaitForm *form = p->wait.form;
  Bool is_timed_futex = form->number == __NR_futex && p->wait.deadline != NEVER;
  Bool may_restart = (form->flags & MAY_RESTART) != 0 && !is_timed_futex;
  watch_idleness();
  // The two kinds of nanosleep have the place for the time left after their timeout.
  if (form->slicing == SLEEP && p->wait.deadline != NEVER && p->wait.sleep.kind >= FROM_A_READING) {
    write_time(p->call.arguments[form->timeout + 1], later(0, p->wait.deadline - now), 1);
  }
  take_timer_signal(signal);
  end_wait(p);
  return form->number == __NR_sched_yield || (may_restart && signal <= MOST_SIGNALS && restarts[signal]);
}
