// The virtual clock. While any thread runs, the clock goes by instructions, as if each thread had a fast core of its
// own. While all threads wait, it goes at the real clock's pace, so that other programs have their time to answer. It
// never passes the end of a sleep until that thread has woken.
#include "periodic.h"

#include "pub_tool_libcfile.h"
#include "pub_tool_libcprint.h"

// This is the most that the default machine can do.
#define INSTRUCTIONS_PER_NANOSECOND 10
// A program may time a loop to size its jobs, as rt-app does. At the rate above those would be too long for any real
// machine, and rt-app's integer average would never settle. So it gets the rate of an embedded board meanwhile.
#define INSTRUCTIONS_PER_NANOSECOND_IN_CALIBRATION 2
#define SHORTEST_PAUSE_IN_CALIBRATION (100 * MILLISECOND)
// A span that a thread asks for so soon after it has read the clock is taken to count from that reading.
#define LONGEST_COMPUTATION_OF_SPAN (2 * MICROSECOND)

enum { REALTIME = 0, MONOTONIC = 1, PROCESS_CPU_TIME = 2, THREAD_CPU_TIME = 3, CLOCKS = 12 };

Nanoseconds now;
ULong uncharged_instructions;

static Nanoseconds starts[CLOCKS]; // each real clock when the program began, or -1
static Nanoseconds process_cpu_time;

static Bool is_calibrating;
static Nanoseconds calibration_time;

// activity grows whenever anything happens that could wake a thread.
static ULong activity = 1;
// The program is idle once a thread has found all others asleep, has let every thread run that was only waiting for
// Valgrind's lock, and nothing has happened meanwhile. That thread is the witness.
static const Thread *witness;
static Bool is_idle;
static Nanoseconds idle_since; // on the real clock

Nanoseconds real_time(Int clock) {
  Long time[2] = {0};
  Long result = own_syscall(__NR_clock_gettime, (UWord)clock, (UWord)time, 0, 0);
  return result < 0 ? -1 : time[0] * SECOND + time[1];
}

void start_clock(void) {
  for (Int clock = 0; clock < CLOCKS; clock++) {
    starts[clock] = clock == PROCESS_CPU_TIME || clock == THREAD_CPU_TIME ? -1 : real_time(clock);
  }
}

Bool is_virtual(Int clock) { return clock >= 0 && clock < CLOCKS && starts[clock] >= 0; }

// Turns a time on one of the program's clocks into a virtual time.
Nanoseconds from_clock(Int clock, Nanoseconds time) { return time >= NEVER ? NEVER : later(0, time - starts[clock]); }

// Reads a timespec, whose fraction is 1, or a timeval, whose fraction is MICROSECOND. Returns -1 if the kernel would
// refuse it.
Nanoseconds read_time(UWord address, Nanoseconds fraction) {
  const Long *time = (const Long *)address;
  if (!is_readable(address, 2 * sizeof *time) || time[0] < 0 || time[1] < 0 || time[1] >= SECOND / fraction) {
    return -1;
  }
  return time[0] >= NEVER / SECOND ? NEVER : time[0] * SECOND + time[1] * fraction;
}

void write_time(UWord address, Nanoseconds time, Nanoseconds fraction) {
  Long *fields = (Long *)address;
  if (is_writable(address, 2 * sizeof *fields)) {
    fields[0] = time / SECOND;
    fields[1] = time % SECOND / fraction;
  }
}

static Bool has_just_read_clock(const PeriodicThread *p) {
  return p->reading > 0 && p->cpu_time - p->cpu_time_at_reading <= LONGEST_COMPUTATION_OF_SPAN;
}

// C++'s wait_for, like many a program, adds a span to the clock and waits until that time.
Sleep sleep_until(SleepKind kind, Nanoseconds time) {
  const PeriodicThread *p = periodic_of(running);
  return (Sleep){kind, time, has_just_read_clock(p) ? later(0, time - p->reading) : 0};
}

// C++'s sleep_until, like many a program, subtracts the clock from its target and sleeps for the difference.
Sleep sleep_for(Nanoseconds span) {
  const PeriodicThread *p = periodic_of(running);
  if (has_just_read_clock(p)) {
    return (Sleep){FROM_A_READING, p->reading + span, span};
  }
  return (Sleep){FOR_A_SPAN, now + span, span};
}

static void advance_to(Nanoseconds time) {
  if (time <= now) {
    return;
  }
  time = earlier(time, next_expiry());
  for (UInt id = 0; id <= last_thread; id++) {
    if (threads[id].is_live && periodic_threads[id].wait.form != NULL) {
      time = earlier(time, periodic_threads[id].wait.deadline);
    }
  }
  if (time > now) {
    now = time;
    send_message(MSG_CLOCK, (ULong)now);
  }
  if (duration > 0 && now > duration) {
    end_output();
    VG_(exit)(0);
  }
  fire_timers();
}

void note_activity(void) {
  activity++;
  witness = NULL;
  is_idle = False;
}

// A program may be calibrating while its only thread repeats a long pause. Such a thread has no period to miss.
void watch_for_calibration(const Sleep *sleep) {
  static Nanoseconds last_span;
  Bool is_pause = sleep->kind >= FROM_A_READING && sleep->span % MILLISECOND == 0;
  is_calibrating =
      live_threads == 1 && is_pause && sleep->span >= SHORTEST_PAUSE_IN_CALIBRATION && sleep->span == last_span;
  last_span = sleep->span;
}

// Call this when a thread is created.
void end_calibration(void) {
  if (is_calibrating && calibration_time >= MILLISECOND) {
    send_message(MSG_CALIBRATED, INSTRUCTIONS_PER_NANOSECOND_IN_CALIBRATION);
  }
  is_calibrating = False;
}

// Moves the clock by what the running thread has executed, and by an extra span. A wait's slices are no work.
void charge(Nanoseconds extra) {
  PeriodicThread *p = periodic_of(running);
  ULong rate = is_calibrating ? INSTRUCTIONS_PER_NANOSECOND_IN_CALIBRATION : INSTRUCTIONS_PER_NANOSECOND;
  Nanoseconds span = (Nanoseconds)(uncharged_instructions / rate) + extra;
  uncharged_instructions %= rate;
  if (p->wait.form != NULL) {
    uncharged_instructions = 0;
    return;
  }
  note_activity();
  p->cpu_time += span;
  process_cpu_time += span;
  calibration_time += is_calibrating ? span : 0;
  advance_to(p->own_time + span);
  p->own_time = earlier(p->own_time + span, now);
}

// Call this when the running thread may have been blocked.
void resume_thread(void) {
  periodic_of(running)->own_time = now;
  note_activity();
}

// Reports whether the kernel has a thread asleep. One that has been woken counts as running from that instant.
static Bool is_asleep(Int linux_id) {
  HChar path[48], status[128] = {0};
  VG_(snprintf)(path, sizeof path, "/proc/self/task/%d/stat", linux_id);
  Int fd = VG_(fd_open)(path, VKI_O_RDONLY, 0);
  if (fd < 0) {
    return True; // without /proc, the clock must still go on
  }
  VG_(read)(fd, status, sizeof status - 1);
  VG_(close)(fd);
  const HChar *end_of_name = VG_(strrchr)(status, ')');
  return end_of_name == NULL || end_of_name[2] == 'S';
}

static Bool has_waited_in_vain(const PeriodicThread *p) {
  return p->wait.form != NULL && p->idle_slice_began == activity;
}

static Bool are_others_asleep(void) {
  // The first loop spares the second its files.
  for (UInt id = 0; id <= last_thread; id++) {
    const PeriodicThread *p = &periodic_threads[id];
    if (threads[id].is_live && &threads[id] != running && !p->is_in_kernel && !has_waited_in_vain(p)) {
      return False;
    }
  }
  for (UInt id = 0; id <= last_thread; id++) {
    const PeriodicThread *p = &periodic_threads[id];
    if (threads[id].is_live && &threads[id] != running && !has_waited_in_vain(p) && !is_asleep(p->linux_id)) {
      return False;
    }
  }
  return True;
}

// Call this before each slice of a wait. It returns whether the slice must end at once, since the thread has become
// the witness.
Bool begin_slice(void) {
  periodic_of(running)->slice_began = activity;
  if (is_idle || witness != NULL || !are_others_asleep()) {
    return False;
  }
  witness = running;
  idle_since = real_time(MONOTONIC);
  return True;
}

// Call this after a slice that has lasted its time.
void note_idle_slice(void) {
  PeriodicThread *p = periodic_of(running);
  p->idle_slice_began = p->slice_began;
  is_idle = is_idle || witness == running;
  watch_idleness();
}

// Moves the clock by the real time for which the program has been idle.
void watch_idleness(void) {
  if (is_idle) {
    Nanoseconds since = idle_since;
    idle_since = real_time(MONOTONIC);
    advance_to(now + idle_since - since);
  }
}

static Nanoseconds take_reading(Int clock) {
  PeriodicThread *p = periodic_of(running);
  p->reading = now;
  p->cpu_time_at_reading = p->cpu_time;
  return starts[clock] + now;
}

// Puts the virtual time in place of the real one that a call has returned. Under Valgrind, each reading is a call.
void replace_reading(const Syscall *call, Long *result) {
  const UWord *arguments = call->arguments;
  Int clock = (Int)arguments[0];
  if (call->number == __NR_gettimeofday) {
    write_time(arguments[0], take_reading(REALTIME), MICROSECOND);
  } else if (call->number == __NR_clock_gettime && is_virtual(clock)) {
    write_time(arguments[1], take_reading(clock), 1);
  } else if (call->number == __NR_clock_gettime && clock == THREAD_CPU_TIME) {
    write_time(arguments[1], periodic_of(running)->cpu_time, 1);
  } else if (call->number == __NR_clock_gettime && clock == PROCESS_CPU_TIME) {
    write_time(arguments[1], process_cpu_time, 1);
  }
#if defined(VGA_amd64)
  if (call->number == __NR_time) {
    *result = (starts[REALTIME] + now) / SECOND;
    if (arguments[0] != 0) {
      *(Long *)arguments[0] = *result;
    }
  }
#else
  (void)result;
#endif
}
