// Functions of one or two arm64 instructions whose classes are known.
#define ONE(name, text)                                                              \
  __attribute__((noipa)) static void name(void) {                                    \
    __asm__ volatile(".arch armv8.1-a\n" text ::"r"(words) : "x9", "x10", "v0", "memory"); \
  }

static _Alignas(64) long words[8];

ONE(ldadda, "ldadda x9, x10, [%0]")
ONE(swpa, "swpa x9, x10, [%0]")
ONE(casal, "casal x9, x10, [%0]")
ONE(exclusive, "ldaxr x9, [%0]; stlxr w10, x9, [%0]")
ONE(ldar, "ldar x9, [%0]")
ONE(stlr, "stlr x9, [%0]")
ONE(dmb, "dmb ish")
ONE(prfm, "prfm pldl1keep, [%0, 8]; prfm pldl1keep, [%0, xzr]; prfum pldl1keep, [%0, 1]")
ONE(stnp, "stnp q0, q1, [%0]")
ONE(fmadd, "fmadd s0, s0, s1, s2")
ONE(fmla, "fmla v0.4s, v0.4s, v1.4s; fmls v0.2d, v0.2d, v1.d[1]; fmla s0, s1, v2.s[1]")
ONE(fmul_vector, "fmul v0.4s, v0.4s, v1.4s; fmul v0.4s, v0.4s, v1.s[1]")
ONE(csel, "csel x9, x9, x10, lt; csel x9, x9, x10, lo")

__attribute__((noipa)) static void job(void) {
  ldadda(), swpa(), casal(), exclusive(), ldar(), stlr(), dmb(), prfm(), stnp(), fmadd(), fmla(), fmul_vector(), csel();
}

int main(int count, char **arguments) {
  (void)arguments;
  job();
  if (count > 1) {
    __asm__ volatile("udf 0");
  }
}
