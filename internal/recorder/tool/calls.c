// The code that is added where frames start and end. It calls the functions of frames.c.
#include "ir.h"

// The registers of the calling convention. x86-64 has no link register, and frames.c does not use LINK there.
#if defined(VGA_amd64)
enum {
  FIRST_ARGUMENT = AT(guest_RDI),
  SECOND_ARGUMENT = AT(guest_RSI),
  THIRD_ARGUMENT = AT(guest_RDX),
  RESULT = AT(guest_RAX),
  LINK = AT(guest_RSP),
};
#else
enum {
  FIRST_ARGUMENT = AT(guest_X0),
  SECOND_ARGUMENT = AT(guest_X1),
  THIRD_ARGUMENT = AT(guest_X2),
  RESULT = AT(guest_X0),
  LINK = AT(guest_X30),
};
#endif

Bool starts_frame(Addr ip) { return match_job_at(ip) || hook_at(ip) >= 0 || is_body(ip); }

// Adds the calls that push frames, before the first instruction of the job, of a hook or of a body.
void add_frame_entries(IRSB *out, Addr ip, const VexGuestLayout *layout) {
  IRExpr *stack = get(out, layout->offset_SP), *link = get(out, LINK), *first = get(out, FIRST_ARGUMENT);
  if (is_body(ip)) {
    add_call(out, "enter_body", enter_body, mkIRExprVec_4(stack, link, constant(ip), first));
  }
  if (match_job_at(ip)) {
    add_call(out, "enter_job", enter_job, mkIRExprVec_2(stack, link));
  }
  Int hook = hook_at(ip);
  if (hook >= 0) {
    IRExpr *second = get(out, SECOND_ARGUMENT), *third = get(out, THIRD_ARGUMENT);
    add_call(out, "enter_hook", enter_hook, mkIRExprVec_6(constant((ULong)hook), stack, link, first, second, third));
  }
}

// Adds the call that pops frames, if the superblock ends with a return or an indirect jump.
void add_frame_exits(IRSB *out, const VexGuestLayout *layout) {
  Bool is_return = out->jumpkind == Ijk_Ret;
  Bool is_indirect_jump = out->jumpkind == Ijk_Boring && out->next->tag != Iex_Const;
  if (!is_return && !is_indirect_jump) {
    return;
  }
  IRExpr *stack = get(out, layout->offset_SP);
  IRExpr *is_above = assign(out, Ity_I1, IRExpr_Binop(Iop_CmpLE64U, load(out, &watched_stack), stack));
  IRExpr **arguments = mkIRExprVec_4(stack, get(out, LINK), constant(is_return), get(out, RESULT));
  add_call(out, "leave_frames", leave_frames, arguments)->guard = is_above;
}
