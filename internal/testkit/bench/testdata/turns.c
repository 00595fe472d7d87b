/* Two threads that do little but wait for each other: by semaphore, mutex and barrier, argv[1] times. */
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>

static sem_t turn[2];
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_barrier_t barrier;
static volatile long count;
static long rounds;

static void *take_turns(void *number) {
  long self = (long)number;
  for (long i = 0; i < rounds; i++) {
    sem_wait(&turn[self]);
    pthread_mutex_lock(&lock);
    count++;
    pthread_mutex_unlock(&lock);
    sem_post(&turn[1 - self]);
    pthread_barrier_wait(&barrier);
  }
  return NULL;
}

int main(int argc, char **argv) {
  pthread_t other;
  rounds = argc > 1 ? atol(argv[1]) : 1;
  sem_init(&turn[0], 0, 1);
  sem_init(&turn[1], 0, 0);
  pthread_barrier_init(&barrier, NULL, 2);
  pthread_create(&other, NULL, take_turns, (void *)1);
  take_turns(NULL);
  return pthread_join(other, NULL);
}
