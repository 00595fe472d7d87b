// Ways to wait that the recorder does not follow, chosen by the first argument.
#define _GNU_SOURCE
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/select.h>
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

int main(int count, char **arguments) {
  const char *mode = arguments[count - 1];
  if (strcmp(mode, "sleeps") == 0) {
    return sleep_in_each_way();
  }
  return only_poll();
}
