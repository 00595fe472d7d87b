// Works out each instruction's source and destination registers from the IR. An instruction reads the registers that
// its results depend on. Even unoptimised, Valgrind passes values from one instruction to the next in temporaries,
// without reading the register again, so each temporary's Value knows which registers hold it.
#include "recorder.h"

#include "pub_tool_mallocfree.h"

// A Holder is a register that has a value. It keeps the value for as long as `writer` is its last writer.
typedef struct {
  UInt reg;
  Int writer; // an instruction, counted from 1, or 0 for one before the superblock
} Holder;

// A Value is what is known of a temporary.
typedef struct {
  Int instruction;   // the instruction that defines it
  Registers sources; // the source registers of that instruction that it depends on
  Bool is_loaded;    // whether it depends on a load of that instruction
  Class kind;        // the class of the work that has gone into it in that instruction, or 0
  Holder holders[2]; // the first register to hold it, and the latest other one
} Value;

// An Analysis is one pass over a superblock's statements.
typedef struct {
  Dataflow *flow;
  const IRSB *block;
  const VexGuestLayout *layout;
  Value *temporaries;
  Int statement;
  UInt latest_flags; // FLAGS or COUNT_FLAGS, whichever was written last
  Int writers[256];  // the last instruction before this one that wrote each register, counted from 1

  // The other fields are the current instruction.
  Int instruction;
  Addr ip, next_ip;
  Opcode opcode;
  Int bytes_written[256]; // to each register, by all of the instruction's statements
  Value flags;            // what the instruction puts into the flags
  Bool has_result;        // whether it has any result besides the flags
} Analysis;

static Bool contains(const Registers *set, UInt reg) { return (set->bits[reg / 64] >> reg % 64 & 1) != 0; }

static void add(Registers *set, UInt reg) { set->bits[reg / 64] |= 1ULL << reg % 64; }

static void remove_from(Registers *set, UInt reg) { set->bits[reg / 64] &= ~(1ULL << reg % 64); }

static void add_all(Registers *set, const Registers *more) {
  for (Int i = 0; i < 4; i++) {
    set->bits[i] |= more->bits[i];
  }
}

static Bool is_constant(const Value *v) {
  return !v->is_loaded && (v->sources.bits[0] | v->sources.bits[1] | v->sources.bits[2] | v->sources.bits[3]) == 0;
}

static Instruction *current(const Analysis *a) { return &a->flow->instructions[a->instruction]; }

static void raise_to(Class *kind, Class least) { *kind = *kind > least ? *kind : least; }

static void note_write(Instruction *writer, const Value *v, UInt reg) {
  add_all(&writer->read, &v->sources);
  add(v->is_loaded ? &writer->loaded : &writer->computed, reg);
}

static Bool still_holds(const Analysis *a, Holder h) { return h.reg != NO_REGISTER && a->writers[h.reg] == h.writer; }

// Returns the register from which the current instruction reads a value of an earlier one. Of a value and its copy,
// it reads the one that it overwrites, or else the first. A value that no register holds gets a scratch register.
static UInt register_holding(const Analysis *a, const Value *v) {
  Holder first = v->holders[0], copy = v->holders[1];
  if (still_holds(a, copy) && (a->bytes_written[copy.reg] > 0 || !still_holds(a, first))) {
    return copy.reg;
  }
  if (still_holds(a, first)) {
    return first.reg;
  }
  UInt scratch = FIRST_SCRATCH + (2 * (UInt)v->instruction + v->is_loaded) % SCRATCH_COUNT;
  note_write(&a->flow->instructions[v->instruction], v, scratch);
  return scratch;
}

static Value *value_of(const Analysis *a, const IRExpr *operand) {
  return operand != NULL && operand->tag == Iex_RdTmp ? &a->temporaries[operand->Iex.RdTmp.tmp] : NULL;
}

// Makes a value depend on an operand, which may be NULL.
static void depend_on(const Analysis *a, Value *into, const IRExpr *operand) {
  const Value *v = value_of(a, operand);
  if (v == NULL || is_constant(v)) {
    return;
  }
  if (v->instruction != a->instruction) {
    add(&into->sources, register_holding(a, v));
    return;
  }
  add_all(&into->sources, &v->sources);
  into->is_loaded = into->is_loaded || v->is_loaded;
  raise_to(&into->kind, v->kind);
}

static void depend_on_all(const Analysis *a, Value *into, IRExpr *const *operands) {
  for (; *operands != NULL; operands++) {
    depend_on(a, into, *operands);
  }
}

// Makes a value one of the instruction's results.
static void add_result(Analysis *a, const Value *v) {
  add_all(&current(a)->read, &v->sources);
  raise_to(&current(a)->kind, v->kind);
  a->has_result = True;
}

static void add_operand_as_result(Analysis *a, const IRExpr *operand) {
  Value v = {0};
  depend_on(a, &v, operand);
  add_result(a, &v);
}

// The arithmetic in an address is part of the access, and not of the instruction's class.
static void depend_on_address(const Analysis *a, Value *into, const IRExpr *address) {
  Value place = {0};
  depend_on(a, &place, address);
  a->flow->address[a->statement] = place.sources;
  add_all(&current(a)->read, &place.sources);
  into->is_loaded = True;
}

static void read_register(const Analysis *a, Value *v, UInt reg) {
  if (reg != NO_REGISTER) {
    add(&v->sources, reg);
    v->holders[0] = (Holder){reg, a->writers[reg]};
  }
}

static void apply_operation(const Analysis *a, Value *v, IROp op, IRExpr *const *operands) {
  depend_on_all(a, v, operands);
  raise_to(&v->kind, class_of_operation(op, v->is_loaded));
}

// A core knows that these give 0 whatever the register holds.
static Bool is_zero_idiom(const IRExpr *e) {
  IROp op = e->Iex.Binop.op;
  Bool cancels = op == Iop_XorV128 || op == Iop_XorV256 || op == Iop_Xor64 || op == Iop_Sub64;
  return cancels && eqIRAtom(e->Iex.Binop.arg1, e->Iex.Binop.arg2);
}

static void evaluate(const Analysis *a, Value *v, const IRExpr *e) {
  switch (e->tag) {
  case Iex_Get:
    read_register(a, v, register_at(e->Iex.Get.offset, a->layout));
    break;
  case Iex_GetI:
    read_register(a, v, register_at(e->Iex.GetI.descr->base, a->layout));
    break;
  case Iex_Load:
    depend_on_address(a, v, e->Iex.Load.addr);
    break;
  case Iex_Unop:
    apply_operation(a, v, e->Iex.Unop.op, (IRExpr *[]){e->Iex.Unop.arg, NULL});
    break;
  case Iex_Binop:
    if (!is_zero_idiom(e)) {
      apply_operation(a, v, e->Iex.Binop.op, (IRExpr *[]){e->Iex.Binop.arg1, e->Iex.Binop.arg2, NULL});
    }
    break;
  case Iex_Triop: {
    const IRTriop *op = e->Iex.Triop.details;
    apply_operation(a, v, op->op, (IRExpr *[]){op->arg1, op->arg2, op->arg3, NULL});
    break;
  }
  case Iex_Qop: {
    const IRQop *op = e->Iex.Qop.details;
    apply_operation(a, v, op->op, (IRExpr *[]){op->arg1, op->arg2, op->arg3, op->arg4, NULL});
    break;
  }
  case Iex_ITE:
    depend_on_all(a, v, (IRExpr *[]){e->Iex.ITE.cond, e->Iex.ITE.iftrue, e->Iex.ITE.iffalse, NULL});
    raise_to(&v->kind, INTEGER);
    break;
  case Iex_CCall:
    // The arguments of a flags helper are the operands of whatever set the flags.
    if (computes_flags(e->Iex.CCall.cee->name)) {
      add(&v->sources, computes_the_carry(e->Iex.CCall.cee->name) ? FLAGS : a->latest_flags);
      v->kind = INTEGER;
    } else {
      depend_on_all(a, v, e->Iex.CCall.args);
      raise_to(&v->kind, class_of_helper(e->Iex.CCall.cee->name));
    }
    break;
  default:
    depend_on(a, v, e);
  }
}

// Clearing the upper half of a vector register leaves its value as it was.
static UInt register_written(const Analysis *a, Int offset, const IRExpr *data) {
  return data->tag == Iex_Const && is_upper_half(offset) ? NO_REGISTER : register_at(offset, a->layout);
}

// A shift carries the old flags over into the new ones. Without FLAGS as their holder they would get a scratch
// register, which would chain the shift to the next one.
static void write_flags(Analysis *a, const IRExpr *data) {
  Value *v = value_of(a, data);
  depend_on(a, &a->flags, data);
  Bool has_old_flags = v != NULL && v->instruction == a->instruction && contains(&v->sources, FLAGS);
  if (has_old_flags && v->holders[0].reg == NO_REGISTER) {
    v->holders[0] = (Holder){FLAGS, a->instruction + 1};
  }
}

static void write_register(Analysis *a, UInt reg, const IRExpr *data) {
  if (reg == FLAGS) {
    write_flags(a, data);
    return;
  }
  if (reg == NO_REGISTER) {
    return;
  }
  Value v = {0};
  depend_on(a, &v, data);
  // A write to a part of a register merges with the rest, and so reads the register too.
  Bool keeps_a_part = reg != X87 && a->bytes_written[reg] < (is_vector(reg) ? 16 : 4);
  if (keeps_a_part) {
    add(&v.sources, reg);
    raise_to(&v.kind, is_vector(reg) ? VECTOR : INTEGER);
  }
  add_result(a, &v);
  note_write(current(a), &v, reg);
  Value *held = value_of(a, data);
  if (held != NULL) {
    Bool is_copy = held->holders[0].reg != NO_REGISTER;
    held->holders[is_copy] = (Holder){reg, a->instruction + 1};
  }
}

static void call_helper(Analysis *a, Value *v, const IRDirty *call) {
  if (call->mFx != Ifx_None) {
    depend_on_address(a, v, call->mAddr);
  }
  depend_on_all(a, v, call->args);
  raise_to(&v->kind, class_of_helper(call->cee->name));
  for (Int i = 0; i < call->nFxState; i++) {
    UInt reg = register_at(call->fxState[i].offset, a->layout);
    if (reg != NO_REGISTER && call->fxState[i].fx != Ifx_Write) {
      add(&v->sources, reg);
    }
    if (reg != NO_REGISTER && call->fxState[i].fx != Ifx_Read) {
      note_write(current(a), v, reg);
      a->bytes_written[reg] += call->fxState[i].size;
    }
  }
  add_result(a, v);
}

// Fills in v with the value that a statement computes, and returns the temporary that gets it, or IRTemp_INVALID.
static IRTemp analyse_statement(Analysis *a, Value *v, const IRStmt *s) {
  switch (s->tag) {
  case Ist_WrTmp:
    evaluate(a, v, s->Ist.WrTmp.data);
    return s->Ist.WrTmp.tmp;
  case Ist_Put:
    write_register(a, register_written(a, s->Ist.Put.offset, s->Ist.Put.data), s->Ist.Put.data);
    break;
  case Ist_PutI:
    write_register(a, register_at(s->Ist.PutI.details->descr->base, a->layout), s->Ist.PutI.details->data);
    break;
  case Ist_Store:
    depend_on_address(a, v, s->Ist.Store.addr);
    add_operand_as_result(a, s->Ist.Store.data);
    break;
  case Ist_StoreG:
    depend_on_address(a, v, s->Ist.StoreG.details->addr);
    add_operand_as_result(a, s->Ist.StoreG.details->data);
    break;
  case Ist_LoadG:
    depend_on_address(a, v, s->Ist.LoadG.details->addr);
    return s->Ist.LoadG.details->dst;
  case Ist_CAS:
    depend_on_address(a, v, s->Ist.CAS.details->addr);
    add_operand_as_result(a, s->Ist.CAS.details->dataLo);
    raise_to(&current(a)->kind, ATOMIC);
    return s->Ist.CAS.details->oldLo;
  case Ist_LLSC:
    depend_on_address(a, v, s->Ist.LLSC.addr);
    add_operand_as_result(a, s->Ist.LLSC.storedata);
    raise_to(&current(a)->kind, s->Ist.LLSC.storedata != NULL ? ATOMIC : MOVE);
    return s->Ist.LLSC.result;
  case Ist_MBE:
    // Valgrind adds a full fence to an acquiring load or a releasing store, which a real core does not.
    if (a->opcode != LOADS_IN_ORDER && a->opcode != STORES_IN_ORDER) {
      raise_to(&current(a)->kind, ATOMIC);
    }
    break;
  case Ist_Dirty:
    call_helper(a, v, s->Ist.Dirty.details);
    return s->Ist.Dirty.details->tmp;
  default:
    break;
  }
  return IRTemp_INVALID;
}

static void start_instruction(Analysis *a, const IRStmt *mark) {
  a->instruction++;
  tl_assert(a->instruction < MOST_INSTRUCTIONS);
  *current(a) = (Instruction){.kind = MOVE};
  a->ip = mark->Ist.IMark.addr;
  a->next_ip = a->ip + mark->Ist.IMark.len;
  a->opcode = opcode_at(a->ip, mark->Ist.IMark.len);
  current(a)->opcode = a->opcode;
  a->flags = (Value){0};
  a->has_result = False;
  VG_(memset)(a->bytes_written, 0, sizeof a->bytes_written);
  for (Int i = a->statement + 1; i < a->block->stmts_used && a->block->stmts[i]->tag != Ist_IMark; i++) {
    const IRStmt *s = a->block->stmts[i];
    if (s->tag == Ist_Put) {
      UInt reg = register_written(a, s->Ist.Put.offset, s->Ist.Put.data);
      a->bytes_written[reg] += sizeofIRType(typeOfIRExpr(a->block->tyenv, s->Ist.Put.data));
    } else if (s->tag == Ist_PutI) {
      a->bytes_written[register_at(s->Ist.PutI.details->descr->base, a->layout)] += 8;
    }
  }
}

// Valgrind carries old flags over into the new ones of `inc`, shifts and rotations, for which no core waits.
// So what goes into the flags counts only where they are the only result.
static void end_flags(Analysis *a) {
  Instruction *instruction = current(a);
  if (a->bytes_written[FLAGS] == 0) {
    return;
  }
  if (!a->has_result) {
    remove_from(&a->flags.sources, FLAGS);
    add_result(a, &a->flags);
    raise_to(&instruction->kind, INTEGER);
  }
  a->latest_flags = a->opcode == KEEPS_THE_CARRY ? COUNT_FLAGS : FLAGS;
  add(a->flags.is_loaded ? &instruction->loaded : &instruction->computed, a->latest_flags);
}

static void end_instruction(Analysis *a) {
  Instruction *instruction = current(a);
  Bool reads_data = False, reads_vector = False;
  Bool writes[2] = {False, False}; // whether it computes an integer register, and whether a vector register
  end_flags(a);
  for (UInt reg = FLAGS; reg < FIRST_SCRATCH; reg++) {
    Bool is_computed = contains(&instruction->computed, reg) && !contains(&instruction->loaded, reg);
    if (!is_computed) {
      remove_from(&instruction->computed, reg);
    }
    if (a->bytes_written[reg] > 0) {
      a->writers[reg] = a->instruction + 1;
    }
    writes[is_vector(reg)] |= is_computed;
    reads_vector |= is_vector(reg) && contains(&instruction->read, reg);
    reads_data |= contains(&instruction->read, reg);
  }
  // A move between the integer and the vector registers is as slow as a conversion.
  if (reads_data && writes[!reads_vector] && !writes[reads_vector]) {
    raise_to(&instruction->kind, CONVERT);
  }
  if (a->opcode == HINTS_TO_A_CACHE) {
    instruction->kind = CACHE_HINT;
  }
  if (a->opcode == SELECTS_BY_SIGNED_ORDER) {
    instruction->kind = SIGNED_SELECT;
  }
  if (a->opcode == FUSES_A_MULTIPLY) {
    instruction->kind = FUSED_MULTIPLY_ADD;
  }
}

// Returns the superblock's last statement if that is a conditional branch, and otherwise -1.
static Int find_branch_exit(const Analysis *a) {
  Int last = a->block->stmts_used - 1;
  while (a->block->stmts[last]->tag == Ist_NoOp) {
    last--;
  }
  const IRStmt *s = a->block->stmts[last];
  Bool is_exit = s->tag == Ist_Exit && s->Ist.Exit.jk == Ijk_Boring && a->block->next->tag == Iex_Const;
  // An atomic instruction may try again, which is no branch of the program's.
  return is_exit && current(a)->kind != ATOMIC && a->opcode != SEARCHES_A_STRING ? last : -1;
}

static Branch analyse_last_jump(Analysis *a) {
  const IRExpr *next = a->block->next;
  Bool is_direct = next->tag == Iex_Const;
  if (a->opcode == COPIES_A_STRING) {
    return REPEAT;
  }
  a->flow->branch_exit = find_branch_exit(a);
  if (a->flow->branch_exit >= 0) {
    add_operand_as_result(a, a->block->stmts[a->flow->branch_exit]->Ist.Exit.guard);
    return CONDITIONAL;
  }
  switch (a->block->jumpkind) {
  case Ijk_Call:
    add_operand_as_result(a, next);
    return is_direct ? CALL : INDIRECT_CALL;
  case Ijk_Ret:
    add_operand_as_result(a, next);
    return RETURN;
  case Ijk_Boring:
    if (!is_direct) {
      add_operand_as_result(a, next);
      return INDIRECT;
    }
    return next->Iex.Const.con->Ico.U64 != a->next_ip && a->opcode == ORDINARY ? JUMP : NO_BRANCH;
  case Ijk_Sys_syscall:
    raise_to(&current(a)->kind, SYSTEM);
    return NO_BRANCH;
  default:
    return NO_BRANCH;
  }
}

// The caller frees flow->address.
void analyse_dataflow(Dataflow *flow, const IRSB *block, const VexGuestLayout *layout) {
  Analysis a = {.flow = flow, .block = block, .layout = layout, .latest_flags = FLAGS, .instruction = -1};
  a.temporaries = VG_(calloc)("recorder.temporaries", (SizeT)block->tyenv->types_used + 1, sizeof(Value));
  flow->address = VG_(calloc)("recorder.addresses", (SizeT)block->stmts_used + 1, sizeof(Registers));
  flow->branch_exit = -1;
  for (; a.statement < block->stmts_used; a.statement++) {
    const IRStmt *s = block->stmts[a.statement];
    if (s->tag == Ist_IMark) { // each instruction starts with one
      if (a.instruction >= 0) {
        end_instruction(&a);
      }
      start_instruction(&a, s);
    } else if (a.instruction >= 0) {
      Value v = {.instruction = a.instruction};
      IRTemp defined = analyse_statement(&a, &v, s);
      if (defined != IRTemp_INVALID) {
        a.temporaries[defined] = v;
      }
    }
  }
  if (a.instruction >= 0) {
    current(&a)->branch = analyse_last_jump(&a);
    end_instruction(&a);
  }
  VG_(free)(a.temporaries);
}
