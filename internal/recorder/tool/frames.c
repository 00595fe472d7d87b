// A frame is a call that matters and has not ended. The innermost says whether what runs is kept.
#include "recorder.h"

#include "pub_tool_machine.h"

Addr watched_stack = NO_STACK;

static ULong calls_begun, calls_kept;

static Frame *innermost(Thread *thread) { return thread->depth > 0 ? &thread->frames[thread->depth - 1] : NULL; }

static Bool is_in(Thread *thread, FrameKind kind) { return thread->depth > 0 && innermost(thread)->kind == kind; }

Bool is_in_hook(void) { return is_in(running, HOOK) || is_in(running, SWITCHED_OUT) || (running->depth == 0 && running->is_pooled); }

static Bool is_waiting(void) { return is_in(running, HOOK) ? (hooks[innermost(running)->hook].flags & DROPS) != 0 : is_in_hook(); }

Thread *job_owner(Thread *thread) {
  if (thread->has_job) {
    return thread;
  }
  return thread->leader != NULL && thread->leader->has_job ? thread->leader : NULL;
}

void follow_frames(void) {
  const Thread *owner = job_owner(running);
  Bool is_wanted = job_function == NULL || (owner != NULL && owner->is_job_kept);
  keeping = is_wanted && !is_waiting() ? ~0ULL : 0;
  watched_stack = running->depth > 0 ? innermost(running)->stack : NO_STACK;
}

static Frame *push(FrameKind kind, Addr stack) {
  tl_assert(running->depth < MOST_FRAMES);
  running->frames[running->depth++] = (Frame){.kind = kind, .stack = stack};
  return innermost(running);
}

// One place is left for the job's frame, of which a thread has only one.
static Bool has_room(void) { return running->depth < MOST_FRAMES - 1; }

// A recursive call is part of the outermost.
void enter_job(Addr stack) {
  if (is_in(running, SWITCHED_OUT)) {
    send_message(LOST_CALL, 0);
  }
  if (job_owner(running) != NULL) {
    return;
  }
  push(JOB, stack);
  running->has_job = True;
  running->is_job_kept = ++calls_begun > calls_to_skip;
  if (running->is_job_kept) {
    send_message(START_OF_CALL, 0);
  }
  for (UInt id = 0; all_threads_help && id <= last_thread; id++) {
    if (threads[id].is_live && !threads[id].has_job) {
      follow_leader(&threads[id], running);
    }
  }
  follow_frames();
}

static void leave_job(Bool has_returned) {
  running->has_job = False;
  if (running->is_job_kept) {
    send_message(END_OF_CALL, has_returned);
    if (++calls_kept == calls_to_keep) {
      end_output();
      VG_(exit)(0);
    }
  }
}

// A team of OpenMP goes by its master and by how deep in that thread its region is.
static ULong team_of(const Thread *master, UInt depth) { return master->number << 8 | depth; }

static ULong current_team(void) {
  for (UInt depth = running->depth; depth > 0; depth--) {
    if (running->frames[depth - 1].kind == BODY) {
      return running->frames[depth - 1].team;
    }
  }
  return 0;
}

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
  Frame *frame = push((flags & SWITCHES_STACKS) != 0 ? SWITCHED_OUT : HOOK, stack);
  frame->hook = (UInt)hook;
  frame->first = first;
  frame->second = second;
  if ((flags & (OPENS_REGION | MAKES_TASK)) != 0) {
    add_body(first);
  }
  if ((flags & (OPENS_REGION | IN_TEAM)) != 0) {
    first = (flags & IN_TEAM) != 0 ? current_team() : team_of(running, running->depth);
  }
  if (frame->kind == HOOK) {
    ULong words[] = {first, second, third, stack, data_at(first), function_at(caller_of(stack, link))};
    send_words(ENTERED, hook, words, 6);
  }
  follow_frames();
}

static void leave_hook(const Frame *frame, Bool has_returned, UWord result) {
  Bool reads_back = (hooks[frame->hook].flags & READS_BACK) != 0 && has_returned && (UInt)result == 0;
  ULong words[] = {(UInt)result, reads_back ? *(const UWord *)frame->first : 0};
  send_words(LEFT, has_returned, words, 2);
}

Bool opens_region(Thread *thread) { return is_in(thread, HOOK) && (hooks[innermost(thread)->hook].flags & OPENS_REGION) != 0; }

static Bool is_region_of(const Frame *frame, Addr body, UWord data) {
  return frame->kind == HOOK && (hooks[frame->hook].flags & OPENS_REGION) != 0 && frame->first == body && frame->second == data;
}

// A body that belongs to no region is a task's.
void enter_body(Addr stack, Addr body, UWord data) {
  if (!is_in_hook() || !has_room()) {
    return;
  }
  Frame *frame = push(TASK, stack);
  for (UInt id = 0; id <= last_thread; id++) {
    Thread *master = &threads[id];
    for (UInt depth = 1; depth <= master->depth; depth++) {
      if (is_region_of(&master->frames[depth - 1], body, data)) {
        frame->kind = BODY;
        frame->team = team_of(master, depth);
        follow_leader(running, job_owner(master));
      }
    }
  }
  if (frame->kind == BODY) {
    send_message(ENTERED_BODY, frame->team);
  }
  follow_frames();
}

static Bool is_on_signal_stack(Addr stack) {
  ThreadId id = (ThreadId)(running - threads);
  return stack - VG_(thread_get_altstack_min)(id) < VG_(thread_get_altstack_size)(id);
}

// Any return or jump above a frame ends it, so an exception or a longjmp does too. One on another stack does not.
void leave_frames(Addr stack, UWord is_return, UWord result) {
#if defined(VGA_amd64)
  stack -= sizeof(Addr); // the return address
  const Bool is_level_above = True;
#else
  const Bool is_level_above = False; // a tail call leaves the stack pointer where a longjmp would
#endif
  while (running->depth > 0) {
    const Frame *frame = innermost(running);
    Bool has_returned = stack == frame->stack && (is_return || frame->kind == SWITCHED_OUT);
    Bool is_above = stack > frame->stack || (stack == frame->stack && is_level_above);
    Bool is_passed = is_above && frame->kind != SWITCHED_OUT && is_on_signal_stack(stack) == is_on_signal_stack(frame->stack);
    if (!has_returned && !is_passed) {
      break;
    }
    running->depth--;
    if (frame->kind == JOB) {
      leave_job(has_returned);
    } else if (frame->kind == HOOK) {
      leave_hook(frame, has_returned, result);
    } else if (frame->kind == BODY) {
      send_message(LEFT_BODY, frame->team);
    }
  }
  follow_frames();
}
