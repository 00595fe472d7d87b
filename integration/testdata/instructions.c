// Loops of x86-64 instructions whose counts and cycles are known. Each job is called twice.
#include <math.h>
#include <string.h>

enum { ROUNDS = 10000, BYTES = 65536 };

#define JOB __attribute__((noipa)) void
#define LOOP(name, text, ...)                                               \
  JOB name(void) {                                                          \
    for (int i = 0; i < ROUNDS; i++) {                                      \
      __asm__ volatile(".rept 4\n" text "\n.endr" ::: "cc", __VA_ARGS__);   \
    }                                                                       \
  }

LOOP(multiplies, "imul %%rdx, %%rdx", "rdx")
LOOP(additions, "add %%rdx, %%rdx", "rdx")
LOOP(float_additions, "addsd %%xmm1, %%xmm1", "xmm1")
LOOP(roots, "sqrtsd %%xmm1, %%xmm1", "xmm1")
LOOP(cleared_roots, "pxor %%xmm1, %%xmm1; sqrtsd %%xmm1, %%xmm1", "xmm1")
LOOP(carries, "adc %%rdx, %%rdx; adc %%rsi, %%rsi", "rdx", "rsi")
LOOP(increments, "imul %%rdx, %%rdx; inc %%rsi; shl $3, %%rdi; cmovz %%rsi, %%rdx", "rdx", "rsi", "rdi")
LOOP(shifts, "shl $1, %%rdx; shl $1, %%rsi; shl $1, %%rdi", "rdx", "rsi", "rdi")
LOOP(counted_carries, "imul %%rdx, %%rdx; add %%rdx, %%rsi; dec %%rdi; adc %%r8, %%r8; mov %%r8, %%rdx",
     "rdx", "rsi", "rdi", "r8")
LOOP(wide_multiplies, "mul %%rdx", "rax", "rdx")
LOOP(maxima, "cmp %%rsi, %%rdx; cmovl %%rsi, %%rdx; cmp %%rsi, %%rdx; cmovb %%rsi, %%rdx", "rdx", "rsi")
LOOP(copies, "mov %%rdx, %%rsi; imul %%rsi, %%rsi; lea 1(%%rsi), %%rdx", "rdx", "rsi")

static _Alignas(4096) char bytes[2 * BYTES];
static char outcomes[ROUNDS];
static volatile double argument = 0.5, result;

JOB branches(void) {
  for (int i = 0; i < ROUNDS; i++) {
    __asm__ volatile("test %0, %0; jz 1f; nop; 1:" ::"r"((int)outcomes[i]) : "cc");
  }
}

JOB overwritten_loads(void) {
  for (const volatile char *at = bytes; at < bytes + BYTES; at += 256) {
    (void)at[0], (void)at[64], (void)at[128], (void)at[192];
  }
}

JOB fill(void) {
  void *to = bytes;
  size_t count = BYTES;
  __asm__ volatile("rep stosb" : "+D"(to), "+c"(count) : "a"(0) : "memory");
}

JOB prefetches(void) {
  for (int i = 0; i < BYTES; i += 64) {
    __builtin_prefetch(bytes + i);
  }
}

JOB nothing(void) {}

static void (*volatile pointer)(void) = nothing;

JOB calls(void) {
  for (int i = 0; i < ROUNDS; i++) {
    nothing();
    pointer();
  }
}

JOB library(void) { result = sin(argument) + exp(argument); }

int main(int argc, char **argv) {
  void (*const jobs[])(void) = {
      multiplies, additions, float_additions, roots, cleared_roots, carries, increments, copies, branches,
      overwritten_loads, fill, prefetches, calls, library, shifts, counted_carries, wide_multiplies, maxima,
  };
  unsigned long random = 1;
  for (int round = 0; round < 2; round++) {
    for (int i = 0; i < ROUNDS; i++) {
      random = random * 6364136223846793005 + 1442695040888963407;
      outcomes[i] = argc > 1 && strcmp(argv[1], "random") == 0 ? (char)(random >> 63) : i % 5 == 0;
    }
    for (size_t job = 0; job < sizeof jobs / sizeof *jobs; job++) {
      jobs[job]();
    }
  }
  return 0;
}
