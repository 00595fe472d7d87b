// The class of work that an IR operation does. Valgrind renames and drops rare operations between releases, so only
// common ones are named here. The others are classified by their types.
#include "recorder.h"

typedef struct {
  Class kind;
  IROp operations[32]; // up to the first 0
} Family;

static const Family families[] = {
    {MULTIPLY,
     {Iop_Mul8, Iop_Mul16, Iop_Mul32, Iop_MullS8, Iop_MullS16, Iop_MullS32, Iop_MullU8, Iop_MullU16, Iop_MullU32}},
    {LONG_MULTIPLY, {Iop_Mul64}},
    {WIDE_MULTIPLY, {Iop_MullS64, Iop_MullU64}},
    {DIVIDE, {Iop_DivS32, Iop_DivU32, Iop_DivModS64to32, Iop_DivModU64to32}},
    {LONG_DIVIDE, {Iop_DivS64, Iop_DivU64, Iop_DivModS128to64, Iop_DivModU128to64}},
    {FLOAT_ADD,
     {Iop_AddF32, Iop_AddF64, Iop_Add32F0x4, Iop_Add64F0x2, Iop_Add32Fx4, Iop_Add64Fx2, Iop_Add32Fx8, Iop_Add64Fx4,
      Iop_SubF32, Iop_SubF64, Iop_Sub32F0x4, Iop_Sub64F0x2, Iop_Sub32Fx4, Iop_Sub64Fx2, Iop_Sub32Fx8, Iop_Sub64Fx4}},
    {FLOAT_ADD,
     {Iop_CmpF32, Iop_CmpF64, Iop_Max32F0x4, Iop_Max64F0x2, Iop_Max32Fx4, Iop_Max64Fx2, Iop_Max32Fx8, Iop_Max64Fx4,
      Iop_Min32F0x4, Iop_Min64F0x2, Iop_Min32Fx4, Iop_Min64Fx2, Iop_Min32Fx8, Iop_Min64Fx4}},
    {FLOAT_ADD,
     {Iop_CmpEQ32F0x4, Iop_CmpEQ64F0x2, Iop_CmpLT32F0x4, Iop_CmpLT64F0x2, Iop_CmpLE32F0x4, Iop_CmpLE64F0x2,
      Iop_CmpEQ32Fx4, Iop_CmpEQ64Fx2, Iop_CmpLT32Fx4, Iop_CmpLT64Fx2, Iop_CmpLE32Fx4, Iop_CmpLE64Fx2}},
    {FLOAT_MULTIPLY,
     {Iop_MulF32, Iop_MulF64, Iop_Mul32F0x4, Iop_Mul64F0x2, Iop_Mul32Fx4, Iop_Mul64Fx2, Iop_Mul32Fx8, Iop_Mul64Fx4,
      Iop_RecipEst32F0x4, Iop_RecipEst32Fx4, Iop_RecipEst32Fx8, Iop_RSqrtEst32F0x4, Iop_RSqrtEst32Fx4,
      Iop_RSqrtEst32Fx8}},
    {FUSED_MULTIPLY_ADD, {Iop_MAddF32, Iop_MAddF64, Iop_MSubF32, Iop_MSubF64}},
    {FLOAT_DIVIDE, {Iop_DivF32, Iop_Div32F0x4, Iop_Div32Fx4, Iop_Div32Fx8}},
    {DOUBLE_DIVIDE, {Iop_DivF64, Iop_Div64F0x2, Iop_Div64Fx2, Iop_Div64Fx4}},
    {FLOAT_ROOT, {Iop_SqrtF32, Iop_Sqrt32F0x4, Iop_Sqrt32Fx4, Iop_Sqrt32Fx8}},
    {DOUBLE_ROOT, {Iop_SqrtF64, Iop_Sqrt64F0x2, Iop_Sqrt64Fx2, Iop_Sqrt64Fx4}},
    {VECTOR_MULTIPLY,
     {Iop_Mul8x16, Iop_Mul16x8, Iop_Mul32x4, Iop_Mul16x16, Iop_Mul32x8, Iop_MulHi16Sx8, Iop_MulHi16Ux8, Iop_MulHi16Sx16,
      Iop_MulHi16Ux16, Iop_Mull8Sx8, Iop_Mull8Ux8, Iop_Mull16Sx4, Iop_Mull16Ux4, Iop_Mull32Sx2, Iop_Mull32Ux2,
      Iop_MullEven16Sx8, Iop_MullEven16Ux8, Iop_MullEven32Sx4, Iop_MullEven32Ux4}},
    {CONVERT, {Iop_I32StoF32x4, Iop_I32StoF32x8, Iop_F32toI32Sx4, Iop_F32toI32Sx8, Iop_F32toI32Sx4_RZ}},
    {MOVE,
     {Iop_ReinterpF64asI64, Iop_ReinterpI64asF64, Iop_ReinterpF32asI32, Iop_ReinterpI32asF32, Iop_32Uto64,
      Iop_32UtoV128, Iop_64UtoV128}},
    {MOVE, {Iop_ZeroHI64ofV128, Iop_ZeroHI96ofV128}},
};

static Bool is_float(IRType type) {
  return type == Ity_F16 || type == Ity_F32 || type == Ity_F64 || type == Ity_F128;
}

static Int bytes_in(IRType type) { return type == Ity_I1 ? 0 : sizeofIRType(type); }

static Class class_by_types(IROp op, Bool is_on_a_load) {
  IRType result, first, second, third, fourth;
  typeOfPrimop(op, &result, &first, &second, &third, &fourth);
  IRType last = second == Ity_INVALID ? first : second; // after any rounding mode
  if (third == Ity_INVALID && result != last && (is_float(result) || is_float(last))) {
    return CONVERT;
  }
  // Narrowing is free, and so is widening what has just been loaded.
  if (second == Ity_INVALID && result != first && (is_on_a_load || bytes_in(result) < bytes_in(first))) {
    return MOVE;
  }
  return result == Ity_V128 || result == Ity_V256 || is_float(result) ? VECTOR : INTEGER;
}

Class class_of_operation(IROp op, Bool is_on_a_load) {
  for (UInt f = 0; f < sizeof families / sizeof *families; f++) {
    for (const IROp *member = families[f].operations; *member != 0; member++) {
      if (*member == op) {
        return families[f].kind;
      }
    }
  }
  return class_by_types(op, is_on_a_load);
}

// A helper is a function of Valgrind's that the IR calls for what it cannot express.
Bool computes_flags(const HChar *helper) {
  return VG_(strstr)(helper, "calculate_condition") != NULL || VG_(strstr)(helper, "calculate_rflags") != NULL ||
         VG_(strstr)(helper, "calculate_flag") != NULL;
}

Bool computes_the_carry(const HChar *helper) { return VG_(strstr)(helper, "calculate_rflags_c") != NULL; }

// Most helpers stand for what takes a few cycles: a checksum, a sum of products, a round of a cipher.
Class class_of_helper(const HChar *name) {
  Bool stops_the_core = VG_(strstr)(name, "CPUID") != NULL || VG_(strstr)(name, "RDTSC") != NULL;
  return stops_the_core ? ATOMIC : VECTOR_MULTIPLY;
}

#if defined(VGA_amd64)
static Bool is_prefix(UInt byte) {
  Bool is_rex = (byte & 0xf0) == 0x40;
  Bool is_segment_or_size = (byte & 0xe7) == 0x26 || (byte & 0xfc) == 0x64;
  Bool is_lock_or_rep = byte == 0xf0 || byte == 0xf2 || byte == 0xf3;
  return is_rex || is_segment_or_size || is_lock_or_rep;
}

// Takes the opcode that follows the escape 0f, and its ModRM byte.
static Bool is_cache_hint(UInt opcode, UInt modrm) {
  Bool is_flush = opcode == 0xae && modrm < 0xc0 && (modrm & 0x38) == 0x38;
  Bool is_prefetch = opcode == 0x18 || opcode == 0x0d;
  Bool is_non_temporal_store = opcode == 0x2b || opcode == 0xc3 || opcode == 0xe7;
  return is_flush || is_prefetch || is_non_temporal_store;
}

// Returns the length of the escape 0f, which may be part of a VEX prefix of two or three bytes, or 0 if there is none.
static Int escape_length(const UChar *code, const UChar *end) {
  if (*code == 0x0f) {
    return 1;
  }
  if (*code == 0xc5) {
    return 2;
  }
  return *code == 0xc4 && end - code > 1 && (code[1] & 0x1f) == 1 ? 3 : 0;
}

Opcode opcode_at(Addr ip, UInt length) {
  const UChar *code = (const UChar *)ip, *end = code + length;
  Bool repeats = False;
  for (; code < end && is_prefix(*code); code++) {
    repeats = repeats || (*code & 0xfe) == 0xf2;
  }
  if (code == end) {
    return ORDINARY;
  }
  UInt opcode = *code & 0xfe; // without the bit that gives the operand's size
  if (repeats && (opcode == 0xa4 || opcode == 0xaa)) {
    return COPIES_A_STRING;
  }
  if (repeats && (opcode == 0xa6 || opcode == 0xac || opcode == 0xae)) {
    return SEARCHES_A_STRING;
  }
  if (opcode == 0xfe && end - code > 1 && (code[1] & 0x30) == 0) {
    return KEEPS_THE_CARRY;
  }
  if (*code == 0x0f && end - code > 1 && (code[1] & 0xfc) == 0x4c) {
    return SELECTS_BY_SIGNED_ORDER;
  }
  Int escape = escape_length(code, end);
  if (escape > 0 && end - code > escape + 1 && is_cache_hint(code[escape], code[escape + 1])) {
    return HINTS_TO_A_CACHE;
  }
  return ORDINARY;
}
#elif defined(VGA_arm64)
static Bool is_cache_hint(UInt word) {
  Bool is_prfm = (word & 0xffc00000) == 0xf9800000 || (word & 0xffe00c00) == 0xf8a00800 || word >> 24 == 0xd8;
  Bool is_prfum = (word & 0xffe00c00) == 0xf8800000;
  Bool is_flush = (word & 0xfffffbe0) == 0xd50b7a20; // dc cvac, dc civac
  Bool is_non_temporal_store = (word & 0x3bc00000) == 0x28000000;
  return is_prfm || is_prfum || is_flush || is_non_temporal_store;
}

static Bool is_fused_multiply(UInt word) {
  Bool is_scalar = word >> 24 == 0x1f;
  Bool is_by_vector = (word & 0xbf20fc00) == 0x0e20cc00;
  Bool is_by_element = (word & 0xbf80b400) == 0x0f801000 || (word & 0xff80b400) == 0x5f801000;
  return is_scalar || is_by_vector || is_by_element;
}

// Of an exclusive pair, only the store counts as the atomic.
static Bool is_ordered_load(UInt word) {
  Bool is_single = (word & 0x3f600000) == 0x08400000;
  Bool is_pair = (word & 0xbfe00000) == 0x88600000; // ldxp, ldaxp
  return is_single || is_pair;
}

Opcode opcode_at(Addr ip, UInt length) {
  UInt word = length == 4 ? *(const UInt *)ip : 0;
  UInt condition = word >> 12 & 0xf; // 0xa to 0xd are GE, LT, GT and LE
  Bool is_select = (word & 0x3fe00800) == 0x1a800000;
  if (is_select && condition >= 0xa && condition <= 0xd) {
    return SELECTS_BY_SIGNED_ORDER;
  }
  if (is_ordered_load(word)) {
    return LOADS_IN_ORDER;
  }
  if ((word & 0x3fe00000) == 0x08800000) {
    return STORES_IN_ORDER;
  }
  if (is_fused_multiply(word)) {
    return FUSES_A_MULTIPLY;
  }
  return is_cache_hint(word) ? HINTS_TO_A_CACHE : ORDINARY;
}
#else
Opcode opcode_at(Addr ip, UInt length) {
  (void)ip, (void)length;
  return ORDINARY;
}
#endif
