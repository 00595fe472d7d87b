// Shorthands for adding IR to a superblock.
#ifndef IR_H
#define IR_H

#include "recorder.h"

#include "pub_tool_guest.h"
#include "pub_tool_machine.h"

#define AT(field) ((Int)offsetof(VexGuestArchState, field))

static inline IRExpr *constant(ULong n) { return IRExpr_Const(IRConst_U64(n)); }

static inline IRExpr *assign(IRSB *out, IRType type, IRExpr *e) {
  IRTemp temporary = newIRTemp(out->tyenv, type);
  addStmtToIRSB(out, IRStmt_WrTmp(temporary, e));
  return IRExpr_RdTmp(temporary);
}

static inline IRExpr *load(IRSB *out, const void *variable) {
  return assign(out, Ity_I64, IRExpr_Load(Iend_LE, Ity_I64, constant((Addr)variable)));
}

static inline IRExpr *sum(IRSB *out, IRExpr *a, IRExpr *b) {
  return assign(out, Ity_I64, IRExpr_Binop(Iop_Add64, a, b));
}

static inline IRExpr *get(IRSB *out, Int offset) { return assign(out, Ity_I64, IRExpr_Get(offset, Ity_I64)); }

static inline IRDirty *add_call(IRSB *out, const HChar *name, void *helper, IRExpr **arguments) {
  IRDirty *call = unsafeIRDirty_0_N(0, name, VG_(fnptr_to_fnentry)(helper), arguments);
  addStmtToIRSB(out, IRStmt_Dirty(call));
  return call;
}

#endif
