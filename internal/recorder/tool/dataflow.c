// An instruction reads what its results depend on. Even unoptimised, Valgrind passes values
// from one instruction to the next in temporaries, so each temporary knows which registers hold it.
#include "recorder.h"

#include "pub_tool_mallocfree.h"

// A register holds a value until an instruction after this one writes it.
typedef struct {
  UInt reg;
  Int writer;
} Holder;

typedef struct {
  Int instruction;   // that defines it
  Registers sources; // of those that its instruction reads
  Bool is_loaded;    // it depends on a load of that instruction
  Class kind;        // of the work in that instruction, or 0
  Holder holders[2]; // the first, and the latest other
} Value;

typedef struct {
  Dataflow *flow;
  const IRSB *block;
  const VexGuestLayout *layout;
  Value *temporaries;
  Int statement;
  UInt latest_flags;
  Int writers[256]; // the last instruction before this one that wrote each register, counted from 1

  // The instruction under way.
  Int instruction;
  Addr ip, next_ip;
  Opcode opcode;
  Int bytes_written[256]; // by all of its statements
  Value flags;            // what it puts into them
  Bool has_result;        // beside the flags
} Walk;

static Bool holds(const Registers *set, UInt reg) { return (set->bits[reg / 64] >> reg % 64 & 1) != 0; }

static void add(Registers *set, UInt reg) { set->bits[reg / 64] |= 1ULL << reg % 64; }

static void drop(Registers *set, UInt reg) { set->bits[reg / 64] &= ~(1ULL << reg % 64); }

static void add_all(Registers *set, const Registers *more) {
  for (Int i = 0; i < 4; i++) {
    set->bits[i] |= more->bits[i];
  }
}

static Bool is_constant(const Value *v) {
  return !v->is_loaded && (v->sources.bits[0] | v->sources.bits[1] | v->sources.bits[2] | v->sources.bits[3]) == 0;
}

static Instruction *current(const Walk *w) { return &w->flow->instructions[w->instruction]; }

static void raise_to(Class *kind, Class least) { *kind = *kind > least ? *kind : least; }

static void note_write(Instruction *writer, const Value *v, UInt reg) {
  add_all(&writer->read, &v->sources);
  add(v->is_loaded ? &writer->loaded : &writer->computed, reg);
}

static Bool is_valid(const Walk *w, Holder h) { return h.reg != NO_REGISTER && w->writers[h.reg] == h.writer; }

// Of a value and its copy, an instruction reads the one that it overwrites, or else the first.
// A value that no register holds gets a scratch register.
static UInt register_holding(const Walk *w, const Value *v) {
  if (is_valid(w, v->holders[1]) && (w->bytes_written[v->holders[1].reg] > 0 || !is_valid(w, v->holders[0]))) {
    return v->holders[1].reg;
  }
  if (is_valid(w, v->holders[0])) {
    return v->holders[0].reg;
  }
  UInt scratch = FIRST_SCRATCH + (2 * (UInt)v->instruction + v->is_loaded) % SCRATCHES;
  note_write(&w->flow->instructions[v->instruction], v, scratch);
  return scratch;
}

static Value *value_of(const Walk *w, const IRExpr *operand) {
  return operand != NULL && operand->tag == Iex_RdTmp ? &w->temporaries[operand->Iex.RdTmp.tmp] : NULL;
}

// Makes a value depend on an operand, which may be NULL.
static void use(const Walk *w, Value *into, const IRExpr *operand) {
  const Value *v = value_of(w, operand);
  if (v == NULL || is_constant(v)) {
    return;
  }
  if (v->instruction != w->instruction) {
    add(&into->sources, register_holding(w, v));
    return;
  }
  add_all(&into->sources, &v->sources);
  into->is_loaded = into->is_loaded || v->is_loaded;
  raise_to(&into->kind, v->kind);
}

static void use_all(const Walk *w, Value *into, IRExpr *const *operands) {
  for (; *operands != NULL; operands++) {
    use(w, into, *operands);
  }
}

// Makes a value one of the instruction's results.
static void deliver(Walk *w, const Value *v) {
  add_all(&current(w)->read, &v->sources);
  raise_to(&current(w)->kind, v->kind);
  w->has_result = True;
}

static void deliver_operand(Walk *w, const IRExpr *operand) {
  Value v = {0};
  use(w, &v, operand);
  deliver(w, &v);
}

// The arithmetic in an address is part of the access, and not of the instruction's class.
static void use_address(const Walk *w, Value *into, const IRExpr *address) {
  Value place = {0};
  use(w, &place, address);
  w->flow->address[w->statement] = place.sources;
  add_all(&current(w)->read, &place.sources);
  into->is_loaded = True;
}

static void read_register(const Walk *w, Value *v, UInt reg) {
  if (reg != NO_REGISTER) {
    add(&v->sources, reg);
    v->holders[0] = (Holder){reg, w->writers[reg]};
  }
}

static void operate(const Walk *w, Value *v, IROp op, IRExpr *const *operands) {
  use_all(w, v, operands);
  raise_to(&v->kind, class_of_operation(op, v->is_loaded));
}

// A core knows that these give 0 whatever the register holds.
static Bool is_zero_idiom(const IRExpr *e) {
  IROp op = e->Iex.Binop.op;
  Bool cancels = op == Iop_XorV128 || op == Iop_XorV256 || op == Iop_Xor64 || op == Iop_Sub64;
  return cancels && eqIRAtom(e->Iex.Binop.arg1, e->Iex.Binop.arg2);
}

static void evaluate(const Walk *w, Value *v, const IRExpr *e) {
  switch (e->tag) {
  case Iex_Get:
    read_register(w, v, register_at(e->Iex.Get.offset, w->layout));
    break;
  case Iex_GetI:
    read_register(w, v, register_at(e->Iex.GetI.descr->base, w->layout));
    break;
  case Iex_Load:
    use_address(w, v, e->Iex.Load.addr);
    break;
  case Iex_Unop:
    operate(w, v, e->Iex.Unop.op, (IRExpr *[]){e->Iex.Unop.arg, NULL});
    break;
  case Iex_Binop:
    if (!is_zero_idiom(e)) {
      operate(w, v, e->Iex.Binop.op, (IRExpr *[]){e->Iex.Binop.arg1, e->Iex.Binop.arg2, NULL});
    }
    break;
  case Iex_Triop: {
    const IRTriop *op = e->Iex.Triop.details;
    operate(w, v, op->op, (IRExpr *[]){op->arg1, op->arg2, op->arg3, NULL});
    break;
  }
  case Iex_Qop: {
    const IRQop *op = e->Iex.Qop.details;
    operate(w, v, op->op, (IRExpr *[]){op->arg1, op->arg2, op->arg3, op->arg4, NULL});
    break;
  }
  case Iex_ITE:
    use_all(w, v, (IRExpr *[]){e->Iex.ITE.cond, e->Iex.ITE.iftrue, e->Iex.ITE.iffalse, NULL});
    raise_to(&v->kind, INTEGER);
    break;
  case Iex_CCall:
    // The arguments of a flags helper are the operands of whatever set the flags.
    if (computes_flags(e->Iex.CCall.cee->name)) {
      add(&v->sources, computes_the_carry(e->Iex.CCall.cee->name) ? FLAGS : w->latest_flags);
      v->kind = INTEGER;
    } else {
      use_all(w, v, e->Iex.CCall.args);
      raise_to(&v->kind, class_of_helper(e->Iex.CCall.cee->name));
    }
    break;
  default:
    use(w, v, e);
  }
}

// Clearing the upper half of a vector register leaves its value as it was.
static UInt register_written(const Walk *w, Int offset, const IRExpr *data) {
  return data->tag == Iex_Const && is_upper_half(offset) ? NO_REGISTER : register_at(offset, w->layout);
}

// Without a holder, the old flags that a shift carries over would get a scratch register, and chain it to the next shift.
static void write_flags(Walk *w, const IRExpr *data) {
  Value *v = value_of(w, data);
  use(w, &w->flags, data);
  if (v != NULL && v->instruction == w->instruction && holds(&v->sources, FLAGS) && v->holders[0].reg == NO_REGISTER) {
    v->holders[0] = (Holder){FLAGS, w->instruction + 1};
  }
}

static void write_register(Walk *w, UInt reg, const IRExpr *data) {
  if (reg == FLAGS) {
    write_flags(w, data);
    return;
  }
  if (reg == NO_REGISTER) {
    return;
  }
  Value v = {0};
  use(w, &v, data);
  Bool keeps_a_part = reg != X87 && w->bytes_written[reg] < (is_vector(reg) ? 16 : 4);
  if (keeps_a_part) {
    add(&v.sources, reg);
    raise_to(&v.kind, is_vector(reg) ? VECTOR : INTEGER);
  }
  deliver(w, &v);
  note_write(current(w), &v, reg);
  Value *held = value_of(w, data);
  if (held != NULL) {
    held->holders[held->holders[0].reg != NO_REGISTER] = (Holder){reg, w->instruction + 1};
  }
}

static void call_helper(Walk *w, Value *v, const IRDirty *call) {
  if (call->mFx != Ifx_None) {
    use_address(w, v, call->mAddr);
  }
  use_all(w, v, call->args);
  raise_to(&v->kind, class_of_helper(call->cee->name));
  for (Int i = 0; i < call->nFxState; i++) {
    UInt reg = register_at(call->fxState[i].offset, w->layout);
    if (reg != NO_REGISTER && call->fxState[i].fx != Ifx_Write) {
      add(&v->sources, reg);
    }
    if (reg != NO_REGISTER && call->fxState[i].fx != Ifx_Read) {
      note_write(current(w), v, reg);
      w->bytes_written[reg] += call->fxState[i].size;
    }
  }
  deliver(w, v);
}

// Returns the temporary that the statement gives v to, if any.
static IRTemp follow(Walk *w, Value *v, const IRStmt *s) {
  switch (s->tag) {
  case Ist_WrTmp:
    evaluate(w, v, s->Ist.WrTmp.data);
    return s->Ist.WrTmp.tmp;
  case Ist_Put:
    write_register(w, register_written(w, s->Ist.Put.offset, s->Ist.Put.data), s->Ist.Put.data);
    break;
  case Ist_PutI:
    write_register(w, register_at(s->Ist.PutI.details->descr->base, w->layout), s->Ist.PutI.details->data);
    break;
  case Ist_Store:
    use_address(w, v, s->Ist.Store.addr);
    deliver_operand(w, s->Ist.Store.data);
    break;
  case Ist_StoreG:
    use_address(w, v, s->Ist.StoreG.details->addr);
    deliver_operand(w, s->Ist.StoreG.details->data);
    break;
  case Ist_LoadG:
    use_address(w, v, s->Ist.LoadG.details->addr);
    return s->Ist.LoadG.details->dst;
  case Ist_CAS:
    use_address(w, v, s->Ist.CAS.details->addr);
    deliver_operand(w, s->Ist.CAS.details->dataLo);
    raise_to(&current(w)->kind, ATOMIC);
    return s->Ist.CAS.details->oldLo;
  case Ist_LLSC:
    use_address(w, v, s->Ist.LLSC.addr);
    deliver_operand(w, s->Ist.LLSC.storedata);
    raise_to(&current(w)->kind, s->Ist.LLSC.storedata != NULL ? ATOMIC : MOVE);
    return s->Ist.LLSC.result;
  case Ist_MBE:
    raise_to(&current(w)->kind, ATOMIC);
    break;
  case Ist_Dirty:
    call_helper(w, v, s->Ist.Dirty.details);
    return s->Ist.Dirty.details->tmp;
  default:
    break;
  }
  return IRTemp_INVALID;
}

static void start_instruction(Walk *w, const IRStmt *mark) {
  w->instruction++;
  tl_assert(w->instruction < MOST_INSTRUCTIONS);
  *current(w) = (Instruction){.kind = MOVE};
  w->ip = mark->Ist.IMark.addr;
  w->next_ip = w->ip + mark->Ist.IMark.len;
  w->opcode = opcode_at(w->ip, mark->Ist.IMark.len);
  w->flags = (Value){0};
  w->has_result = False;
  VG_(memset)(w->bytes_written, 0, sizeof w->bytes_written);
  for (Int i = w->statement + 1; i < w->block->stmts_used && w->block->stmts[i]->tag != Ist_IMark; i++) {
    const IRStmt *s = w->block->stmts[i];
    if (s->tag == Ist_Put) {
      w->bytes_written[register_written(w, s->Ist.Put.offset, s->Ist.Put.data)] += sizeofIRType(typeOfIRExpr(w->block->tyenv, s->Ist.Put.data));
    } else if (s->tag == Ist_PutI) {
      w->bytes_written[register_at(s->Ist.PutI.details->descr->base, w->layout)] += 8;
    }
  }
}

// Valgrind carries old flags over into the new ones of `inc`, shifts and rotations, for which no core waits.
// So what goes into the flags counts only where they are the only result.
static void end_flags(Walk *w) {
  Instruction *instruction = current(w);
  if (w->bytes_written[FLAGS] == 0) {
    return;
  }
  if (!w->has_result) {
    drop(&w->flags.sources, FLAGS);
    deliver(w, &w->flags);
    raise_to(&instruction->kind, INTEGER);
  }
  w->latest_flags = w->opcode == KEEPS_THE_CARRY ? COUNT_FLAGS : FLAGS;
  add(w->flags.is_loaded ? &instruction->loaded : &instruction->computed, w->latest_flags);
}

static void end_instruction(Walk *w) {
  Instruction *instruction = current(w);
  Bool reads_vector = False, writes[2] = {False, False}, reads_data = False;
  end_flags(w);
  for (UInt reg = FLAGS; reg < FIRST_SCRATCH; reg++) {
    Bool is_computed = holds(&instruction->computed, reg) && !holds(&instruction->loaded, reg);
    if (!is_computed) {
      drop(&instruction->computed, reg);
    }
    if (w->bytes_written[reg] > 0) {
      w->writers[reg] = w->instruction + 1;
    }
    writes[is_vector(reg)] |= is_computed;
    reads_vector |= is_vector(reg) && holds(&instruction->read, reg);
    reads_data |= holds(&instruction->read, reg);
  }
  // A move between the integer and the vector registers is as slow as a conversion.
  if (reads_data && writes[!reads_vector] && !writes[reads_vector]) {
    raise_to(&instruction->kind, CONVERT);
  }
  if (w->opcode == HINTS_TO_A_CACHE) {
    instruction->kind = CACHE_HINT;
  }
  if (w->opcode == SELECTS_BY_SIGNED_ORDER) {
    instruction->kind = SIGNED_SELECT;
  }
}

// Returns the superblock's last statement if that is a conditional branch, and otherwise -1.
static Int find_branch_exit(const Walk *w) {
  Int last = w->block->stmts_used - 1;
  while (w->block->stmts[last]->tag == Ist_NoOp) {
    last--;
  }
  const IRStmt *s = w->block->stmts[last];
  Bool is_exit = s->tag == Ist_Exit && s->Ist.Exit.jk == Ijk_Boring && w->block->next->tag == Iex_Const;
  // An atomic instruction may try again, which is no branch of the program's.
  return is_exit && current(w)->kind != ATOMIC && w->opcode != SEARCHES_A_STRING ? last : -1;
}

static Branch follow_last_jump(Walk *w) {
  const IRExpr *next = w->block->next;
  Bool is_direct = next->tag == Iex_Const;
  if (w->opcode == COPIES_A_STRING) {
    return REPEAT;
  }
  w->flow->branch_exit = find_branch_exit(w);
  if (w->flow->branch_exit >= 0) {
    deliver_operand(w, w->block->stmts[w->flow->branch_exit]->Ist.Exit.guard);
    return CONDITIONAL;
  }
  switch (w->block->jumpkind) {
  case Ijk_Call:
    deliver_operand(w, next);
    return is_direct ? CALL : INDIRECT_CALL;
  case Ijk_Ret:
    deliver_operand(w, next);
    return RETURN;
  case Ijk_Boring:
    if (!is_direct) {
      deliver_operand(w, next);
      return INDIRECT;
    }
    return next->Iex.Const.con->Ico.U64 != w->next_ip && w->opcode == ORDINARY ? JUMP : NO_BRANCH;
  case Ijk_Sys_syscall:
    raise_to(&current(w)->kind, SYSTEM);
    return NO_BRANCH;
  default:
    return NO_BRANCH;
  }
}

// The caller frees flow->address.
void follow_dataflow(Dataflow *flow, const IRSB *block, const VexGuestLayout *layout) {
  Walk w = {.flow = flow, .block = block, .layout = layout, .latest_flags = FLAGS, .instruction = -1};
  w.temporaries = VG_(calloc)("recorder.temporaries", (SizeT)block->tyenv->types_used + 1, sizeof(Value));
  flow->address = VG_(calloc)("recorder.addresses", (SizeT)block->stmts_used + 1, sizeof(Registers));
  flow->branch_exit = -1;
  for (; w.statement < block->stmts_used; w.statement++) {
    const IRStmt *s = block->stmts[w.statement];
    if (s->tag == Ist_IMark && w.instruction >= 0) {
      end_instruction(&w);
    }
    if (s->tag == Ist_IMark) {
      start_instruction(&w, s);
    } else if (w.instruction >= 0) {
      Value v = {.instruction = w.instruction};
      IRTemp defined = follow(&w, &v, s);
      if (defined != IRTemp_INVALID) {
        w.temporaries[defined] = v;
      }
    }
  }
  if (w.instruction >= 0) {
    current(&w)->branch = follow_last_jump(&w);
    end_instruction(&w);
  }
  VG_(free)(w.temporaries);
}
