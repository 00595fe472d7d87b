// Jobs that do not simply return, and names that are not simply the job's.
#include <csetjmp>
#include <csignal>
#include <cstdio>
#include <pthread.h>
#include <string>
#include <ucontext.h>
#include <unistd.h>

#define KEPT __attribute__((noipa))

KEPT static void work(long thousands) {
  for (long left = thousands * 500; left > 0; left--) {
    __asm__ volatile("");
  }
}

static std::string mode;
static jmp_buf back;
static ucontext_t outside, inside;
static volatile sig_atomic_t stops;

static void stop(int) { stops = stops + 1; }

KEPT static void job(long number) {
  work(100);
  if (mode == "longjmp") {
    longjmp(back, 1);
  } else if (mode == "signal") {
    raise(SIGUSR1);
  } else if (mode == "context") {
    swapcontext(&inside, &outside);
  } else if (mode == "exit" && number == 3) {
    _exit(0);
  }
  work(mode == "pool" ? 100 * number : 100);
}

static void loop() {
  for (;;) {
    job(0);
  }
}

static void *serve(void *number) {
  job(reinterpret_cast<long>(number));
  return nullptr;
}

namespace space {
KEPT void step(int) { work(1); }
KEPT void step(double) { work(1); }
template <class T> KEPT std::string tagged(T) { return mode; }
KEPT void outer() {
  [](int) KEPT { work(1); }(1);
}
} // namespace space

int main(int, char **arguments) {
  static char own_stack[1 << 16];
  char signal_stack[1 << 16];
  stack_t above = {signal_stack, 0, sizeof signal_stack};
  struct sigaction action = {};
  action.sa_handler = stop;
  action.sa_flags = SA_ONSTACK;
  sigaltstack(&above, nullptr);
  sigaction(SIGUSR1, &action, nullptr);
  mode = arguments[1];
  space::step(1), space::step(1.0), space::tagged(1), space::outer();
  if (mode == "handler" || mode == "stubborn") {
    sigaction(SIGINT, &action, nullptr);
  }
  if (mode == "handler" || mode == "stubborn" || mode == "endless") {
    for (long number = 0; !stops || mode == "stubborn"; number++, usleep(1000)) {
      job(0);
      fputs(number == 4 ? "running\n" : "", stderr);
    }
    usleep(500000);
    fprintf(stderr, "ended after %d signal\n", stops);
    return 0;
  }
  getcontext(&inside);
  inside.uc_stack = {own_stack, 0, sizeof own_stack};
  makecontext(&inside, loop, 0);
  for (volatile long number = 0; number < 5; number = number + 1, work(300)) {
    pthread_t worker;
    if (mode == "context") {
      swapcontext(&outside, &inside);
    } else if (mode == "pool") {
      pthread_create(&worker, nullptr, serve, reinterpret_cast<void *>(number));
      pthread_join(worker, nullptr);
    } else if (setjmp(back) == 0) {
      job(number);
    }
  }
}
