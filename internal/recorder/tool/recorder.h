// A Valgrind tool that sends a program's accesses to `spreadsim record`.
#ifndef RECORDER_H
#define RECORDER_H

#include "pub_tool_basics.h"
#include "pub_tool_libcassert.h"
#include "pub_tool_libcbase.h"
#include "pub_tool_tooliface.h"

#if VG_WORDSIZE != 8 || !defined(VG_LITTLEENDIAN)
#error "recording needs a 64-bit little-endian machine"
#endif

// output.c: the stream of 64-bit words that messages.go reads. A word's top byte
// is its kind. A block that has run is twice its number, plus 1 if its branch
// was taken, and then its addresses.
typedef enum {
  RAN_BLOCK,
  DEFINITION, // with a length in bytes; those follow, padded to whole words
  THREAD,     // with the number of the thread that runs from here on
  START_OF_CALL,
  END_OF_CALL,  // with whether the function returned
  LOST_CALL,    // which began while another was switched out
  MATCHED,      // with the job's name; then its symbol and its file
  CREATED,      // with the new thread's number; then whether it is OpenMP's
  HELPS,        // with a thread's number; then that of the one whose calls it works for
  THREAD_ENDS,
  ENTERED,      // with a hook; then three arguments, the stack pointer, the first's name, and the caller's
  LEFT,         // with whether it returned; then its result, and what it wrote to its first argument
  ENTERED_BODY, // with the team
  LEFT_BODY,    // likewise
  WAITED,       // with the name of a function that no hook follows
  SIGNALLED,
  FORK,
  EXEC,
  END,
} MessageKind;

// Instrumented code writes at the cursor, and moves it on only while `keeping` is all ones.
extern ULong *cursor;
extern ULong keeping;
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

// What only an instruction's bytes show.
typedef enum { ORDINARY, COPIES_A_STRING, SEARCHES_A_STRING, HINTS_TO_A_CACHE, SELECTS_BY_SIGNED_ORDER, KEEPS_THE_CARRY } Opcode;

Class class_of_operation(IROp op, Bool is_on_a_load);
Class class_of_helper(const HChar *name);
Bool computes_flags(const HChar *helper);
Bool computes_the_carry(const HChar *helper);
Opcode opcode_at(Addr ip, UInt length);

// registers.c: the numbers of the guest's registers.
// COUNT_FLAGS are those that `inc` and `dec` write, which leave the carry in FLAGS.
enum { NO_REGISTER = 0, FLAGS = 25, COUNT_FLAGS = 27, FIRST_INTEGER = 32, FIRST_VECTOR = 96, X87 = 140, FIRST_SCRATCH = 144, SCRATCHES = 112 };

UInt register_at(Int offset, const VexGuestLayout *layout);
Bool is_vector(UInt reg);
Bool is_upper_half(Int offset);

// dataflow.c: which registers each instruction of a superblock reads and writes.
#define MOST_INSTRUCTIONS 512

typedef struct {
  ULong bits[4];
} Registers;

typedef struct {
  Registers read;
  Registers loaded;   // written with what the instruction loads
  Registers computed; // written from what it reads alone
  Branch branch;
  Class kind;
} Instruction;

typedef struct {
  Instruction instructions[MOST_INSTRUCTIONS];
  Registers *address; // by statement: what its access's address depends on
  Int branch_exit;    // the statement that is the last instruction's conditional branch, or -1
} Dataflow;

void follow_dataflow(Dataflow *flow, const IRSB *block, const VexGuestLayout *layout);

// define.c: blocks and names, encoded as docs/recordings.md describes.
typedef enum { READ = 1, WRITE, FETCH, MODIFY } Op;

typedef struct {
  Op op;
  UInt size;
  Addr ip;                        // of a fetch
  const Instruction *instruction; // likewise
  IRExpr *address, *guard;        // of any other step; the guard may be NULL
  const Registers *address_registers;
} Step;

ULong define_block(const Step *steps, Int count, Bool is_whole);
UInt number_of(const HChar *name);
UInt function_at(Addr ip);
UInt data_at(Addr address);

// instrument.c
IRSB *instrument(VgCallbackClosure *closure, IRSB *in, const VexGuestLayout *layout, const VexGuestExtents *extents,
                 const VexArchInfo *host, IRType guest_word, IRType host_word);

// symbols.c. A hook is a function that waits or wakes; hooks.go lists them with these flags.
enum { DROPS = 1, OPENS_REGION = 2, IN_TEAM = 4, MAKES_TASK = 8, READS_BACK = 16, SWITCHES_STACKS = 32, MOST_HOOKS = 256 };

typedef struct {
  const HChar *name;
  UInt flags;
} Hook;

extern Hook hooks[MOST_HOOKS];

void add_hook(UInt flags, const HChar *name);
Int hook_at(Addr ip); // or -1
void add_body(Addr ip);
Bool is_body(Addr ip);
Bool starts_job(Addr ip);

// main.c: options and threads.
#define MOST_FRAMES 32

typedef enum { JOB, HOOK, BODY, TASK, SWITCHED_OUT } FrameKind;

typedef struct {
  FrameKind kind;
  Addr stack; // the stack pointer at its start
  UInt hook;
  UWord first, second; // a hook's arguments
  ULong team;          // a body's
} Frame;

typedef struct Thread {
  ULong number; // in order of creation, since Valgrind reuses its own
  Frame frames[MOST_FRAMES];
  UInt depth;
  Bool is_live, has_job, is_job_kept;
  Bool is_pooled;        // OpenMP's, and so idle outside a body
  struct Thread *leader; // whose calls of the job it works for, or NULL
} Thread;

extern const HChar *job_function; // NULL to keep everything
extern ULong calls_to_skip, calls_to_keep;
extern Bool all_threads_help;
extern ULong live_threads;
extern Thread *threads, *running; // by Valgrind's number
extern UInt last_thread;

void follow_leader(Thread *thread, Thread *leader);

// frames.c. Instrumented code calls leave_frames when the stack pointer has come up to watched_stack.
#define NO_STACK (~(Addr)0)

extern Addr watched_stack;

void follow_frames(void);
Bool is_in_hook(void);
Bool opens_region(Thread *thread);
Thread *job_owner(Thread *thread);
void enter_job(Addr stack);
void enter_hook(UWord hook, Addr stack, Addr link, UWord first, UWord second, UWord third);
void enter_body(Addr stack, Addr body, UWord data);
void leave_frames(Addr stack, UWord is_return, UWord result);

#endif
