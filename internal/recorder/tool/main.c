#include "recorder.h"

#include "pub_tool_debuginfo.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_options.h"
#include "pub_tool_stacktrace.h"
#include "pub_tool_threadstate.h"
#include "pub_tool_vki.h"
#include "pub_tool_vkiscnums.h"

// `spreadsim record` hands the pipe over after the three standard descriptors.
#define PIPE_FD 3

const HChar *job_function;
ULong calls_to_skip, calls_to_keep;
Bool all_threads_help;
ULong live_threads;
Thread *threads, *running;
UInt last_thread;

static void switch_to(Thread *thread) {
  if (thread != running) {
    running = thread;
    send_message(THREAD, thread->number);
  }
  follow_frames();
}

void follow_leader(Thread *thread, Thread *leader) {
  if (leader != NULL && leader != thread && leader != thread->leader) {
    thread->leader = leader;
    send_words(HELPS, thread->number, &leader->number, 1);
  }
}

static void create_thread(ThreadId parent, ThreadId child) {
  static ULong created;
  if (running == &threads[child]) {
    running = NULL;
  }
  threads[child] = (Thread){.number = created++, .is_live = True};
  last_thread = child > last_thread ? child : last_thread;
  live_threads++;
  if (parent == VG_INVALID_THREADID) {
    return;
  }
  switch_to(&threads[parent]);
  ULong is_pooled = threads[child].is_pooled = opens_region(running);
  follow_leader(&threads[child], job_owner(running));
  send_words(CREATED, threads[child].number, &is_pooled, 1);
}

static void run_thread(ThreadId id, ULong blocks) {
  (void)blocks;
  switch_to(&threads[id]);
}

static void end_thread(ThreadId id) {
  switch_to(&threads[id]);
  send_message(THREAD_ENDS, 0);
  running->depth = 0;
  running->is_live = running->has_job = False;
  live_threads--;
  for (UInt other = 0; other <= last_thread; other++) {
    threads[other].leader = threads[other].leader == running ? NULL : threads[other].leader;
  }
}

// A terminal sends Ctrl-C to the program too, which then must not get it a second time.
static void before_signal(ThreadId id, Int signal, Bool is_on_other_stack) {
  (void)id, (void)is_on_other_stack;
  if (signal == VKI_SIGINT || signal == VKI_SIGTERM) {
    send_message(SIGNALLED, 0);
    flush_output();
  }
}

static Bool waits(UInt number, const UWord *arguments) {
  const UWord operation = 0x7f;
  if (number == __NR_futex) {
    return (arguments[1] & operation) == VKI_FUTEX_WAIT || (arguments[1] & operation) == VKI_FUTEX_WAIT_BITSET;
  }
  return number == __NR_nanosleep || number == __NR_clock_nanosleep || number == __NR_sched_yield;
}

// The name is that of the innermost function which says more than that it makes a system call.
static void note_wait(ThreadId id) {
  Addr ips[6];
  const HChar *name = NULL;
  UInt count = VG_(get_StackTrace)(id, ips, 6, NULL, NULL, 0);
  for (UInt i = 0; i < count; i++) {
    Bool is_named = VG_(get_fnname)(VG_(current_DiEpoch)(), ips[i], &name);
    if (is_named && VG_(strstr)(name, "syscall") == NULL && VG_(strstr)(name, "lll_") == NULL && VG_(strncmp)(name, "__futex", 7) != 0) {
      send_message(WAITED, number_of(name));
      return;
    }
  }
  send_message(WAITED, 0);
}

static void in_forking_parent(ThreadId id) {
  (void)id;
  send_message(FORK, 0);
}

static void in_forked_child(ThreadId id) {
  (void)id;
  drop_output();
}

// After an exec that succeeds, the tool gets no last word.
static void before_syscall(ThreadId id, UInt number, UWord *arguments, UInt count) {
  (void)count;
  switch_to(&threads[id]);
  if (keeping != 0 && !is_in_hook() && waits(number, arguments)) {
    note_wait(id);
  }
  if (number == __NR_execve || number == __NR_execveat) {
    send_message(EXEC, 0);
    flush_output();
  }
}

static void after_syscall(ThreadId id, UInt number, UWord *arguments, UInt count, SysRes result) {
  (void)id, (void)number, (void)arguments, (void)count, (void)result;
}

static const HChar *after(const HChar *prefix, const HChar *option) {
  SizeT length = VG_(strlen)(prefix);
  return VG_(strncmp)(option, prefix, length) == 0 ? option + length : NULL;
}

static Bool take_option(const HChar *option) {
  HChar *rest = NULL;
  if (after("--job=", option) != NULL) {
    job_function = after("--job=", option);
  } else if (after("--skip=", option) != NULL) {
    calls_to_skip = VG_(strtoull10)(after("--skip=", option), &rest);
  } else if (after("--calls=", option) != NULL) {
    calls_to_keep = VG_(strtoull10)(after("--calls=", option), &rest);
  } else if (after("--all-threads", option) != NULL) {
    all_threads_help = True;
  } else if (after("--hook=", option) != NULL) {
    UInt flags = (UInt)VG_(strtoull10)(after("--hook=", option), &rest);
    add_hook(flags, rest + 1);
  } else {
    return False;
  }
  return True;
}

static void print_usage(void) { VG_(printf)("    --job=FUNCTION --skip=N --calls=N --all-threads --hook=FLAGS,FUNCTION\n"); }

static void start(void) {
  threads = VG_(calloc)("recorder.threads", VG_N_THREADS, sizeof(Thread));
  open_output(PIPE_FD);
  // Optimised code loses loads and branches, and gains instructions that never ran.
  VG_(clo_vex_control).iropt_level = 0;
  VG_(clo_vex_control).iropt_unroll_thresh = 0;
  VG_(clo_vex_control).guest_chase = False;
}

static void finish(Int status) {
  (void)status;
  end_output();
}

static void introduce(void) {
  VG_(details_name)("spreadsim");
  VG_(details_description)("records memory accesses");
  VG_(details_copyright_author)("Part of spreadsim.");
  VG_(details_bug_reports_to)("spreadsim's maintainers");
  VG_(basic_tool_funcs)(start, instrument, finish);
  VG_(needs_command_line_options)(take_option, print_usage, print_usage);
  VG_(needs_syscall_wrapper)(before_syscall, after_syscall);
  VG_(track_pre_thread_ll_create)(create_thread);
  VG_(track_pre_thread_ll_exit)(end_thread);
  VG_(track_start_client_code)(run_thread);
  VG_(track_pre_deliver_signal)(before_signal);
  VG_(atfork)(NULL, in_forking_parent, in_forked_child);
}

VG_DETERMINE_INTERFACE_VERSION(introduce)
