// Each thread has a stack of frames: its calls of the job, of hooks and of OpenMP's bodies that have not ended.
// The innermost frame says whether what runs is recorded.
#include "recorder.h"

#include "pub_tool_machine.h"

Addr watched_stack = NO_STACK;

static ULong calls_begun, calls_kept;

static Frame *innermost(Thread *thread) { return thread->depth > 0 ? &thread->frames[thread->depth - 1] : NULL; }

static Bool is_in(Thread *thread, FrameKind kind) { return thread->depth > 0 && innermost(thread)->kind == kind; }

// Reports whether the running thread is in library code that is not the program's own work.
Bool is_in_hook(void) {
  Bool is_idle_in_pool = running->depth == 0 && running->is_pooled;
  return is_in(running, HOOK) || is_in(running, SWITCHED_OUT) || is_idle_in_pool;
}

static Bool has_flag(const Frame *frame, UInt flag) { return (hooks[frame->hook].flags & flag) != 0; }

static Bool is_waiting(void) {
  return is_in(running, HOOK) ? has_flag(innermost(running), DROPS_INSTRUCTIONS) : is_in_hook();
}

// Returns the thread whose call of the job a thread works for: itself, its leader, or NULL.
Thread *job_owner(Thread *thread) {
  if (thread->has_job) {
    return thread;
  }
  return thread->leader != NULL && thread->leader->has_job ? thread->leader : NULL;
}

// Sets keep_mask and watched_stack from the running thread's frames.
void update_keep_mask(void) {
  const Thread *owner = job_owner(running);
  Bool is_wanted = job_function == NULL || (owner != NULL && owner->is_job_kept);
  keep_mask = is_wanted && !is_waiting() && !is_between_slices() ? ~0ULL : 0;
  watched_stack = running->depth > 0 ? innermost(running)->stack : NO_STACK;
}

static Frame *push(FrameKind kind, Addr stack, Addr link) {
  tl_assert(running->depth < MOST_FRAMES);
  running->frames[running->depth++] = (Frame){.kind = kind, .stack = stack, .link = link};
  return innermost(running);
}

// One place is left for the job's frame, of which a thread has only one.
static Bool has_room(void) { return running->depth < MOST_FRAMES - 1; }

// A recursive call is part of the outermost.
void enter_job(Addr stack, Addr link) {
  if (is_in(running, SWITCHED_OUT)) {
    send_message(MSG_LOST_CALL, 0);
  }
  if (job_owner(running) != NULL) {
    return;
  }
  push(JOB, stack, link);
  running->has_job = True;
  running->is_job_kept = ++calls_begun > calls_to_skip;
  if (running->is_job_kept) {
    send_message(MSG_START_OF_CALL, 0);
  }
  for (UInt id = 0; all_threads_help && id <= last_thread; id++) {
    if (threads[id].is_live && !threads[id].has_job) {
      set_leader(&threads[id], running);
    }
  }
  update_keep_mask();
}

static void leave_job(Bool has_returned) {
  running->has_job = False;
  if (running->is_job_kept) {
    send_message(MSG_END_OF_CALL, has_returned);
    if (++calls_kept == calls_to_keep) {
      end_output();
      VG_(exit)(0);
    }
  }
}

// An OpenMP team is known by its master, and by the depth of its region among the master's frames.
static ULong team_of(const Thread *master, UInt depth) { return master->number << 8 | depth; }

static ULong current_team(void) {
  for (UInt depth = running->depth; depth > 0; depth--) {
    if (running->frames[depth - 1].kind == BODY) {
      return running->frames[depth - 1].team;
    }
  }
  return 0;
}

// Returns an address within the call instruction. It holds at the first instruction of the function that is called.
static Addr caller_of(Addr stack, Addr link) {
#if defined(VGA_amd64)
  (void)link;
  return *(const Addr *)stack - 1;
#else
  (void)stack;
  return link - 1;
#endif
}

// The calls that a hooked function makes itself are not followed.
void enter_hook(UWord hook, Addr stack, Addr link, UWord first, UWord second, UWord third) {
  UInt flags = hooks[hook].flags;
  if (is_in_hook() || !has_room() || ((flags & SWITCHES_STACKS) != 0 && !running->has_job)) {
    return;
  }
  Frame *frame = push((flags & SWITCHES_STACKS) != 0 ? SWITCHED_OUT : HOOK, stack, link);
  frame->hook = (UInt)hook;
  frame->first = first;
  frame->second = second;
  if ((flags & (OPENS_REGION | MAKES_TASK)) != 0) {
    add_body(first);
  }
  if ((flags & (OPENS_REGION | USES_TEAM)) != 0) {
    first = (flags & USES_TEAM) != 0 ? current_team() : team_of(running, running->depth);
  }
  if (frame->kind == HOOK) {
    ULong words[] = {first, second, third, stack, data_at(first), function_at(caller_of(stack, link))};
    send_words(MSG_ENTERED_HOOK, hook, words, 6);
  }
  update_keep_mask();
}

static void leave_hook(const Frame *frame, Bool has_returned, UWord result) {
  Bool reads_back = has_flag(frame, READS_BACK) && has_returned && (UInt)result == 0;
  ULong words[] = {(UInt)result, reads_back ? *(const UWord *)frame->first : 0};
  send_words(MSG_LEFT_HOOK, has_returned, words, 2);
}

Bool opens_region(Thread *thread) { return is_in(thread, HOOK) && has_flag(innermost(thread), OPENS_REGION); }

static Bool is_region_of(const Frame *frame, Addr body, UWord data) {
  return frame->kind == HOOK && has_flag(frame, OPENS_REGION) && frame->first == body && frame->second == data;
}

// A body that belongs to no region is a task's.
void enter_body(Addr stack, Addr link, Addr body, UWord data) {
  if (!is_in_hook() || !has_room()) {
    return;
  }
  Frame *frame = push(TASK, stack, link);
  for (UInt id = 0; id <= last_thread; id++) {
    Thread *master = &threads[id];
    for (UInt depth = 1; depth <= master->depth; depth++) {
      if (is_region_of(&master->frames[depth - 1], body, data)) {
        frame->kind = BODY;
        frame->team = team_of(master, depth);
        set_leader(running, job_owner(master));
      }
    }
  }
  if (frame->kind == BODY) {
    send_message(MSG_ENTERED_BODY, frame->team);
  }
  update_keep_mask();
}

// A timer's handler may do a job's work while its thread is in a hook whose instructions are left out.
void push_handler(Addr stack) {
  if (is_in_hook() && has_room()) {
    push(HANDLER, stack, 0);
    update_keep_mask();
  }
}

void pop_handler(void) {
  if (is_in(running, HANDLER)) {
    running->depth--;
    update_keep_mask();
  }
}

static Bool is_on_signal_stack(Addr stack) {
  ThreadId id = (ThreadId)(running - threads);
  return stack - VG_(thread_get_altstack_min)(id) < VG_(thread_get_altstack_size)(id);
}

// Takes a jump with the stack pointer where it was at a call's start, and reports whether the call goes on.
static Bool is_within_call(const Frame *frame, Addr link) {
#if defined(VGA_amd64)
  (void)frame, (void)link;
  return False; // the return address is off the stack
#else
  return link == frame->link; // a tail call keeps the link register, and a longjmp does not
#endif
}

// Ends the frames that a return or a jump has left. Any return or jump above a frame ends it, so an exception or a
// longjmp does too. A jump on another stack ends nothing.
void leave_frames(Addr stack, Addr link, UWord is_return, UWord result) {
#if defined(VGA_amd64)
  stack -= sizeof(Addr); // the return address
#endif
  while (running->depth > 0) {
    const Frame *frame = innermost(running);
    Bool has_returned = stack == frame->stack && (is_return || frame->kind == SWITCHED_OUT);
    Bool is_above = stack > frame->stack || (stack == frame->stack && !is_within_call(frame, link));
    Bool is_passed = is_above && frame->kind != SWITCHED_OUT &&
                     is_on_signal_stack(stack) == is_on_signal_stack(frame->stack);
    if (!has_returned && !is_passed) {
      break;
    }
    running->depth--;
    if (frame->kind == JOB) {
      leave_job(has_returned);
    } else if (frame->kind == HOOK) {
      leave_hook(frame, has_returned, result);
    } else if (frame->kind == BODY) {
      send_message(MSG_LEFT_BODY, frame->team);
    }
  }
  update_keep_mask();
}
