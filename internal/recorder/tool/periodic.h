// With --periodic the program runs on a virtual clock, so that Valgrind's slowness makes it miss no period.
//
// clock.c keeps that clock. syscalls.c gives each system call to the files that may change it: sleeps.c makes waits end
// by the virtual clock, timers.c does so for timers, and scheduling.c takes down names, priorities and affinities.
#ifndef PERIODIC_H
#define PERIODIC_H

#include "recorder.h"

#include "pub_tool_vki.h"
#include "pub_tool_vkiscnums.h"

// Nanoseconds is a span, or a time on the virtual clock, which starts at 0.
typedef Long Nanoseconds;

#define MICROSECOND 1000LL
#define MILLISECOND 1000000LL
#define SECOND 1000000000LL
// NEVER is later than any time, and leaves room to add two times.
#define NEVER (1LL << 61)

typedef struct {
  UWord number;
  UWord arguments[6];
} Syscall;

// How the end of a sleep was given. cadence.go has the same list.
typedef enum {
  UNTIL_A_TIME,      // as a time on a clock
  UNTIL_A_TIMER,     // as the next expiry of a timer
  UNTIL_NEXT_PERIOD, // by sched_yield under SCHED_DEADLINE
  UNTIL_A_TIMEOUT,   // as a time on a clock, in a wait for something else
  FROM_A_READING,    // as a span, just after the thread has read the clock
  FOR_A_SPAN,        // as any other span
} SleepKind;

typedef struct {
  SleepKind kind;
  Nanoseconds due;  // the time that the program means
  Nanoseconds span; // the span that was given, or that from a reading of the clock just before, or 0
} Sleep;

// A Wait is a system call that may block. It is made in slices of real time.
typedef struct {
  const struct WaitForm *form; // NULL unless the thread is in a wait
  Nanoseconds deadline;        // or NEVER
  Sleep sleep;                 // what the wait has been, if it lasts until the deadline
  Int clock;                   // that of an absolute timeout
  Bool has_input;              // the descriptor of a read is ready
  // These are what the current slice's arguments point at.
  Long timeout[2];
  struct vki_pollfd input;
  // select overwrites its sets of descriptors, so they are kept for the next slice.
  UChar sets[3][128];
} Wait;

typedef struct {
  ULong policy, priority, nice;
  ULong runtime, deadline, period; // those of SCHED_DEADLINE
  ULong first_cpu, cpu_count;      // a count of 0 stands for any CPU
} Scheduling;

// MASK_SIZE is the bytes of the C library's set of CPUs.
#define MASK_SIZE 128

// A PeriodicThread is what --periodic adds to a Thread.
typedef struct {
  Int linux_id; // 0 until it is known

  // The latest system call as the program made it, and the address after its instruction.
  Syscall call;
  Addr next_ip;
  Bool is_in_kernel, is_answered;
  Long answer;
  Wait wait;

  Nanoseconds own_time; // how far the thread has come, on a core of its own
  Nanoseconds cpu_time;
  Nanoseconds reading, cpu_time_at_reading; // the clock as the thread read it last
  // These are values of clock.c's count of activity: when the current slice began, and when the last idle one did.
  ULong slice_began, idle_slice_began;

  Scheduling scheduling;
  UChar cpus[MASK_SIZE]; // the mask that the program has set, if scheduling has a count of CPUs
  Bool resets_on_fork, has_read_host_cpus;
  Nanoseconds first_period; // when SCHED_DEADLINE's periods began
  Thread *named;            // the thread whose name file this one has just opened, or NULL
} PeriodicThread;

// syscalls.c
extern PeriodicThread *periodic_threads; // indexed as threads is

static inline PeriodicThread *periodic_of(const Thread *thread) { return &periodic_threads[thread - threads]; }
static inline Nanoseconds earlier(Nanoseconds a, Nanoseconds b) { return a < b ? a : b; }
static inline Nanoseconds later(Nanoseconds a, Nanoseconds b) { return a > b ? a : b; }

Bool is_readable(UWord address, SizeT size);
Bool is_writable(UWord address, SizeT size);
Long own_syscall(UWord number, UWord first, UWord second, UWord third, UWord fourth);

// clock.c
extern Nanoseconds now;
extern ULong uncharged_instructions;

void start_clock(void);
Bool is_virtual(Int clock);
Nanoseconds real_time(Int clock);
Nanoseconds from_clock(Int clock, Nanoseconds time);
Nanoseconds read_time(UWord address, Nanoseconds fraction); // or -1
void write_time(UWord address, Nanoseconds time, Nanoseconds fraction);
Sleep sleep_until(SleepKind kind, Nanoseconds time);
Sleep sleep_for(Nanoseconds span);
void watch_for_calibration(const Sleep *sleep);
void end_calibration(void);
void charge(Nanoseconds extra);
void resume_thread(void);
void note_activity(void);
void watch_idleness(void);
Bool begin_slice(void);
void note_idle_slice(void);
void replace_reading(const Syscall *call, Long *result);

// sleeps.c
void send_sleep(const Sleep *sleep);
void begin_wait(void);
Syscall next_slice(void);
Bool end_slice(Long result);
Bool interrupt_wait(Int signal);
void watch_signal_actions(const Syscall *call);

// timers.c
Bool answer_timer_call(const Syscall *call, Long *answer);
void watch_timer_call(const Syscall *call, Long result);
Nanoseconds next_expiry(void);
void fire_timers(void);
Bool may_wait_for_timer(Int fd);
Bool take_timer_signal(Int signal);
Bool take_timer_read(const Syscall *call, Long result);
Bool take_timer_poll(void);

// scheduling.c
enum { SCHED_NORMAL_POLICY = 0, SCHED_FIFO_POLICY = 1, SCHED_RR_POLICY = 2, SCHED_DEADLINE_POLICY = 6 };

void inherit_scheduling(const Thread *child);
Bool answer_scheduling_call(const Syscall *call, Long *answer);
void watch_naming_call(const Syscall *call, Long result);

#endif
