// Ways to wait that the recorder does not follow, chosen by the first argument.
#define _GNU_SOURCE
#include <linux/futex.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>
#include <unistd.h>

static int sleep_in_each_way(void) {
  long expirations = 0;
  int signal = 0;
  sigset_t signals;
  select(0, NULL, NULL, NULL, &(struct timeval){0, 1000});
  epoll_wait(epoll_create1(0), &(struct epoll_event){0}, 1, 1);
  sigemptyset(&signals);
  sigaddset(&signals, SIGUSR1);
  pthread_sigmask(SIG_BLOCK, &signals, NULL);
  raise(SIGUSR1);
  sigwait(&signals, &signal);
  // This timer has expired before it is read, as any does that is short beside Valgrind's slowness.
  int timer = timerfd_create(CLOCK_MONOTONIC, 0);
  timerfd_settime(timer, 0, &(struct itimerspec){{0, 0}, {0, 1}}, NULL);
  return read(timer, &expirations, sizeof expirations) < 0;
}

static int only_poll(void) { return poll(NULL, 0, 0) + select(0, NULL, NULL, NULL, &(struct timeval){0, 0}); }

static int flag;

static void *set_atomically(void *none) {
  __atomic_store_n(&flag, 1, __ATOMIC_SEQ_CST);
  return none;
}

static void *add_atomically(void *none) {
  __atomic_fetch_add(&flag, 1, __ATOMIC_RELAXED);
  return none;
}

static void *set_and_wake(void *none) {
  *(volatile int *)&flag = 1;
  syscall(SYS_futex, &flag, FUTEX_WAKE_PRIVATE, 1);
  return none;
}

// The C library's own locks are not the program's way to pass data.
static void *use_the_library(void *block) {
  free(block);
  puts("done");
  *(volatile int *)&flag = 1;
  return NULL;
}

// The main thread never sleeps on the flag, so no system call shows that it waits.
static int wait_for(void *(*setter)(void *)) {
  pthread_t other;
  pthread_create(&other, NULL, setter, malloc(5000));
  while (__atomic_load_n(&flag, __ATOMIC_ACQUIRE) == 0) {
  }
  puts("seen");
  return pthread_join(other, NULL);
}

int main(int count, char **arguments) {
  const char *mode = arguments[count - 1];
  if (strcmp(mode, "sleeps") == 0) {
    return sleep_in_each_way();
  }
  if (strcmp(mode, "set_atomically") == 0) {
    return wait_for(set_atomically);
  }
  if (strcmp(mode, "add_atomically") == 0) {
    return wait_for(add_atomically);
  }
  if (strcmp(mode, "set_and_wake") == 0) {
    return wait_for(set_and_wake);
  }
  return strcmp(mode, "library") == 0 ? wait_for(use_the_library) : only_poll();
}
