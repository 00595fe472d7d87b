// A Valgrind tool that sends a program's instructions and accesses to `spreadsim record`.
//
// Valgrind gives instrument.c each superblock of the program (the guest) once, in its intermediate representation (IR).
// dataflow.c and classify.c work out each instruction's registers and class, and define.c sends them as a block's
// definition. The instrumented code then only writes each block's number and addresses into the buffer of output.c.
#ifndef RECORDER_H
#define RECORDER_H

#include "pub_tool_basics.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_tooliface.h"

#if VG_WORDSIZE != 8 || !defined(VG_LITTLEENDIAN)
#error "recording needs a 64-bit little-endian machine"
#endif

// output.c: the stream of 64-bit words that messages.go reads. The top byte of a message's first word is its kind, and
// the rest is its value. Each comment gives the value and then, after a semicolon, the words that follow.
// A name is sent as its number.
typedef enum {
  MSG_RAN_BLOCK,      // twice the block's number, plus 1 if its branch was taken; its addresses
  MSG_DEFINITION,     // a length in bytes; those bytes, padded to whole words
  MSG_THREAD_RUNS,    // the number of the thread that runs from here on
  MSG_START_OF_CALL,  // none: the job's function has been called
  MSG_END_OF_CALL,    // whether the job's function returned
  MSG_LOST_CALL,      // none: a call of the job began while another was switched out
  MSG_JOB_MATCHED,    // the name of a function that the job's name matches; its symbol, file and file offset
  MSG_THREAD_CREATED, // the new thread's number; whether it belongs to OpenMP's pool
  MSG_THREAD_HELPS,   // a thread's number; the number of its leader
  MSG_THREAD_ENDS,    // none
  MSG_ENTERED_HOOK,   // the hook's index; three arguments, the stack pointer, the first argument's symbol, the caller
  MSG_LEFT_HOOK,      // whether the hook returned; its result, and what it wrote through its first argument
  MSG_ENTERED_BODY,   // the OpenMP team that runs a region's body
  MSG_LEFT_BODY,      // the team
  MSG_UNHOOKED_WAIT,  // the name of a function that waits in a system call and is no hook
  MSG_FUTEX_WAKE,     // the name of a function outside the system's libraries that wakes a futex
  MSG_ATOMIC_WRITE,   // the address of an atomic instruction outside those libraries
  MSG_END_OF_SKIP,    // the instructions that have been skipped, at the skip's end or the program's
  MSG_CLOCK,          // the time on the virtual clock
  MSG_SLEPT,          // the kind of a sleep that has just ended; when it was due, and its span
  MSG_SCHEDULING,     // a thread's number; the fields of its Scheduling
  MSG_THREAD_NAMED,   // a thread's number; its name
  MSG_CALIBRATED,     // the instructions in a nanosecond at which the program seems to have timed its own work
  MSG_SIGNALLED,      // none: the program has been sent SIGINT or SIGTERM
  MSG_FORK,           // none
  MSG_EXEC,           // none
  MSG_THREAD_LIMIT,   // none: the program has too many threads, and the tool ends it
  MSG_END,            // none: the recording is whole
} MessageKind;

// Instrumented code always writes at the cursor, and moves it on only while keep_mask is all ones. So it needs no
// branch to leave out what is not recorded.
extern ULong *cursor;
extern ULong keep_mask;
extern ULong *const buffer_limit;

void open_output(Int fd);
void drop_output(void);
void flush_output(void);
void send_message(MessageKind kind, ULong value);
void end_output(void);
void send_words(MessageKind kind, ULong value, const ULong *words, UInt count);
void send_definition(const UChar *bytes, SizeT length);

// classify.c: what kind of work an instruction does. The values are those of package recording.
typedef enum { NO_BRANCH, CONDITIONAL, CALL, RETURN, INDIRECT, JUMP, INDIRECT_CALL, REPEAT } Branch;

typedef enum {
  MOVE = 1,
  INTEGER,
  VECTOR,
  CONVERT,
  FLOAT_ADD,
  MULTIPLY,
  LONG_MULTIPLY,
  VECTOR_MULTIPLY,
  FLOAT_MULTIPLY,
  FUSED_MULTIPLY_ADD,
  DIVIDE,
  LONG_DIVIDE,
  FLOAT_DIVIDE,
  DOUBLE_DIVIDE,
  FLOAT_ROOT,
  DOUBLE_ROOT,
  ATOMIC,
  SYSTEM,
  CACHE_HINT,
  WIDE_MULTIPLY,
  SIGNED_SELECT,
} Class;

// What only an instruction's bytes show, and its IR does not.
typedef enum {
  ORDINARY,
  COPIES_A_STRING,         // rep movs, rep stos
  SEARCHES_A_STRING,       // rep cmps, rep lods, rep scas
  HINTS_TO_A_CACHE,        // a prefetch, a flush or a non-temporal store
  SELECTS_BY_SIGNED_ORDER, // cmov or csel on "less", "greater" or their opposites
  KEEPS_THE_CARRY,         // inc, dec
  LOADS_IN_ORDER,          // ldar, ldxr, ldaxr
  STORES_IN_ORDER,         // stlr
  FUSES_A_MULTIPLY,        // fmadd, fmla and their relatives, which the IR may split in two
} Opcode;

Class class_of_operation(IROp op, Bool is_on_a_load);
Class class_of_helper(const HChar *name);
Bool computes_flags(const HChar *helper);
Bool computes_the_carry(const HChar *helper);
Opcode opcode_at(Addr ip, UInt length);

// registers.c: the numbers of the guest's registers.
enum {
  NO_REGISTER = 0,
  FLAGS = 25,
  COUNT_FLAGS = 27, // the flags that `inc` and `dec` write, which leave the carry in FLAGS
  FIRST_INTEGER = 32,
  FIRST_VECTOR = 96,
  X87 = 140,           // the whole x87 stack
  FIRST_SCRATCH = 144, // scratch registers carry the values that no guest register holds
  SCRATCH_COUNT = 112,
};

UInt register_at(Int offset, const VexGuestLayout *layout);
Bool is_vector(UInt reg);
Bool is_upper_half(Int offset);

// dataflow.c: which registers each instruction of a superblock reads and writes.
#define MOST_INSTRUCTIONS 512

// A set of register numbers, with a bit for each.
typedef struct {
  ULong bits[4];
} Registers;

typedef struct {
  Registers read;
  Registers loaded;   // written with what the instruction loads
  Registers computed; // written from what it reads alone
  Branch branch;
  Class kind;
  Opcode opcode;
} Instruction;

typedef struct {
  Instruction instructions[MOST_INSTRUCTIONS];
  Registers *address; // by statement: what its access's address depends on
  Int branch_exit;    // the statement that is the last instruction's conditional branch, or -1
} Dataflow;

void analyse_dataflow(Dataflow *flow, const IRSB *block, const VexGuestLayout *layout);

// define.c: blocks and names, encoded as docs/recordings.md describes.
typedef enum { READ = 1, WRITE, FETCH, MODIFY } Op;

typedef struct {
  Op op;
  UInt size;
  Addr ip;                        // of a fetch
  const Instruction *instruction; // of a fetch
  IRExpr *address, *guard;        // of any other step; the guard may be NULL
  const Registers *address_registers;
} Step;

ULong define_block(const Step *steps, Int count, Bool is_whole);
UInt intern_name(const HChar *name);
UInt function_at(Addr ip);
UInt data_at(Addr address);

// instrument.c: the code that is added to each superblock.
IRSB *instrument(VgCallbackClosure *closure, IRSB *in, const VexGuestLayout *layout, const VexGuestExtents *extents,
                 const VexArchInfo *host, IRType guest_word, IRType host_word);

// skip.c: the code that takes its place while instructions are skipped.
extern Bool is_skipping;

void start_skip(Long instructions);
void end_skip(void);
void end_skip_if_due(void);
IRSB *instrument_to_skip(const IRSB *in, Addr start, const VexGuestLayout *layout);

// calls.c: the code that is added where frames start and end.
Bool starts_frame(Addr ip);
void add_frame_entries(IRSB *out, Addr ip, const VexGuestLayout *layout);
void add_frame_exits(IRSB *out, const VexGuestLayout *layout);

// symbols.c: which functions matter. A hook is a library function that waits or wakes. hooktable.go lists the hooks,
// and explains these flags. A body is the function that the compiler makes of an OpenMP region or task.
enum { DROPS_INSTRUCTIONS = 1, OPENS_REGION = 2, USES_TEAM = 4, MAKES_TASK = 8, READS_BACK = 16, SWITCHES_STACKS = 32 };

#define MOST_HOOKS 256

typedef struct {
  const HChar *name;
  UInt flags;
} Hook;

extern Hook hooks[MOST_HOOKS];

void add_hook(UInt flags, const HChar *name);
Int hook_at(Addr ip); // or -1
void add_body(Addr ip);
Bool is_body(Addr ip);
Bool match_job_at(Addr ip);

// waits.c: the waits that no hook covers.
void report_syscall(ThreadId id, UInt number, const UWord *arguments);
void report_if_atomic(Addr ip, const Instruction *instruction);

// main.c: options and threads.
#define MOST_FRAMES 32

typedef enum {
  JOB,          // a call of the job's function
  HOOK,         // a call of a hook
  BODY,         // the body of an OpenMP region
  TASK,         // the body of an OpenMP task
  SWITCHED_OUT, // a swapcontext within a call of the job
  HANDLER,      // with --periodic, a signal's handler
} FrameKind;

typedef struct {
  FrameKind kind;
  Addr stack; // the stack pointer at its start
  Addr link;  // and on arm64 the link register
  UInt hook;
  UWord first, second; // a hook's arguments
  ULong team;          // a body's
} Frame;

typedef struct Thread {
  ULong number; // in order of creation, since Valgrind reuses its own thread ids
  Frame frames[MOST_FRAMES];
  UInt depth;
  Bool is_live, has_job, is_job_kept;
  Bool is_pooled;        // it belongs to OpenMP's pool, and so is idle outside a body
  struct Thread *leader; // the thread whose calls of the job this one works for, or NULL
} Thread;

extern const HChar *job_function; // NULL to keep everything
extern ULong calls_to_skip, calls_to_keep;
extern Bool all_threads_help, is_periodic;
extern Long duration; // in nanoseconds of the virtual clock, or 0
extern ULong live_threads;
extern Thread *threads, *running; // threads is indexed by Valgrind's thread id
extern UInt last_thread;          // the highest id so far

void set_leader(Thread *thread, Thread *leader);

// frames.c: the calls that each thread is in. Instrumented code calls leave_frames when the stack pointer has come up
// to watched_stack.
#define NO_STACK (~(Addr)0)

extern Addr watched_stack;

void update_keep_mask(void);
Bool is_in_hook(void);
Bool opens_region(Thread *thread);
Thread *job_owner(Thread *thread);
void enter_job(Addr stack, Addr link);
void enter_hook(UWord hook, Addr stack, Addr link, UWord first, UWord second, UWord third);
void enter_body(Addr stack, Addr link, Addr body, UWord data);
void leave_frames(Addr stack, Addr link, UWord is_return, UWord result);
void push_handler(Addr stack);
void pop_handler(void);

// syscalls.c: the ways into what --periodic adds, which periodic.h describes.
void start_periodic(void);
void start_periodic_thread(const Thread *thread, Bool has_parent);
void add_instruction_count(IRSB *out, const IRSB *in);
void add_syscall_entry(IRSB *out);
void charge_instructions(void);
Bool is_between_slices(void);
void leave_syscall(SysRes outcome);
void enter_signal_handler(Int signal);

// timers.c
Bool is_virtual_timer(Int fd);

#endif
