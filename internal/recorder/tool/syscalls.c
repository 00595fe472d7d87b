// Changes the program's system calls. Valgrind shows a tool each call too late to change it, so the instrumented code
// calls enter_syscall just before the instruction. The call's registers are put back once the kernel has returned.
#include "ir.h"
#include "periodic.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_threadstate.h"

// Valgrind's headers for tools do not declare this.
extern SysRes VG_(do_syscall)(UWord number, UWord, UWord, UWord, UWord, UWord, UWord, UWord, UWord);

// This is what the default machine takes for a system call.
#define SYSCALL_TIME 60

#if defined(VGA_amd64)
enum { NUMBER = AT(guest_RAX), RESULT = AT(guest_RAX), IP = AT(guest_RIP), SYSCALL_LENGTH = 2 };
static const Int argument_registers[] = {AT(guest_RDI), AT(guest_RSI), AT(guest_RDX),
                                         AT(guest_R10), AT(guest_R8),  AT(guest_R9)};
#else
enum { NUMBER = AT(guest_X8), RESULT = AT(guest_X0), IP = AT(guest_PC), SYSCALL_LENGTH = 4 };
static const Int argument_registers[] = {AT(guest_X0), AT(guest_X1), AT(guest_X2),
                                         AT(guest_X3), AT(guest_X4), AT(guest_X5)};
#endif

PeriodicThread *periodic_threads;

static PeriodicThread *newest;

Bool is_readable(UWord address, SizeT size) { return VG_(am_is_valid_for_client)(address, size, VKI_PROT_READ); }

Bool is_writable(UWord address, SizeT size) { return VG_(am_is_valid_for_client)(address, size, VKI_PROT_WRITE); }

static Long as_number(SysRes result) { return sr_isError(result) ? -(Long)sr_Err(result) : (Long)sr_Res(result); }

// Makes a system call for the tool itself, and returns its result or its negated error.
Long own_syscall(UWord number, UWord first, UWord second, UWord third, UWord fourth) {
  return as_number(VG_(do_syscall)(number, first, second, third, fourth, 0, 0, 0, 0));
}

static UWord get_register(Int offset) {
  UWord value = 0;
  VG_(get_shadow_regs_area)((ThreadId)(running - threads), (UChar *)&value, 0, offset, sizeof value);
  return value;
}

static void set_register(Int offset, UWord value) {
  VG_(set_shadow_regs_area)((ThreadId)(running - threads), 0, offset, sizeof value, (const UChar *)&value);
}

static Syscall get_call(void) {
  Syscall call = {.number = get_register(NUMBER)};
  for (UInt i = 0; i < 6; i++) {
    call.arguments[i] = get_register(argument_registers[i]);
  }
  return call;
}

static void set_call(const Syscall *call) {
  set_register(NUMBER, call->number);
  for (UInt i = 0; i < 6; i++) {
    set_register(argument_registers[i], call->arguments[i]);
  }
}

static void return_from_call(const PeriodicThread *p, Long result) {
  set_call(&p->call);
  set_register(RESULT, (UWord)result);
  set_register(IP, p->next_ip);
}

static void repeat_call(const PeriodicThread *p) {
  set_call(&p->call);
  set_register(IP, p->next_ip - SYSCALL_LENGTH);
}

void start_periodic(void) {
  periodic_threads = VG_(calloc)("recorder.periodic", VG_N_THREADS, sizeof(PeriodicThread));
  start_clock();
}

void start_periodic_thread(const Thread *thread, Bool has_parent) {
  newest = periodic_of(thread);
  *newest = (PeriodicThread){.own_time = now, .linux_id = has_parent ? 0 : VG_(gettid)()};
  if (has_parent) {
    inherit_scheduling(thread);
    end_calibration();
  }
}

void charge_instructions(void) { charge(0); }

Bool is_between_slices(void) { return is_periodic && periodic_of(running)->wait.form != NULL; }

static void enter_syscall(Addr next_ip) {
  PeriodicThread *p = periodic_of(running);
  if (!is_periodic) {
    return; // this is a forked child
  }
  if (p->wait.form == NULL) {
    charge(SYSCALL_TIME);
    p->call = get_call();
    p->next_ip = next_ip;
    p->is_answered = answer_timer_call(&p->call, &p->answer) || answer_scheduling_call(&p->call, &p->answer);
    begin_wait();
  }
  if (p->is_answered) {
    set_register(NUMBER, __NR_getpid); // which does nothing
  } else if (p->wait.form != NULL) {
    Syscall slice = next_slice();
    set_call(&slice);
  }
  p->is_in_kernel = True;
}

// Adds the code that counts a superblock's instructions. It goes at the start, since a branch may leave before the end.
void add_instruction_count(IRSB *out, const IRSB *in) {
  ULong instructions = 0;
  for (Int i = 0; i < in->stmts_used; i++) {
    instructions += in->stmts[i]->tag == Ist_IMark;
  }
  IRExpr *total = sum(out, load(out, &uncharged_instructions), constant(instructions));
  addStmtToIRSB(out, IRStmt_Store(Iend_LE, constant((Addr)&uncharged_instructions), total));
}

// Adds the code that takes the system call with which a superblock ends, if it does.
void add_syscall_entry(IRSB *out) {
  if (out->jumpkind == Ijk_Sys_syscall) {
    add_call(out, "enter_syscall", enter_syscall, mkIRExprVec_1(out->next));
  }
}

// Takes what a call that has not been changed has done.
static void watch_call(const PeriodicThread *p, Long result) {
  const Syscall *call = &p->call;
  if (result < 0 || call->number == __NR_rt_sigreturn) {
    return;
  }
  if (call->number == __NR_clone && newest->linux_id == 0) {
    newest->linux_id = (Int)result;
  }
  watch_timer_call(call, result);
  watch_naming_call(call, result);
  watch_signal_actions(call);
  Long replaced = result;
  replace_reading(call, &replaced);
  if (replaced != result) {
    set_register(RESULT, (UWord)replaced);
  }
}

void leave_syscall(SysRes outcome) {
  PeriodicThread *p = periodic_of(running);
  Long result = as_number(outcome);
  p->is_in_kernel = False;
  if (p->is_answered) {
    p->is_answered = False;
    return_from_call(p, p->answer);
  } else if (p->wait.form == NULL) {
    watch_idleness();
    resume_thread();
    watch_call(p, result);
  } else if (end_slice(result)) {
    return_from_call(p, result);
  } else {
    repeat_call(p);
  }
  update_keep_mask();
}

// A signal's handler ends a wait, or has it begin again afterwards, wherever among its slices the wait is.
void enter_signal_handler(Int signal) {
  PeriodicThread *p = periodic_of(running);
  p->is_in_kernel = False;
  if (p->wait.form == NULL) {
    return;
  }
  if (interrupt_wait(signal)) {
    repeat_call(p);
  } else {
    return_from_call(p, -VKI_EINTR);
  }
  update_keep_mask();
}
