// Makes the program's timers expire by the virtual clock. The kernel's timers stay disarmed. When one is due, the tool
// sets it to expire at once, so that the kernel sends its signal or makes its descriptor ready.
#include "periodic.h"

#include "pub_tool_libcfile.h"
#include "pub_tool_libcprint.h"

#define MOST_TIMERS 1024

enum { IS_ABSOLUTE = 1, NOTIFIES_NOBODY = 1, REAL_INTERVAL_TIMER = 0 };

// The kinds are made by timerfd_create, by timer_create, and for setitimer and alarm.
typedef enum { DESCRIPTOR_TIMER, POSIX_TIMER, INTERVAL_TIMER } TimerKind;

typedef struct {
  TimerKind kind;
  Int id, clock;
  Int signal;                   // or 0
  Nanoseconds expiry, interval; // expiry is NEVER while the timer is disarmed
  const Thread *setter;
  Sleep next, last;  // the sleeps that the next expiry ends, and the last one
  ULong expirations; // those that no thread has taken yet
} Timer;

static Timer timers[MOST_TIMERS] = {{.kind = INTERVAL_TIMER, .signal = VKI_SIGALRM, .expiry = NEVER}};
static UInt timer_count = 1;

static Timer *find_timer(TimerKind kind, UWord id) {
  for (UInt i = 0; i < timer_count; i++) {
    if (timers[i].kind == kind && timers[i].id == (Int)id) {
      return &timers[i];
    }
  }
  return NULL;
}

static void remove_timer(TimerKind kind, UWord id) {
  Timer *timer = find_timer(kind, id);
  if (timer != NULL) {
    *timer = timers[--timer_count];
  }
}

static void add_timer(TimerKind kind, Int id, Int clock, Int signal) {
  remove_timer(kind, (UWord)id);
  if (is_virtual(clock) && timer_count < MOST_TIMERS) {
    timers[timer_count++] = (Timer){.kind = kind, .id = id, .clock = clock, .signal = signal, .expiry = NEVER};
  }
}

static Int signal_of(const struct vki_sigevent *event) {
  if (event == NULL) {
    return VKI_SIGALRM;
  }
  return event->sigev_notify == NOTIFIES_NOBODY ? 0 : event->sigev_signo;
}

// Takes a call that has succeeded.
void watch_timer_call(const Syscall *call, Long result) {
  const UWord *arguments = call->arguments;
  switch (call->number) {
  case __NR_timerfd_create:
    add_timer(DESCRIPTOR_TIMER, (Int)result, (Int)arguments[0], 0);
    break;
  case __NR_close:
    remove_timer(DESCRIPTOR_TIMER, arguments[0]);
    break;
  case __NR_timer_create:
    add_timer(POSIX_TIMER, *(const Int *)arguments[2], (Int)arguments[0],
              signal_of((const struct vki_sigevent *)arguments[1]));
    break;
  case __NR_timer_delete:
    remove_timer(POSIX_TIMER, arguments[0]);
    break;
  default:
    take_timer_read(call, result); // from a descriptor that does not block
  }
}

// Sets the kernel's timer to expire at once, or disarms it.
static void set_real_timer(const Timer *timer, Bool expires) {
  Long setting[4] = {0, 0, 0, expires};
  if (timer->kind == INTERVAL_TIMER) {
    own_syscall(__NR_setitimer, REAL_INTERVAL_TIMER, (UWord)setting, 0, 0);
  } else {
    UWord number = timer->kind == POSIX_TIMER ? __NR_timer_settime : __NR_timerfd_settime;
    own_syscall(number, (UWord)timer->id, 0, (UWord)setting, 0);
  }
}

static Nanoseconds fraction_of(const Timer *timer) { return timer->kind == INTERVAL_TIMER ? MICROSECOND : 1; }

static Nanoseconds time_left(const Timer *timer) {
  return timer->expiry == NEVER ? 0 : later(fraction_of(timer), timer->expiry - now);
}

// A setting is an interval, and then the time of the first expiry.
static Bool get_timer(const Timer *timer, UWord setting) {
  if (timer == NULL) {
    return False;
  }
  write_time(setting, timer->interval, fraction_of(timer));
  write_time(setting + 2 * sizeof(Long), time_left(timer), fraction_of(timer));
  return True;
}

static void arm(Timer *timer, Nanoseconds first, Nanoseconds interval, Bool is_absolute) {
  if (timer->kind == DESCRIPTOR_TIMER) {
    set_real_timer(timer, False);
    timer->expirations = 0;
  }
  timer->setter = running;
  timer->interval = interval;
  timer->expiry = first == 0 ? NEVER : is_absolute ? from_clock(timer->clock, first) : earlier(NEVER, now + first);
  timer->next = is_absolute || interval > 0 ? (Sleep){UNTIL_A_TIMER, timer->expiry, 0} : sleep_for(first);
  fire_timers();
}

static Bool set_timer(Timer *timer, UWord flags, UWord setting, UWord old_setting) {
  if (timer == NULL) {
    return False;
  }
  Nanoseconds interval = read_time(setting, fraction_of(timer));
  Nanoseconds first = read_time(setting + 2 * sizeof(Long), fraction_of(timer));
  if (interval < 0 || first < 0) {
    return False;
  }
  get_timer(timer, old_setting);
  arm(timer, first, interval, (flags & IS_ABSOLUTE) != 0);
  return True;
}

// Returns whether a call sets or reads a timer, and has been done here. The kernel gets those that it will refuse.
Bool answer_timer_call(const Syscall *call, Long *answer) {
  const UWord *arguments = call->arguments;
  *answer = 0;
  switch (call->number) {
  case __NR_timerfd_settime:
    return set_timer(find_timer(DESCRIPTOR_TIMER, arguments[0]), arguments[1], arguments[2], arguments[3]);
  case __NR_timer_settime:
    return set_timer(find_timer(POSIX_TIMER, arguments[0]), arguments[1], arguments[2], arguments[3]);
  case __NR_setitimer:
    return set_timer(find_timer(INTERVAL_TIMER, arguments[0]), 0, arguments[1], arguments[2]);
  case __NR_timerfd_gettime:
    return get_timer(find_timer(DESCRIPTOR_TIMER, arguments[0]), arguments[1]);
  case __NR_timer_gettime:
    return get_timer(find_timer(POSIX_TIMER, arguments[0]), arguments[1]);
  case __NR_getitimer:
    return get_timer(find_timer(INTERVAL_TIMER, arguments[0]), arguments[1]);
#if defined(VGA_amd64)
  case __NR_alarm:
    *answer = (time_left(&timers[0]) + SECOND - 1) / SECOND;
    arm(&timers[0], earlier(NEVER / SECOND, (UInt)arguments[0]) * SECOND, 0, False);
    return True;
#endif
  default:
    return False;
  }
}

Nanoseconds next_expiry(void) {
  Nanoseconds next = NEVER;
  for (UInt i = 0; i < timer_count; i++) {
    next = earlier(next, timers[i].expiry);
  }
  return next;
}

static void fire(Timer *timer) {
  // A timer that is set to a time in the past has missed some expiries.
  Long missed = timer->interval > 0 ? (now - timer->expiry) / timer->interval : 0;
  timer->expirations += (ULong)missed + 1;
  timer->last = timer->next;
  timer->last.due += missed * timer->interval;
  timer->expiry = timer->interval > 0 ? earlier(NEVER, timer->last.due + timer->interval) : NEVER;
  timer->next.due = timer->expiry;
  set_real_timer(timer, True);
}

void fire_timers(void) {
  if (next_expiry() > now) {
    return;
  }
  for (UInt i = 0; i < timer_count; i++) {
    if (timers[i].expiry <= now) {
      fire(&timers[i]);
    }
  }
  // The kernel takes its timers in order, so after this sleep it has woken whoever waits for those.
  Long moment[2] = {0, 20 * MICROSECOND};
  own_syscall(__NR_nanosleep, (UWord)moment, 0, 0, 0);
  note_activity();
}

Bool is_virtual_timer(Int fd) { return find_timer(DESCRIPTOR_TIMER, (UWord)fd) != NULL; }

// Reports whether a timer may end a read from a descriptor, by its expiry or by its signal.
Bool may_wait_for_timer(Int fd) {
  for (UInt i = 0; i < timer_count; i++) {
    if (timers[i].signal != 0 && (timers[i].expiry != NEVER || timers[i].expirations > 0)) {
      return True;
    }
  }
  return is_virtual_timer(fd);
}

// The functions below report whether the running thread has been woken by a timer. If so, they send its sleep.

// Of several timers with one signal, the thread is taken to have got that which it has set itself, or else the latest.
Bool take_timer_signal(Int signal) {
  Timer *found = NULL;
  for (UInt i = 0; i < timer_count; i++) {
    Timer *timer = &timers[i];
    if (timer->signal != signal || timer->expirations == 0) {
      continue;
    }
    Bool is_own = timer->setter == running;
    if (found == NULL || (is_own != (found->setter == running) ? is_own : timer->last.due > found->last.due)) {
      found = timer;
    }
  }
  if (found != NULL) {
    found->expirations = 0;
    send_sleep(&found->last);
  }
  return found != NULL;
}

static Bool is_signal_descriptor(UWord fd) {
  HChar path[32], target[32] = {0};
  VG_(snprintf)(path, sizeof path, "/proc/self/fd/%d", (Int)fd);
  return VG_(readlink)(path, target, sizeof target - 1) > 0 && VG_(strcmp)(target, "anon_inode:[signalfd]") == 0;
}

Bool take_timer_read(const Syscall *call, Long result) {
  const Long signal_record_size = 128;
  const UWord *arguments = call->arguments;
  if (call->number != __NR_read || result <= 0 || !may_wait_for_timer((Int)arguments[0])) {
    return False;
  }
  Timer *timer = find_timer(DESCRIPTOR_TIMER, arguments[0]);
  if (timer == NULL) {
    Bool is_signal = result >= signal_record_size && is_signal_descriptor(arguments[0]);
    return is_signal && take_timer_signal(*(const Int *)arguments[1]);
  }
  if (timer->expirations == 0) {
    return False;
  }
  *(ULong *)arguments[1] = timer->expirations;
  timer->expirations = 0;
  send_sleep(&timer->last);
  return True;
}

// An event loop may set its timer anew and never read it, so a poll counts for the timers that the thread has set. For
// any other, the read that follows sends the sleep.
Bool take_timer_poll(void) {
  Bool is_any_ready = False;
  for (UInt i = 0; i < timer_count; i++) {
    const Timer *timer = &timers[i];
    if (timer->kind == DESCRIPTOR_TIMER && timer->expirations > 0) {
      is_any_ready = True;
      if (timer->setter == running && timer->interval == 0) {
        send_sleep(&timer->last);
      }
    }
  }
  return is_any_ready;
}
