// Reports the waits that no hook covers, so that the recording can say what it lacks.
#include "recorder.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_debuginfo.h"
#include "pub_tool_libcfile.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_stacktrace.h"
#include "pub_tool_vki.h"
#include "pub_tool_vkiscnums.h"

// Older Valgrinds lack these names. The numbers are the same on all architectures.
enum { EPOLL_PWAIT2 = 441, FUTEX_WAITV = 449 };

static Bool starts_with(const HChar *text, const HChar *prefix) {
  return VG_(strncmp)(text, prefix, VG_(strlen)(prefix)) == 0;
}

// Reports whether a descriptor's data comes from a timer, a signal, another thread or another program. Standard input
// does not count, since a program that is given its input at once never waits for it.
static Bool is_channel(Int fd) {
  HChar path[32], target[32] = {0};
  VG_(snprintf)(path, sizeof path, "/proc/self/fd/%d", fd);
  if (fd == 0 || VG_(readlink)(path, target, sizeof target - 1) < 0) {
    return False;
  }
  return starts_with(target, "anon_inode:") || starts_with(target, "pipe:") || starts_with(target, "socket:");
}

// A call with a timeout of zero only polls. The timeout is a timeval or a timespec, or NULL for none.
static Bool may_block(UWord timeout) {
  const UWord *words = (const UWord *)timeout;
  Bool is_readable = VG_(am_is_valid_for_client)(timeout, 2 * sizeof *words, VKI_PROT_READ);
  return !is_readable || words[0] != 0 || words[1] != 0;
}

static UWord futex_operation(const UWord *arguments) { return arguments[1] & 0x7f; }

// Reports whether a system call can sleep. Whether it does so under Valgrind says nothing about a real run.
static Bool is_waiting_syscall(UInt number, const UWord *arguments) {
  switch (number) {
  case __NR_futex: {
    UWord operation = futex_operation(arguments);
    return operation == VKI_FUTEX_WAIT || operation == VKI_FUTEX_WAIT_BITSET || operation == VKI_FUTEX_LOCK_PI ||
           operation == VKI_FUTEX_WAIT_REQUEUE_PI;
  }
  case __NR_read:
  case __NR_readv:
    return is_channel((Int)arguments[0]) && !is_virtual_timer((Int)arguments[0]);
#if defined(VGA_amd64)
  case __NR_pause:
    return True;
  case __NR_poll:
    return (Int)arguments[2] != 0;
  case __NR_select:
    return may_block(arguments[4]);
  case __NR_epoll_wait:
#endif
  case __NR_epoll_pwait:
    return (Int)arguments[3] != 0;
  case __NR_ppoll:
  case __NR_rt_sigtimedwait:
    return may_block(arguments[2]);
  case EPOLL_PWAIT2:
    return may_block(arguments[3]);
  case __NR_pselect6:
    return may_block(arguments[4]);
  case __NR_nanosleep:
  case __NR_clock_nanosleep:
  case __NR_sched_yield:
  case __NR_rt_sigsuspend:
  case __NR_wait4:
  case __NR_waitid:
  case __NR_accept:
  case __NR_accept4:
  case __NR_recvfrom:
  case __NR_recvmsg:
  case __NR_recvmmsg:
  case __NR_mq_timedreceive:
  case __NR_msgrcv:
  case __NR_semop:
  case __NR_semtimedop:
  case __NR_io_getevents:
  case FUTEX_WAITV:
    return True;
  default:
    return False;
  }
}

// Reports whether a function is one of the C library's thin wrappers, whose names tell a user nothing.
static Bool is_syscall_wrapper(const HChar *name) {
  return VG_(strstr)(name, "syscall") != NULL || VG_(strstr)(name, "lll_") != NULL || starts_with(name, "__futex");
}

// Returns an address in the innermost function that has a name and is no such wrapper, or 0.
static Addr syscall_site(ThreadId id) {
  Addr ips[6];
  const HChar *name = NULL;
  UInt count = VG_(get_StackTrace)(id, ips, 6, NULL, NULL, 0);
  for (UInt i = 0; i < count; i++) {
    Bool is_named = VG_(get_fnname)(VG_(current_DiEpoch)(), ips[i], &name);
    if (is_named && !is_syscall_wrapper(name)) {
      return ips[i];
    }
  }
  return 0;
}

// These libraries use atomics and futexes for their own books, as in malloc, and within the hooks.
static Bool is_in_system_library(Addr ip) {
  static const HChar *const prefixes[] = {"libc.so", "libpthread.so", "ld-", "libgomp.so", "libstdc++.so", "libgcc_s."};
  const DebugInfo *file = VG_(find_DebugInfo)(VG_(current_DiEpoch)(), ip);
  const HChar *name = file != NULL ? VG_(DebugInfo_get_soname)(file) : NULL;
  for (UInt i = 0; name != NULL && i < sizeof prefixes / sizeof *prefixes; i++) {
    if (starts_with(name, prefixes[i])) {
      return True;
    }
  }
  return False;
}

static Bool is_futex_wake(UInt number, const UWord *arguments) {
  UWord operation = futex_operation(arguments);
  return number == __NR_futex && (operation == VKI_FUTEX_WAKE || operation == VKI_FUTEX_WAKE_BITSET);
}

// A thread that finds its data ready never calls the futex, so a wake may be the only trace of its wait.
void report_syscall(ThreadId id, UInt number, const UWord *arguments) {
  if (is_waiting_syscall(number, arguments)) {
    send_message(MSG_UNHOOKED_WAIT, function_at(syscall_site(id)));
  } else if (is_futex_wake(number, arguments)) {
    Addr site = syscall_site(id);
    if (!is_in_system_library(site)) {
      send_message(MSG_FUTEX_WAKE, function_at(site));
    }
  }
}

// Call this before the instruction's block is defined.
void report_if_atomic(Addr ip, const Instruction *instruction) {
  Bool is_atomic = instruction->kind == ATOMIC || instruction->opcode == STORES_IN_ORDER;
  if (is_atomic && !is_in_system_library(ip)) {
    send_message(MSG_ATOMIC_WRITE, ip);
  }
}
