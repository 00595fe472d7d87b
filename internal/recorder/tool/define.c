// Encodes the definitions of blocks and names, and looks up the names of functions and variables.
#include "recorder.h"

#include "pub_tool_debuginfo.h"
#include "pub_tool_deduppoolalloc.h"
#include "pub_tool_libcprint.h"
#include "pub_tool_mallocfree.h"

enum { DEFINES_NAME = 0, DEFINES_FULL_BLOCK = 4 };

#define GUARDED 0x80
#define MOST_REGISTERS 8
#define LONGEST_NAME 1000

typedef struct {
  UChar *bytes;
  SizeT length, capacity;
} Encoding;

static void put_byte(Encoding *e, UInt byte) {
  tl_assert(e->length < e->capacity);
  e->bytes[e->length++] = (UChar)byte;
}

static void put_varint(Encoding *e, ULong n) {
  for (; n >= 0x80; n >>= 7) {
    put_byte(e, (UInt)(n & 0x7f) | 0x80);
  }
  put_byte(e, (UInt)n);
}

static void put_registers(Encoding *e, const Registers *set) {
  SizeT count_at = e->length;
  put_byte(e, 0);
  for (UInt word = 0; word < 4; word++) {
    for (ULong bits = set->bits[word]; bits != 0 && e->bytes[count_at] < MOST_REGISTERS; bits &= bits - 1) {
      put_byte(e, 64 * word + (UInt)__builtin_ctzll(bits));
      e->bytes[count_at]++;
    }
  }
}

// Returns a name's number, counted from 1. A name's definition is sent when it is first met.
UInt intern_name(const HChar *name) {
  static DedupPoolAlloc *names;
  static UChar bytes[LONGEST_NAME + 16];
  Bool is_new = False;
  if (names == NULL) {
    names = VG_(newDedupPA)(1 << 16, 1, VG_(malloc), "recorder.names", VG_(free));
  }
  UInt number = VG_(allocStrDedupPA)(names, name, &is_new);
  if (is_new) {
    Encoding e = {bytes, 0, sizeof bytes};
    SizeT length = VG_(strlen)(name) < LONGEST_NAME ? VG_(strlen)(name) : LONGEST_NAME;
    put_byte(&e, DEFINES_NAME);
    put_varint(&e, length);
    for (SizeT i = 0; i < length; i++) {
      put_byte(&e, (UChar)name[i]);
    }
    send_definition(e.bytes, e.length);
  }
  return number;
}

// An entry in a direct-mapped cache of names: a lock may be taken millions of times, and a symbol is slow to look
// up.
typedef struct {
  Addr address;
  UInt epoch, name;
} CachedName;

static UInt name_at(Addr address, CachedName cache[256], UInt (*look_up)(DiEpoch, Addr)) {
  DiEpoch epoch = VG_(current_DiEpoch)();
  CachedName *entry = &cache[address * 0x9e3779b97f4a7c15ULL >> 56];
  if (entry->address != address || entry->epoch != epoch.n) {
    *entry = (CachedName){address, epoch.n, look_up(epoch, address)};
  }
  return entry->name;
}

static UInt look_up_function(DiEpoch epoch, Addr ip) {
  const HChar *name = NULL;
  return VG_(get_fnname)(epoch, ip, &name) ? intern_name(name) : 0;
}

static UInt look_up_data(DiEpoch epoch, Addr address) {
  static HChar text[LONGEST_NAME];
  const HChar *name = NULL;
  PtrdiffT offset = 0;
  if (!VG_(get_datasym_and_offset)(epoch, address, &name, &offset)) {
    return 0;
  }
  VG_(snprintf)(text, sizeof text, "%s+%ld", name, offset);
  return intern_name(offset == 0 ? name : text);
}

UInt function_at(Addr ip) {
  static CachedName cache[256];
  return name_at(ip, cache, look_up_function);
}

UInt data_at(Addr address) {
  static CachedName cache[256];
  return name_at(address, cache, look_up_data);
}

static void put_step(Encoding *e, const Step *step, Bool is_whole) {
  put_byte(e, step->op | (step->guard != NULL ? GUARDED : 0));
  put_varint(e, step->size);
  if (step->op != FETCH) {
    put_registers(e, step->address_registers);
    return;
  }
  put_varint(e, step->ip);
  put_varint(e, look_up_function(VG_(current_DiEpoch)(), step->ip));
  put_byte(e, is_whole ? step->instruction->branch : NO_BRANCH);
  put_byte(e, step->instruction->kind);
  put_registers(e, &step->instruction->read);
  put_registers(e, &step->instruction->loaded);
  put_registers(e, &step->instruction->computed);
}

// Sends a block's definition, and returns its number. A block is whole if it runs to the superblock's end; any
// other has no branch.
ULong define_block(const Step *steps, Int count, Bool is_whole) {
  static ULong blocks;
  static UChar bytes[1 << 17];
  Encoding e = {bytes, 0, sizeof bytes};
  put_byte(&e, DEFINES_FULL_BLOCK);
  put_varint(&e, (ULong)count);
  for (Int i = 0; i < count; i++) {
    put_step(&e, &steps[i], is_whole);
  }
  send_definition(e.bytes, e.length);
  return blocks++;
}
