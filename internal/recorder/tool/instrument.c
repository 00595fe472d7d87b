// A block runs from the start of a superblock to one of its exits. All that is known of a block is sent once, as its
// definition, so each time that it runs it needs to write only its event and its addresses.
#include "ir.h"

#include "pub_tool_mallocfree.h"

#define MOST_STEPS 1024

// A BlockBuilder collects the steps of the current block, and adds the IR that writes its event.
typedef struct {
  IRSB *out;
  Step steps[MOST_STEPS];
  Int count;
  IRExpr *start; // the cursor at the block's start, where it stays until the block is left
  ULong written; // the bytes of the block's event so far
} BlockBuilder;

// Adds IR that flushes a full buffer and then yields to any other thread. Valgrind runs one thread at a time.
// Yielding keeps the threads in step, as they are on several cores, so that the order in which they take their
// locks is one that they could have there.
static void flush_if_full(IRSB *out, Addr ip, const VexGuestLayout *layout) {
  IRDirty *call = unsafeIRDirty_0_N(0, "flush_output", VG_(fnptr_to_fnentry)(flush_output), mkIRExprVec_0());
  call->guard = assign(out, Ity_I1, IRExpr_Binop(Iop_CmpLE64U, constant((Addr)buffer_limit), load(out, &cursor)));
  // Without this declaration, Valgrind would assume that the call leaves the cursor unchanged.
  call->mFx = Ifx_Modify;
  call->mAddr = constant((Addr)&cursor);
  call->mSize = sizeof cursor;
  addStmtToIRSB(out, IRStmt_Dirty(call));
  IRExpr *contenders = assign(out, Ity_I64, IRExpr_ITE(call->guard, load(out, &live_threads), constant(0)));
  IRExpr *yields = assign(out, Ity_I1, IRExpr_Binop(Iop_CmpLT64U, constant(1), contenders));
  addStmtToIRSB(out, IRStmt_Exit(yields, Ijk_Yield, IRConst_U64(ip), layout->offset_IP));
}

static void start_block(BlockBuilder *b) {
  b->count = 0;
  b->start = load(b->out, &cursor);
  b->written = sizeof(ULong);
}

static void write_address(BlockBuilder *b, IRExpr *address) {
  addStmtToIRSB(b->out, IRStmt_Store(Iend_LE, sum(b->out, b->start, constant(b->written)), address));
  b->written += sizeof(ULong);
}

// Adds IR that writes the block's event and moves the cursor past its addresses, if the guard is NULL or true.
static void leave_block(BlockBuilder *b, IRExpr *event, IRExpr *guard) {
  IRSB *out = b->out;
  IRExpr *advance = constant(b->written);
  if (guard != NULL) {
    advance = assign(out, Ity_I64, IRExpr_ITE(guard, advance, constant(0)));
  }
  advance = assign(out, Ity_I64, IRExpr_Binop(Iop_And64, advance, load(out, &keep_mask)));
  addStmtToIRSB(out, IRStmt_Store(Iend_LE, b->start, event));
  addStmtToIRSB(out, IRStmt_Store(Iend_LE, constant((Addr)&cursor), sum(out, b->start, advance)));
}

// Defines the block so far, and returns its event for a branch that is not taken.
static ULong define_event(const BlockBuilder *b, Bool is_whole) {
  return 2 * define_block(b->steps, b->count, is_whole);
}

// Ends the block before an instruction that is not the superblock's last, or within one.
static void end_block_early(BlockBuilder *b) {
  if (b->count > 0) {
    leave_block(b, constant(define_event(b, False)), NULL);
  }
}

// Valgrind may invert a branch's condition, so that the IR's exit is the fall-through path.
static void end_at_branch(BlockBuilder *b, const IRStmt *exit, Addr next_ip) {
  Bool exit_is_taken = exit->Ist.Exit.dst->Ico.U64 != next_ip;
  IRExpr *exits = assign(b->out, Ity_I64, IRExpr_Unop(Iop_1Uto64, exit->Ist.Exit.guard));
  IRExpr *otherwise = constant(define_event(b, True) + !exit_is_taken);
  leave_block(b, assign(b->out, Ity_I64, IRExpr_Binop(Iop_Xor64, otherwise, exits)), NULL);
}

static void end_at_last_jump(BlockBuilder *b, Branch branch, IRExpr *target) {
  if (branch == RETURN || branch == INDIRECT || branch == INDIRECT_CALL) {
    write_address(b, target);
  }
  leave_block(b, constant(define_event(b, True)), NULL);
}

// Ends the block at a side exit, if that is taken. Exits for alignment faults are everywhere, and are not worth a
// definition each.
static void leave_at_exit(BlockBuilder *b, const IRStmt *exit) {
  if (exit->Ist.Exit.jk != Ijk_SigSEGV && b->count > 0) {
    leave_block(b, constant(define_event(b, False)), exit->Ist.Exit.guard);
  }
}

// A write of what the instruction has just read is one access, as Cachegrind counts it.
static Bool completes_modify(const Step *last, const Step *step) {
  Bool is_unguarded = last->guard == NULL && step->guard == NULL;
  return last->op == READ && step->op == WRITE && is_unguarded && last->size == step->size &&
         eqIRAtom(last->address, step->address);
}

static void add_step(BlockBuilder *b, Step step) {
  if (b->count > 0 && completes_modify(&b->steps[b->count - 1], &step)) {
    b->steps[b->count - 1].op = MODIFY;
    return;
  }
  if (b->count == MOST_STEPS) {
    end_block_early(b);
    start_block(b);
  }
  b->steps[b->count++] = step;
  // An access whose guard is false is written as address 0.
  if (step.guard != NULL) {
    write_address(b, assign(b->out, Ity_I64, IRExpr_ITE(step.guard, step.address, constant(0))));
  } else if (step.op != FETCH) {
    write_address(b, step.address);
  }
}

static Step access_to(Op op, IRExpr *address, Int size, IRExpr *guard) {
  return (Step){.op = op, .size = (UInt)size, .address = address, .guard = guard};
}

static Int size_of(const IRSB *in, const IRExpr *e) { return sizeofIRType(typeOfIRExpr(in->tyenv, e)); }

// Returns a step of size 0 if the statement touches no memory.
static Step access_of(const IRSB *in, const IRStmt *s) {
  switch (s->tag) {
  case Ist_WrTmp: {
    const IRExpr *e = s->Ist.WrTmp.data;
    return e->tag == Iex_Load ? access_to(READ, e->Iex.Load.addr, sizeofIRType(e->Iex.Load.ty), NULL) : (Step){0};
  }
  case Ist_Store:
    return access_to(WRITE, s->Ist.Store.addr, size_of(in, s->Ist.Store.data), NULL);
  case Ist_StoreG: {
    const IRStoreG *store = s->Ist.StoreG.details;
    return access_to(WRITE, store->addr, size_of(in, store->data), store->guard);
  }
  case Ist_LoadG: {
    const IRLoadG *guarded = s->Ist.LoadG.details;
    IRType widened = Ity_INVALID, loaded = Ity_INVALID;
    typeOfIRLoadGOp(guarded->cvt, &widened, &loaded);
    return access_to(READ, guarded->addr, sizeofIRType(loaded), guarded->guard);
  }
  case Ist_CAS: {
    const IRCAS *cas = s->Ist.CAS.details;
    return access_to(MODIFY, cas->addr, size_of(in, cas->dataLo) * (cas->dataHi == NULL ? 1 : 2), NULL);
  }
  case Ist_LLSC:
    if (s->Ist.LLSC.storedata == NULL) {
      return access_to(READ, s->Ist.LLSC.addr, sizeofIRType(typeOfIRTemp(in->tyenv, s->Ist.LLSC.result)), NULL);
    }
    return access_to(WRITE, s->Ist.LLSC.addr, size_of(in, s->Ist.LLSC.storedata), NULL);
  case Ist_Dirty: {
    const IRDirty *call = s->Ist.Dirty.details;
    if (call->mFx == Ifx_None) {
      return (Step){0};
    }
    Op op = call->mFx == Ifx_Read ? READ : call->mFx == Ifx_Write ? WRITE : MODIFY;
    return access_to(op, call->mAddr, call->mSize, NULL);
  }
  default:
    return (Step){0};
  }
}

static void start_instruction(BlockBuilder *b, const IRStmt *mark, const Instruction *instruction,
                              const VexGuestLayout *layout) {
  Addr ip = mark->Ist.IMark.addr;
  if (starts_frame(ip)) {
    end_block_early(b);
    add_frame_entries(b->out, ip, layout);
    start_block(b);
  }
  report_if_atomic(ip, instruction);
  // An instruction that Valgrind could not decode has no length.
  UInt size = mark->Ist.IMark.len > 0 ? mark->Ist.IMark.len : 1;
  add_step(b, (Step){.op = FETCH, .size = size, .ip = ip, .instruction = instruction});
}

IRSB *instrument(VgCallbackClosure *closure, IRSB *in, const VexGuestLayout *layout, const VexGuestExtents *extents,
                 const VexArchInfo *host, IRType guest_word, IRType host_word) {
  static Dataflow flow;
  static BlockBuilder builder;
  (void)extents, (void)host;
  tl_assert(guest_word == Ity_I64 && host_word == Ity_I64);
  if (is_skipping) {
    return instrument_to_skip(in, closure->nraddr, layout);
  }
  analyse_dataflow(&flow, in, layout);
  builder.out = deepCopyIRSBExceptStmts(in);
  Int instructions = 0;
  Addr next_ip = 0;
  for (Int i = 0; i < in->stmts_used; i++) {
    IRStmt *s = in->stmts[i];
    Step access = access_of(in, s);
    if (s->tag == Ist_IMark) {
      if (instructions == 0) {
        flush_if_full(builder.out, closure->nraddr, layout);
        if (is_periodic) {
          add_instruction_count(builder.out, in);
        }
        start_block(&builder);
      }
      next_ip = s->Ist.IMark.addr + s->Ist.IMark.len;
      start_instruction(&builder, s, &flow.instructions[instructions++], layout);
    } else if (i == flow.branch_exit) {
      end_at_branch(&builder, s, next_ip);
    } else if (instructions > 0 && s->tag == Ist_Exit) {
      leave_at_exit(&builder, s);
    } else if (instructions > 0 && access.size > 0) {
      access.address_registers = &flow.address[i];
      add_step(&builder, access);
    }
    addStmtToIRSB(builder.out, s);
  }
  if (instructions > 0 && flow.branch_exit < 0) {
    end_at_last_jump(&builder, flow.instructions[instructions - 1].branch, in->next);
  }
  add_frame_exits(builder.out, layout);
  if (is_periodic) {
    add_syscall_entry(builder.out);
  }
  VG_(free)(flow.address);
  return builder.out;
}
