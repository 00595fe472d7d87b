// While the program's first instructions are skipped, its code only counts them, and calls frames.c so that the locks
// and teams are known later. Once the count is reached, Valgrind is made to translate all code again.
#include "ir.h"

#include "pub_tool_options.h"

// Valgrind's translator copies its settings into this variable when it starts. Its headers do not declare it.
extern VexControl vex_control;

// A real core moves this many bytes of a string in one step. Package recording counts instructions in the same way.
#define REPEAT_STRIDE 32

Bool is_skipping;
static Long to_skip, left;

// Nothing is recorded of the skipped code, so Valgrind may optimise it.
void start_skip(Long instructions) {
  to_skip = instructions;
  left = instructions;
  is_skipping = instructions > 0;
  if (is_skipping) {
    VG_(clo_vex_control).iropt_level = 2;
  }
}

void end_skip(void) {
  is_skipping = False;
  vex_control.iropt_level = 0;
  send_message(MSG_END_OF_SKIP, (ULong)(to_skip - left));
}

// Call this whenever the program's code stops, and so before anything more is translated.
void end_skip_if_due(void) {
  if (is_skipping && left <= 0) {
    end_skip();
  }
}

// Adds IR that leaves the superblock if nothing is left to skip, and asks Valgrind to discard all translations.
static void discard_if_due(IRSB *out, IRExpr *left_at_start, Addr ip, const VexGuestLayout *layout) {
  const ULong first_page = 0x1000;
  addStmtToIRSB(out, IRStmt_Put(AT(guest_CMSTART), constant(first_page)));
  addStmtToIRSB(out, IRStmt_Put(AT(guest_CMLEN), constant(1ULL << 62)));
  IRExpr *is_due = assign(out, Ity_I1, IRExpr_Binop(Iop_CmpLE64S, left_at_start, constant(0)));
  addStmtToIRSB(out, IRStmt_Exit(is_due, Ijk_InvalICache, IRConst_U64(ip), layout->offset_IP));
}

// Adds IR that takes instructions off the count, unless a recording would leave them out. Returns what is then left.
static IRExpr *count_down(IRSB *out, IRExpr *before, IRExpr *instructions) {
  IRExpr *kept = assign(out, Ity_I64, IRExpr_Binop(Iop_And64, instructions, load(out, &keep_mask)));
  IRExpr *after = assign(out, Ity_I64, IRExpr_Binop(Iop_Sub64, before, kept));
  addStmtToIRSB(out, IRStmt_Store(Iend_LE, constant((Addr)&left), after));
  return after;
}

// Returns -1 if the store of a string's element is folded into that of an earlier element, and otherwise 0.
static IRExpr *correction_for_element(IRSB *out, const IRStmt *store) {
  IRExpr *size = constant((ULong)sizeofIRType(typeOfIRExpr(out->tyenv, store->Ist.Store.data)));
  IRExpr *offset = assign(out, Ity_I64, IRExpr_Binop(Iop_And64, store->Ist.Store.addr, constant(REPEAT_STRIDE - 1)));
  IRExpr *is_folded = assign(out, Ity_I1, IRExpr_Binop(Iop_CmpLE64U, size, offset));
  return assign(out, Ity_I64, IRExpr_Unop(Iop_1Sto64, is_folded));
}

// A Counter adds the IR that counts one superblock's instructions.
typedef struct {
  IRSB *out;
  IRExpr *left;    // the count's latest value, or NULL before the first instruction
  ULong uncounted; // the instructions since then
} Counter;

static void count_so_far(Counter *c) {
  if (c->uncounted > 0) {
    c->left = count_down(c->out, c->left, constant(c->uncounted));
    c->uncounted = 0;
  }
}

IRSB *instrument_to_skip(const IRSB *in, Addr start, const VexGuestLayout *layout) {
  Counter c = {.out = deepCopyIRSBExceptStmts(in)};
  Bool is_element = False; // the superblock is one element of a string, and nothing else
  for (Int i = 0; i < in->stmts_used; i++) {
    IRStmt *s = in->stmts[i];
    if (s->tag == Ist_IMark) {
      Addr ip = s->Ist.IMark.addr;
      if (c.left == NULL) {
        c.left = load(c.out, &left);
        discard_if_due(c.out, c.left, start, layout);
        is_element = opcode_at(ip, s->Ist.IMark.len) == COPIES_A_STRING;
      }
      if (starts_frame(ip)) {
        count_so_far(&c);
        add_frame_entries(c.out, ip, layout);
      }
      c.uncounted++;
    } else if (s->tag == Ist_Exit && s->Ist.Exit.jk != Ijk_SigSEGV) {
      count_so_far(&c);
    } else if (s->tag == Ist_Store && is_element) {
      c.left = count_down(c.out, c.left, correction_for_element(c.out, s));
    }
    addStmtToIRSB(c.out, s);
  }
  count_so_far(&c);
  add_frame_exits(c.out, layout);
  return c.out;
}
