// The tool's options, and Valgrind's callbacks for threads, signals and system calls.
#include "recorder.h"

#include "pub_tool_libcprint.h"
#include "pub_tool_libcproc.h"
#include "pub_tool_machine.h"
#include "pub_tool_mallocfree.h"
#include "pub_tool_options.h"
#include "pub_tool_threadstate.h"
#include "pub_tool_vki.h"
#include "pub_tool_vkiscnums.h"

// `spreadsim record` hands the pipe over after the three standard descriptors.
#define PIPE_FD 3

const HChar *job_function;
ULong calls_to_skip, calls_to_keep;
Bool all_threads_help, is_periodic;
Long duration;
ULong live_threads;
Thread *threads, *running;
UInt last_thread;

// Valgrind crashes when its own table of threads is full, so the tool stops at a lower limit.
static ULong most_threads;
static Long instructions_to_skip;
// `spreadsim record` ends a stretch itself, so it must get all instructions before the program can sleep.
static Bool flushes_at_syscalls;

static void switch_to(Thread *thread) {
  if (thread != running) {
    running = thread;
    send_message(MSG_THREAD_RUNS, thread->number);
  }
  update_keep_mask();
}

void set_leader(Thread *thread, Thread *leader) {
  if (leader != NULL && leader != thread && leader != thread->leader) {
    thread->leader = leader;
    send_words(MSG_THREAD_HELPS, thread->number, &leader->number, 1);
  }
}

static void create_thread(ThreadId parent, ThreadId child) {
  static ULong created;
  if (live_threads == most_threads) {
    send_message(MSG_THREAD_LIMIT, 0);
    flush_output();
    VG_(exit)(1);
  }
  if (running == &threads[child]) {
    running = NULL;
  }
  threads[child] = (Thread){.number = created++, .is_live = True};
  last_thread = child > last_thread ? child : last_thread;
  live_threads++;
  if (parent != VG_INVALID_THREADID) {
    switch_to(&threads[parent]);
    threads[child].is_pooled = opens_region(running);
    ULong is_pooled = threads[child].is_pooled;
    set_leader(&threads[child], job_owner(running));
    send_words(MSG_THREAD_CREATED, threads[child].number, &is_pooled, 1);
  }
  if (is_periodic) {
    start_periodic_thread(&threads[child], parent != VG_INVALID_THREADID);
  }
}

static void run_thread(ThreadId id, ULong blocks) {
  (void)blocks;
  switch_to(&threads[id]);
}

static void stop_thread(ThreadId id, ULong blocks) {
  (void)id, (void)blocks;
  end_skip_if_due();
  if (is_periodic) {
    charge_instructions();
  }
}

static void end_thread(ThreadId id) {
  switch_to(&threads[id]);
  send_message(MSG_THREAD_ENDS, 0);
  running->depth = 0;
  running->is_live = running->has_job = False;
  live_threads--;
  for (UInt other = 0; other <= last_thread; other++) {
    if (threads[other].leader == running) {
      threads[other].leader = NULL;
    }
  }
}

static void before_signal(ThreadId id, Int signal, Bool is_on_other_stack) {
  (void)is_on_other_stack;
  if (is_periodic) {
    switch_to(&threads[id]);
    enter_signal_handler(signal);
    push_handler(VG_(get_SP)(id));
  }
  // A terminal sends Ctrl-C to the program too, which then must not get it a second time.
  if (signal == VKI_SIGINT || signal == VKI_SIGTERM) {
    send_message(MSG_SIGNALLED, 0);
    flush_output();
  }
}

static void after_signal(ThreadId id, Int signal) {
  (void)id, (void)signal;
  pop_handler();
}

static void in_forking_parent(ThreadId id) {
  (void)id;
  send_message(MSG_FORK, 0);
}

static void in_forked_child(ThreadId id) {
  (void)id;
  drop_output();
  is_periodic = False;
}

static void before_syscall(ThreadId id, UInt number, UWord *arguments, UInt count) {
  (void)count;
  switch_to(&threads[id]);
  if (!is_skipping && keep_mask != 0 && !is_in_hook()) {
    report_syscall(id, number, arguments);
  }
  if (!is_skipping && flushes_at_syscalls) {
    flush_output();
  }
  // Valgrind does not call finish after an exec that succeeds.
  if (number == __NR_execve || number == __NR_execveat) {
    send_message(MSG_EXEC, 0);
    flush_output();
  }
}

static void after_syscall(ThreadId id, UInt number, UWord *arguments, UInt count, SysRes result) {
  (void)number, (void)arguments, (void)count;
  if (is_periodic) {
    switch_to(&threads[id]);
    leave_syscall(result);
  }
}

// Returns the rest of an option that starts with the prefix, and otherwise NULL.
static const HChar *after_prefix(const HChar *prefix, const HChar *option) {
  SizeT length = VG_(strlen)(prefix);
  return VG_(strncmp)(option, prefix, length) == 0 ? option + length : NULL;
}

static Bool take_option(const HChar *option) {
  HChar *rest = NULL;
  if (after_prefix("--job=", option) != NULL) {
    job_function = after_prefix("--job=", option);
  } else if (after_prefix("--skip=", option) != NULL) {
    calls_to_skip = VG_(strtoull10)(after_prefix("--skip=", option), &rest);
  } else if (after_prefix("--calls=", option) != NULL) {
    calls_to_keep = VG_(strtoull10)(after_prefix("--calls=", option), &rest);
  } else if (after_prefix("--all-threads", option) != NULL) {
    all_threads_help = True;
  } else if (after_prefix("--periodic=", option) != NULL) {
    is_periodic = True;
    duration = VG_(strtoll10)(after_prefix("--periodic=", option), &rest);
  } else if (after_prefix("--skip-instructions=", option) != NULL) {
    instructions_to_skip = VG_(strtoll10)(after_prefix("--skip-instructions=", option), &rest);
  } else if (after_prefix("--flush-at-syscalls", option) != NULL) {
    flushes_at_syscalls = True;
  } else if (after_prefix("--most-threads=", option) != NULL) {
    most_threads = VG_(strtoull10)(after_prefix("--most-threads=", option), &rest);
  } else if (after_prefix("--hook=", option) != NULL) {
    UInt flags = (UInt)VG_(strtoull10)(after_prefix("--hook=", option), &rest);
    add_hook(flags, rest + 1);
  } else {
    return False;
  }
  return True;
}

static void print_usage(void) {
  VG_(printf)("    --job=FUNCTION --skip=N --calls=N --all-threads --most-threads=N --hook=FLAGS,FUNCTION\n");
  VG_(printf)("    --skip-instructions=N --flush-at-syscalls --periodic=DURATION\n");
}

static void start(void) {
  threads = VG_(calloc)("recorder.threads", VG_N_THREADS, sizeof(Thread));
  open_output(PIPE_FD);
  // Optimised code loses loads and branches, and gains instructions that never ran.
  VG_(clo_vex_control).iropt_level = 0;
  VG_(clo_vex_control).iropt_unroll_thresh = 0;
  VG_(clo_vex_control).guest_chase = False;
  start_skip(instructions_to_skip);
  if (is_periodic) {
    start_periodic();
  }
}

static void finish(Int status) {
  (void)status;
  if (is_skipping) {
    end_skip();
  }
  end_output();
}

static void register_tool(void) {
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
  VG_(track_stop_client_code)(stop_thread);
  VG_(track_pre_deliver_signal)(before_signal);
  VG_(track_post_deliver_signal)(after_signal);
  VG_(atfork)(NULL, in_forking_parent, in_forked_child);
}

VG_DETERMINE_INTERFACE_VERSION(register_tool)
