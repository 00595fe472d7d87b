// Two threads with ten turns of work each, which meet as the argument says.
#define _GNU_SOURCE
#include <linux/futex.h>
#include <omp.h>
#include <pthread.h>
#include <semaphore.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static const char *mode;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_spinlock_t spin;
static pthread_barrier_t phase;
static sem_t go[2];
static long whose;

// A turn is a million cycles on a core of width 2.
__attribute__((noipa)) static void work(long turns) {
  for (long left = turns * 1000000; left > 0; left--) {
    __asm__ volatile("");
  }
}

static int is(const char *name) { return strcmp(mode, name) == 0; }

static void take_turn(long self, long round) {
  if (is("short") || is("mutex")) {
    work(is("short"));
    pthread_mutex_lock(&lock);
    work(is("mutex"));
    pthread_mutex_unlock(&lock);
  } else if (is("spin")) {
    pthread_spin_lock(&spin);
    work(1);
    pthread_spin_unlock(&spin);
  } else if (is("readers") || is("writer")) {
    (is("writer") && self == 0 ? pthread_rwlock_wrlock : pthread_rwlock_rdlock)(&table);
    work(1);
    pthread_rwlock_unlock(&table);
  } else if (is("semaphore")) {
    sem_wait(&go[self]);
    work(1);
    sem_post(&go[1 - self]);
  } else if (is("condition")) {
    pthread_mutex_lock(&lock);
    while (whose != self) {
      pthread_cond_wait(&changed, &lock);
    }
    pthread_mutex_unlock(&lock);
    work(1);
    pthread_mutex_lock(&lock);
    whose = 1 - self;
    pthread_mutex_unlock(&lock);
    pthread_cond_signal(&changed);
  } else if (is("barrier")) {
    work(1 + 2 * ((self + round) % 2));
    pthread_barrier_wait(&phase);
  } else if (is("omp-barrier")) {
    work(1 + 2 * ((self + round) % 2));
#pragma omp barrier
  } else if (is("omp-critical")) {
#pragma omp critical
    work(1);
  } else {
    work(1);
  }
}

static void *take_turns(void *self) {
  for (long round = 0; round < 10; round++) {
    take_turn((long)self, round);
  }
  return NULL;
}

__attribute__((noipa)) static void both(void) {
  if (strncmp(mode, "omp", 3) == 0) {
    work(is("omp-before") * 10);
#pragma omp parallel num_threads(2)
    if (!is("omp-before") || omp_get_thread_num() == 1) {
      take_turns((void *)(long)omp_get_thread_num());
    }
    return;
  }
  pthread_t other;
  work(is("before") * 5);
  pthread_create(&other, NULL, take_turns, (void *)1);
  if (!is("before")) {
    take_turns(NULL);
  }
  pthread_join(other, NULL);
  work(is("before") * 5);
}

static void *serve(void *none) {
  for (;;) {
    take_turn(1, 0);
  }
  return none;
}

__attribute__((noipa)) static void ask(void) {
  sem_post(&go[1]);
  sem_wait(&go[0]);
}

int main(int count, char **arguments) {
  mode = arguments[count - 1];
  pthread_spin_init(&spin, PTHREAD_PROCESS_PRIVATE);
  pthread_barrier_init(&phase, NULL, 2);
  sem_init(&go[0], 0, count <= 3);
  sem_init(&go[1], 0, 0);
  if (is("futex")) {
    int word = 1;
    syscall(SYS_futex, &word, FUTEX_WAIT, 0, NULL);
  }
  if (count > 3) { // the other thread is there before any call
    pthread_t other;
    pthread_create(&other, NULL, serve, NULL);
    for (;;) {
      ask();
    }
  }
  do {
    both();
  } while (count > 2);
}
