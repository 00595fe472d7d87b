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
  END_OF_CALL,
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

// instrument.c
IRSB *instrument(VgCallbackClosure *closure, IRSB *in, const VexGuestLayout *layout, const VexGuestExtents *extents,
                 const VexArchInfo *host, IRType guest_word, IRType host_word);

// main.c: threads, and the calls of the job's function.
extern const HChar *job_function; // NULL to keep everything

Bool starts_job(Addr ip);
void enter_job(Addr stack_pointer);
void note_return(Addr stack_pointer);

#endif
