// Threads that sleep as C++ programs do. Each thread's name gives its period in microseconds.
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <pthread.h>
#include <thread>
#include <vector>

using namespace std::chrono;

static void work(long steps) {
  for (long i = 0; i < steps; i++) {
    __asm__ volatile("");
  }
}

// The library turns each of these sleeps into one for the time that is left.
template <class Clock> static void every(const char *name, nanoseconds period, long more_steps) {
  pthread_setname_np(pthread_self(), name);
  auto next = Clock::now();
  for (long n = 0; n < 8; n++) {
    work(200000 + more_steps * n);
    next += period;
    std::this_thread::sleep_until(next);
  }
}

static void on_condition(const char *name, nanoseconds period, bool is_absolute) {
  std::mutex mutex;
  std::condition_variable stop;
  pthread_setname_np(pthread_self(), name);
  auto next = steady_clock::now();
  for (long n = 0; n < 8; n++) {
    work(20000);
    next += period;
    std::unique_lock<std::mutex> lock(mutex);
    if (is_absolute) {
      stop.wait_until(lock, next);
    } else {
      stop.wait_for(lock, period);
    }
  }
}

int main() {
  std::vector<std::thread> threads;
  threads.emplace_back(every<steady_clock>, "steady-1000", milliseconds(1), 0);
  threads.emplace_back(every<steady_clock>, "varied-2500", microseconds(2500), 33333);
  threads.emplace_back(every<system_clock>, "system-16660", nanoseconds(16666667), 0);
  threads.emplace_back(on_condition, "until-4000", milliseconds(4), true);
  threads.emplace_back(on_condition, "for-5000", milliseconds(5), false);
  for (auto &thread : threads) {
    thread.join();
  }
}
