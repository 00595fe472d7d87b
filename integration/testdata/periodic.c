// Periodic programs, by the mode in the first argument. Each function's comment gives the tasks that it must yield.
#define _GNU_SOURCE
#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/select.h>
#include <sys/signalfd.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

#define US 1000L
#define MS 1000000L
#define JOBS 6
#define CHECK(holds) ((holds) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #holds), exit(3)))

static long start;
static pthread_t threads[32];
static int thread_count;

static long clock_now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec * 1000 * MS + t.tv_nsec;
}

static struct timespec timespec_of(long time) { return (struct timespec){time / (1000 * MS), time % (1000 * MS)}; }

static void sleep_until(long time) {
  struct timespec t = timespec_of(start + time);
  clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &t, NULL);
}

// Takes two or three instructions for each step.
static void work(long steps) {
  for (long i = 0; i < steps; i++) {
    __asm__ volatile("");
  }
}

static void spawn(const char *name, void *(*body)(void *)) {
  CHECK(pthread_create(&threads[thread_count], NULL, body, NULL) == 0);
  CHECK(pthread_setname_np(threads[thread_count++], name) == 0);
}

static void set_fifo(int priority) {
  CHECK(pthread_setschedparam(pthread_self(), SCHED_FIFO, &(struct sched_param){priority}) == 0);
}

static void pin(pthread_t thread, int cpu) {
  cpu_set_t set;
  CPU_ZERO(&set);
  CPU_SET(cpu, &set);
  CHECK(pthread_setaffinity_np(thread, sizeof set, &set) == 0);
  CHECK(pthread_getaffinity_np(thread, sizeof set, &set) == 0 && CPU_COUNT(&set) == 1 && CPU_ISSET(cpu, &set));
}

// robot: control every 1 ms and logger every 10 ms share a mutex. camera, every 33.333333 ms, has two workers.

static pthread_mutex_t log_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t go, done;

static void *control(void *none) {
  work(2000000); // start-up, which is longer than any job
  for (long n = 1; n <= 100; n++) {
    pthread_mutex_lock(&log_lock);
    work(1000);
    pthread_mutex_unlock(&log_lock);
    sleep_until(n * MS);
  }
  return none;
}

static void *logger(void *none) {
  for (long n = 1; n <= 10; n++) {
    pthread_mutex_lock(&log_lock);
    work(20000);
    pthread_mutex_unlock(&log_lock);
    sleep_until(n * 10 * MS);
  }
  return none;
}

// Under Valgrind each frame takes longer than the period of control.
static void *camera(void *none) {
  for (long n = 1; n <= 3; n++) {
    pthread_barrier_wait(&go);
    pthread_barrier_wait(&done);
    sleep_until(n * 33333333);
  }
  return none;
}

static void *filter(void *none) {
  for (int n = 0; n < 3; n++) {
    pthread_barrier_wait(&go);
    work(300000);
    pthread_barrier_wait(&done);
  }
  return none;
}

static void robot(void) {
  pthread_barrier_init(&go, NULL, 3);
  pthread_barrier_init(&done, NULL, 3);
  spawn("control", control);
  spawn("logger", logger);
  spawn("camera", camera);
  spawn("edges", filter);
  spawn("corners", filter);
}

// timers: each thread has its own way to sleep. Its name gives the period in milliseconds.

static struct itimerspec every(long period) { return (struct itimerspec){timespec_of(period), timespec_of(period)}; }

static int timer_descriptor(long period, int flags) {
  struct itimerspec setting = every(period);
  int fd = timerfd_create(CLOCK_MONOTONIC, flags);
  CHECK(timerfd_settime(fd, 0, &setting, NULL) == 0);
  return fd;
}

static void read_expiry(int fd) {
  uint64_t count = 0;
  CHECK(read(fd, &count, sizeof count) == sizeof count && count == 1);
  work(1000);
}

static void *by_timerfd(void *none) {
  int fd = timer_descriptor(2 * MS, 0);
  for (int n = 0; n < JOBS; n++) {
    read_expiry(fd);
  }
  close(fd);
  return none;
}

static void *by_epoll(void *none) {
  int fd = timer_descriptor(3 * MS, TFD_NONBLOCK), poller = epoll_create1(0);
  struct epoll_event event = {.events = EPOLLIN};
  epoll_ctl(poller, EPOLL_CTL_ADD, fd, &event);
  for (int n = 0; n < JOBS; n++) {
    CHECK(epoll_wait(poller, &event, 1, 1000) == 1);
    read_expiry(fd);
  }
  close(fd);
  return none;
}

// Returns a set that holds the signal, which goes to the calling thread.
static sigset_t signal_every(long period, int signal, timer_t *timer) {
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, signal);
  pthread_sigmask(SIG_BLOCK, &set, NULL);
  struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = signal, ._sigev_un._tid = gettid()};
  struct itimerspec setting = every(period);
  CHECK(timer_create(CLOCK_MONOTONIC, &event, timer) == 0 && timer_settime(*timer, 0, &setting, NULL) == 0);
  return set;
}

static void *by_sigwait(void *none) {
  timer_t timer;
  sigset_t set = signal_every(4 * MS, SIGRTMIN, &timer);
  for (int n = 0, signal = 0; n < JOBS; n++) {
    CHECK(sigwait(&set, &signal) == 0);
    work(1000);
  }
  timer_delete(timer);
  return none;
}

static void *by_sigtimedwait(void *none) {
  timer_t timer;
  sigset_t set = signal_every(5 * MS, SIGRTMIN, &timer);
  for (int n = 0; n < JOBS; n++) {
    CHECK(sigtimedwait(&set, NULL, &(struct timespec){1, 0}) == SIGRTMIN);
    work(1000);
  }
  timer_delete(timer);
  return none;
}

static void *by_signalfd(void *none) {
  timer_t timer;
  sigset_t set = signal_every(6 * MS, SIGRTMIN + 1, &timer);
  struct signalfd_siginfo info;
  int fd = signalfd(-1, &set, 0);
  for (int n = 0; n < JOBS; n++) {
    CHECK(read(fd, &info, sizeof info) == sizeof info);
    work(1000);
  }
  timer_delete(timer);
  return none;
}

static void on_signal(int signal) {
  (void)signal;
  work(1000);
}

static void *by_sigsuspend(void *none) {
  timer_t timer;
  sigset_t others;
  pthread_sigmask(SIG_BLOCK, NULL, &others);
  signal(SIGUSR1, on_signal);
  signal_every(7 * MS, SIGUSR1, &timer);
  for (int n = 0; n < JOBS; n++) {
    CHECK(sigsuspend(&others) == -1 && errno == EINTR);
  }
  timer_delete(timer);
  return none;
}

static void mask_alarm(int how) {
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, SIGALRM);
  pthread_sigmask(how, &set, NULL);
}

static void *by_pause(void *none) {
  signal(SIGALRM, on_signal);
  mask_alarm(SIG_UNBLOCK);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 8000}, {0, 8000}}, NULL);
  for (int n = 0; n < JOBS; n++) {
    CHECK(pause() == -1 && errno == EINTR);
  }
  setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
  return none;
}

static void *by_usleep(void *none) {
  for (int n = 0; n < JOBS; n++) {
    work(50000 * n);
    usleep(9000);
  }
  return none;
}

static void *by_select(void *none) {
  int ends[2];
  CHECK(pipe(ends) == 0);
  for (long n = 1; n <= JOBS; n++) {
    fd_set set;
    FD_ZERO(&set);
    FD_SET(ends[0], &set);
    work(7000 * n);
    struct timeval left = {0, (start + n * 10 * MS - clock_now()) / US};
    CHECK(select(ends[0] + 1, &set, NULL, NULL, &left) == 0 && left.tv_usec == 0);
  }
  return none;
}

// This one gives up a period that it has missed, and counts on from the present.
static void *by_checking(void *none) {
  long next = 0;
  for (int n = 0; n < JOBS; n++) {
    work(1000000);
    next += 1 * MS;
    if (clock_now() - start < next) {
      sleep_until(next);
    } else {
      next = clock_now() - start;
    }
  }
  return none;
}

static void timers(void) {
  mask_alarm(SIG_BLOCK);
  spawn("checking-1", by_checking);
  spawn("timerfd-2", by_timerfd);
  spawn("epoll-3", by_epoll);
  spawn("sigwait-4", by_sigwait);
  spawn("sigtimedwait-5", by_sigtimedwait);
  spawn("signalfd-6", by_signalfd);
  spawn("sigsuspend-7", by_sigsuspend);
  spawn("pause-8", by_pause);
  spawn("usleep-9", by_usleep);
  spawn("select-10", by_select);
}

// workers: source, every 2 ms, wakes parse by a semaphore, which wakes store by a condition. It wakes third in every
// third job, and creates a thread in each. spinner never sleeps, and piped is woken through a pipe.

static sem_t parsed, thirds;
static pthread_mutex_t queue_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t queue_filled = PTHREAD_COND_INITIALIZER;
static int queued, pipe_ends[2];

static void *help(void *none) {
  pthread_setname_np(pthread_self(), "helper");
  work(1000);
  return none;
}

static void *source(void *none) {
  for (long n = 1; n <= 13; n++) {
    sleep_until(n * 2 * MS);
    sem_post(&parsed);
    if (n % 3 == 1) {
      sem_post(&thirds);
    }
    CHECK(write(pipe_ends[1], "", 1) == 1);
    pthread_t helper;
    pthread_create(&helper, NULL, help, NULL);
    pthread_join(helper, NULL);
  }
  return none;
}

static void *parse(void *none) {
  for (int n = 0; n < 13; n++) {
    sem_wait(&parsed);
    work(100000);
    usleep(50);
    pthread_mutex_lock(&queue_lock);
    queued++;
    pthread_cond_signal(&queue_filled);
    pthread_mutex_unlock(&queue_lock);
  }
  return none;
}

static void *store(void *none) {
  for (int n = 0; n < 13; n++) {
    pthread_mutex_lock(&queue_lock);
    while (queued == 0) {
      pthread_cond_wait(&queue_filled, &queue_lock);
    }
    queued--;
    pthread_mutex_unlock(&queue_lock);
    work(1000);
  }
  return none;
}

static void *third(void *none) {
  for (int n = 0; n < 5; n++) {
    sem_wait(&thirds);
    work(1000);
  }
  return none;
}

static void *piped(void *none) {
  char byte;
  for (int n = 0; n < 13; n++) {
    CHECK(read(pipe_ends[0], &byte, 1) == 1);
  }
  return none;
}

static void *spinner(void *none) {
  while (clock_now() - start < 3 * MS) {
    work(100);
  }
  return none;
}

static void workers(void) {
  sem_init(&parsed, 0, 0);
  sem_init(&thirds, 0, 0);
  CHECK(pipe(pipe_ends) == 0);
  spawn("source", source);
  spawn("parse", parse);
  spawn("store", store);
  spawn("third", third);
  spawn("piped", piped);
  spawn("spinner", spinner);
}

// fifo: high has priority 80 and CPU 5. low has 20 from its creator, CPU 1, and an offset of 1.5 ms.

// Checks that the kernel still has the thread under SCHED_OTHER, which is field 41.
static void check_not_real_time(void) {
  char text[1024] = {0};
  FILE *status = fopen("/proc/thread-self/stat", "r");
  CHECK(status != NULL && fgets(text, sizeof text, status) != NULL);
  fclose(status);
  const char *field = strrchr(text, ')');
  for (int n = 2; n < 41; n++) {
    field = strchr(field + 1, ' ');
  }
  CHECK(atoi(field) == 0);
}

static void *high(void *none) {
  set_fifo(80);
  pin(pthread_self(), 5);
  CHECK(sched_getscheduler(0) == SCHED_FIFO);
  CHECK(sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){100}) == -1 && errno == EINVAL);
  check_not_real_time();
  for (long n = 1; n <= JOBS; n++) {
    work(1000);
    sleep_until(n * 8 * MS);
  }
  return none;
}

static void *low(void *none) {
  for (long n = 0; n < JOBS; n++) {
    sleep_until(1500 * US + n * 4 * MS);
    work(1000);
  }
  return none;
}

static void fifo(void) {
  pthread_attr_t attributes;
  CHECK(mlockall(MCL_CURRENT | MCL_FUTURE) == 0);
  pthread_attr_init(&attributes);
  pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
  pthread_attr_setschedpolicy(&attributes, SCHED_FIFO);
  pthread_attr_setschedparam(&attributes, &(struct sched_param){20});
  CHECK(pthread_create(&threads[thread_count++], &attributes, low, NULL) == 0);
  pthread_setname_np(threads[0], "low");
  pin(threads[0], 1);
  spawn("high", high);
}

// deadline: the main thread has 1 ms in each 5 ms, due after 3 ms, and yields.
static void deadline(void) {
  const struct {
    uint32_t size, policy;
    uint64_t flags;
    uint32_t nice, priority;
    uint64_t runtime, deadline, period;
  } attributes = {48, 6, 0, 0, 0, 1 * MS, 3 * MS, 5 * MS};
  CHECK(syscall(SYS_sched_setattr, 0, &attributes, 0) == 0);
  check_not_real_time();
  for (int n = 0; n < JOBS; n++) {
    work(1000);
    sched_yield();
  }
}

// inversion: on one CPU, low holds a mutex when high and middle arrive, every 10 ms. middle's job is the longest.

static pthread_mutex_t bus;

static void take_turns(int priority, long offset, long steps, pthread_mutex_t *lock) {
  set_fifo(priority);
  pin(pthread_self(), 0);
  for (long n = 1; n <= 3; n++) {
    sleep_until(offset + n * 10 * MS);
    CHECK(lock == NULL || pthread_mutex_lock(lock) == 0);
    work(steps);
    CHECK(lock == NULL || pthread_mutex_unlock(lock) == 0);
  }
}

static void *holder(void *none) { return take_turns(10, 0, 300000, &bus), none; }
static void *middle(void *none) { return take_turns(20, 30 * US, 2000000, NULL), none; }
static void *waiter(void *none) { return take_turns(30, 20 * US, 1000, &bus), none; }

static void invert(int protocol) {
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  pthread_mutexattr_setprotocol(&attributes, protocol);
  pthread_mutex_init(&bus, &attributes);
  spawn("low", holder);
  spawn("middle", middle);
  spawn("high", waiter);
}

static void inversion(void) { invert(PTHREAD_PRIO_NONE); }
static void inheritance(void) { invert(PTHREAD_PRIO_INHERIT); }

// handler: a timer's handler does the work, every 2 ms, while the main thread waits on a semaphore.

static sem_t finished;

static void on_tick(int signal) {
  static int ticks;
  (void)signal;
  work(100000);
  if (++ticks == JOBS) {
    sem_post(&finished);
  }
}

static void handler(void) {
  sem_init(&finished, 0, 0);
  signal(SIGALRM, on_tick);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 2000}, {0, 2000}}, NULL);
  CHECK(sem_wait(&finished) == 0);
  setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
}

// endless: the main thread runs every 2 ms for ever, and says when it has begun.
static void endless(void) {
  for (long n = 1;; n++) {
    work(1000);
    sleep_until(n * 2 * MS);
    if (n == JOBS) {
      CHECK(write(1, "running\n", 8) == 8);
    }
  }
}

int main(int count, char **arguments) {
  const struct {
    const char *name;
    void (*run)(void);
  } modes[] = {{"robot", robot},         {"timers", timers},   {"workers", workers},
               {"fifo", fifo},           {"handler", handler}, {"deadline", deadline},
               {"inversion", inversion}, {"endless", endless}, {"inheritance", inheritance}};
  for (size_t i = 0; count > 1 && i < sizeof modes / sizeof *modes; i++) {
    if (strcmp(arguments[1], modes[i].name) == 0) {
      start = clock_now();
      modes[i].run();
    }
  }
  for (int i = 0; i < thread_count; i++) {
    pthread_join(threads[i], NULL);
  }
  return 0;
}
