// Small programs whose accesses are known, chosen by the first argument.
#include <pthread.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { LINES = 20000, WORDS = 8, REGION = 0x1000000 };

static volatile long *const base = (volatile long *)0x200000000;
static jmp_buf escape;

#define JOB __attribute__((noipa)) static

// Region n gets 100 * n writes.
JOB void *mark(void *region) {
  long n = (long)region;
  for (long i = 0; i < 100 * n; i++) {
    base[n * REGION / WORDS + i * WORDS] = i;
  }
  return NULL;
}

JOB long chase(void) {
  long at = 0;
  for (long i = 0; i < LINES; i++) {
    at = base[at * WORDS];
  }
  return at;
}

JOB long scan(const long *words) {
  long sum = 0;
  for (long i = 0; i < LINES; i++) {
    sum += words[i * WORDS];
  }
  return sum;
}

JOB void descend(long depth) {
  base[depth * WORDS] = depth;
  if (depth == 100) {
    longjmp(escape, 1);
  }
  if (depth > 1) {
    descend(depth - 1);
  }
  base[0] = 0;
}

JOB void leave_by_a_jump(void) {
  if (setjmp(escape) == 0) {
    descend(100);
  }
}

int main(int argc, char **argv) {
  const int flags = MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS;
  if (argc < 2 || mmap((void *)base, 8L * REGION, PROT_READ | PROT_WRITE, flags, -1, 0) == MAP_FAILED) {
    return 99;
  }
  if (strcmp(argv[1], "threads") == 0) {
    pthread_t threads[4];
    for (long n = 1; n <= 3; n++) {
      pthread_create(&threads[n], NULL, mark, (void *)n);
    }
    for (long n = 1; n <= 3; n++) {
      pthread_join(threads[n], NULL);
    }
    // This one takes the place that another has left in Valgrind.
    pthread_create(&threads[0], NULL, mark, (void *)4);
    pthread_join(threads[0], NULL);
    if (fork() == 0) {
      mark((void *)6);
      exit(0);
    }
    wait(NULL);
    mark((void *)5);
  } else if (strcmp(argv[1], "calls") == 0) {
    descend(3);
    mark((void *)1);
    leave_by_a_jump();
    mark((void *)1);
    descend(5);
  } else if (strcmp(argv[1], "crash") == 0) {
    abort();
  } else {
    for (long i = 0; i < LINES; i++) {
      base[i * WORDS] = (i + 7919) % LINES;
    }
    return chase() + scan((const long *)base) < 0;
  }
  return 0;
}
