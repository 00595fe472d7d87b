// Takes down the names, policies, priorities and affinities that the program gives its threads. The calls that set the
// last three never reach the kernel. So they succeed without any rights, and Valgrind gets no real-time priority.
#include "periodic.h"

enum { RESET_ON_FORK = 0x40000000, FLAG_RESET_ON_FORK = 1, SCHED_BATCH_POLICY = 3, SCHED_IDLE_POLICY = 5 };
enum { HIGHEST_PRIORITY = 99, LONGEST_THREAD_NAME = 15, NICE_OF_THREAD = 0 };

// This is the start of the kernel's struct sched_attr.
typedef struct {
  UInt size, policy;
  ULong flags;
  Int nice;
  UInt priority;
  ULong runtime, deadline, period;
} Attributes;

static void send_scheduling(const Thread *thread) {
  const Scheduling *s = &periodic_of(thread)->scheduling;
  ULong words[] = {s->policy, s->priority, s->nice, s->runtime, s->deadline, s->period, s->first_cpu, s->cpu_count};
  send_words(MSG_SCHEDULING, thread->number, words, 8);
}

void inherit_scheduling(const Thread *child) {
  const PeriodicThread *parent = periodic_of(running);
  Scheduling inherited = parent->scheduling;
  if (parent->resets_on_fork || inherited.policy == SCHED_DEADLINE_POLICY) {
    inherited = (Scheduling){.first_cpu = inherited.first_cpu, .cpu_count = inherited.cpu_count};
  }
  periodic_of(child)->scheduling = inherited;
  VG_(memcpy)(periodic_of(child)->cpus, parent->cpus, MASK_SIZE);
  send_scheduling(child);
}

// Returns the thread that a call names by Linux's id, or NULL if that is another program's.
static Thread *thread_of(UWord linux_id) {
  if ((Int)linux_id == 0) {
    return running;
  }
  for (UInt id = 0; id <= last_thread; id++) {
    if (threads[id].is_live && periodic_threads[id].linux_id == (Int)linux_id) {
      return &threads[id];
    }
  }
  return NULL;
}

static Bool is_valid(const Attributes *a) {
  switch (a->policy) {
  case SCHED_FIFO_POLICY:
  case SCHED_RR_POLICY:
    return a->priority >= 1 && a->priority <= HIGHEST_PRIORITY;
  case SCHED_DEADLINE_POLICY:
    return a->priority == 0 && a->runtime > 0 && a->runtime <= a->deadline && a->deadline <= a->period &&
           a->period < NEVER;
  case SCHED_NORMAL_POLICY:
  case SCHED_BATCH_POLICY:
  case SCHED_IDLE_POLICY:
    return a->priority == 0;
  default:
    return False;
  }
}

static ULong clamp_nice(Int nice) { return (ULong)later(-20, earlier(19, nice)); }

static Long set_attributes(const Thread *thread, Attributes a) {
  PeriodicThread *p = periodic_of(thread);
  Scheduling *s = &p->scheduling;
  a.period = a.period == 0 ? a.deadline : a.period;
  if (!is_valid(&a)) {
    return -VKI_EINVAL;
  }
  if (a.policy != SCHED_DEADLINE_POLICY) {
    a.runtime = a.deadline = a.period = 0;
  } else if (a.period != s->period) {
    p->first_period = now;
  }
  *s = (Scheduling){a.policy, a.priority, clamp_nice(a.nice), a.runtime, a.deadline, a.period, s->first_cpu,
                    s->cpu_count};
  p->resets_on_fork = (a.flags & FLAG_RESET_ON_FORK) != 0;
  send_scheduling(thread);
  return 0;
}

static Long set_policy(const Thread *thread, UWord policy, UWord priority) {
  if (!is_readable(priority, sizeof(UInt))) {
    return priority == 0 ? -VKI_EINVAL : -VKI_EFAULT;
  }
  Attributes a = {.policy = (UInt)policy & ~(UInt)RESET_ON_FORK, .priority = *(const UInt *)priority};
  a.flags = (policy & RESET_ON_FORK) != 0 ? FLAG_RESET_ON_FORK : 0;
  a.nice = (Int)periodic_of(thread)->scheduling.nice;
  return set_attributes(thread, a);
}

static Long get_attributes(const Thread *thread, UWord address) {
  const Scheduling *s = &periodic_of(thread)->scheduling;
  if (!is_writable(address, sizeof(Attributes))) {
    return -VKI_EFAULT;
  }
  *(Attributes *)address = (Attributes){
      sizeof(Attributes), (UInt)s->policy, 0, (Int)s->nice, (UInt)s->priority, s->runtime, s->deadline, s->period};
  return 0;
}

static Long get_priority(const Thread *thread, UWord address) {
  if (!is_writable(address, sizeof(UInt))) {
    return -VKI_EFAULT;
  }
  *(UInt *)address = (UInt)periodic_of(thread)->scheduling.priority;
  return 0;
}

// A thread that only puts back the host's set of CPUs, as it has read it, asks for none in particular.
static Bool restores_host_cpus(const UChar *cpus) {
  UChar host[MASK_SIZE] = {0};
  own_syscall(__NR_sched_getaffinity, 0, MASK_SIZE, (UWord)host, 0);
  return periodic_of(running)->has_read_host_cpus && VG_(memcmp)(cpus, host, MASK_SIZE) == 0;
}

// The CPUs need not be ones that this machine has.
static Long set_affinity(const Thread *thread, UWord size, UWord mask) {
  PeriodicThread *p = periodic_of(thread);
  UChar cpus[MASK_SIZE] = {0};
  ULong first = 0, count = 0;
  size = (UWord)earlier((UInt)size, MASK_SIZE);
  if (!is_readable(mask, size)) {
    return -VKI_EFAULT;
  }
  VG_(memcpy)(cpus, (const void *)mask, size);
  for (UWord cpu = 0; cpu < 8 * size; cpu++) {
    if ((cpus[cpu / 8] >> cpu % 8 & 1) != 0) {
      first = count == 0 ? cpu : first;
      count++;
    }
  }
  if (count == 0) {
    return -VKI_EINVAL;
  }
  Bool is_any = restores_host_cpus(cpus);
  p->scheduling.first_cpu = is_any ? 0 : first;
  p->scheduling.cpu_count = is_any ? 0 : count;
  VG_(memcpy)(p->cpus, cpus, MASK_SIZE);
  send_scheduling(thread);
  return 0;
}

// The kernel answers for a thread that has asked for no CPUs.
static Bool get_affinity(const Thread *thread, UWord size, UWord mask, Long *answer) {
  const PeriodicThread *p = periodic_of(thread);
  if (p->scheduling.cpu_count == 0) {
    periodic_of(running)->has_read_host_cpus = True;
    return False;
  }
  *answer = earlier((UInt)size, MASK_SIZE);
  if (!is_writable(mask, (SizeT)*answer)) {
    return False;
  }
  VG_(memcpy)((void *)mask, p->cpus, (SizeT)*answer);
  return True;
}

static Bool answer_for_thread(const Thread *thread, const Syscall *call, Long *answer) {
  const UWord *arguments = call->arguments;
  Scheduling *s = &periodic_of(thread)->scheduling;
  switch (call->number) {
  case __NR_sched_setscheduler:
    *answer = set_policy(thread, arguments[1], arguments[2]);
    return True;
  case __NR_sched_setparam:
    *answer = set_policy(thread, s->policy, arguments[1]);
    return True;
  case __NR_sched_setattr:
    *answer = -VKI_EFAULT;
    if (is_readable(arguments[1], sizeof(Attributes))) {
      *answer = set_attributes(thread, *(const Attributes *)arguments[1]);
    }
    return True;
  case __NR_sched_setaffinity:
    *answer = set_affinity(thread, arguments[1], arguments[2]);
    return True;
  case __NR_sched_getaffinity:
    return get_affinity(thread, arguments[1], arguments[2], answer);
  case __NR_sched_getscheduler:
    *answer = (Long)s->policy;
    return True;
  case __NR_sched_getparam:
    *answer = get_priority(thread, arguments[1]);
    return True;
  case __NR_sched_getattr:
    *answer = get_attributes(thread, arguments[1]);
    return True;
  case __NR_setpriority:
    s->nice = clamp_nice((Int)arguments[2]);
    send_scheduling(thread);
    *answer = 0;
    return True;
  default:
    return False;
  }
}

// Returns whether a call concerns the scheduling of one of the program's threads, and has been done here.
Bool answer_scheduling_call(const Syscall *call, Long *answer) {
  const UWord *arguments = call->arguments;
  // A real-time program locks its memory, which takes rights too, and would lock all of Valgrind's.
  if (call->number == __NR_mlockall || call->number == __NR_mlock) {
    *answer = 0;
    return True;
  }
  const Thread *thread = thread_of(arguments[0]);
  if (call->number == __NR_setpriority) {
    thread = (Int)arguments[0] == NICE_OF_THREAD ? thread_of(arguments[1]) : NULL;
  }
  return thread != NULL && answer_for_thread(thread, call, answer);
}

static void send_name(const Thread *thread, const HChar *text, SizeT length) {
  HChar name[LONGEST_THREAD_NAME + 1] = {0};
  VG_(strncpy)(name, text, (SizeT)earlier((Long)length, LONGEST_THREAD_NAME));
  ULong number = intern_name(name);
  send_words(MSG_THREAD_NAMED, thread->number, &number, 1);
}

// Returns the thread whose name a file holds, or NULL.
static Thread *thread_of_name_file(const HChar *path) {
  static const HChar folder[] = "/proc/self/task/";
  HChar *rest = NULL;
  if (VG_(strncmp)(path, folder, sizeof folder - 1) != 0) {
    return NULL;
  }
  ULong linux_id = VG_(strtoull10)(path + sizeof folder - 1, &rest);
  return VG_(strcmp)(rest, "/comm") == 0 ? thread_of(linux_id) : NULL;
}

// Takes a call that has succeeded. pthread_setname_np names another thread by opening a file and writing to it.
void watch_naming_call(const Syscall *call, Long result) {
  PeriodicThread *p = periodic_of(running);
  const HChar *text = (const HChar *)call->arguments[1];
  if (call->number == __NR_prctl && (Int)call->arguments[0] == VKI_PR_SET_NAME) {
    send_name(running, text, LONGEST_THREAD_NAME);
  } else if (call->number == __NR_write && p->named != NULL) {
    send_name(p->named, text, (SizeT)result);
  }
  p->named = call->number == __NR_openat ? thread_of_name_file(text) : NULL;
}
