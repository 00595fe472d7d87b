// Turns offsets in Valgrind's guest state into the recording's register numbers.
#include "recorder.h"

#include "pub_tool_guest.h"

#define AT(field) ((Int)offsetof(VexGuestArchState, field))

static Bool is_within(Int offset, Int first, Int last, Int size) { return offset >= first && offset < last + size; }

// Returns NO_REGISTER for what carries no dependence worth following: a real core predicts the next
// instruction, steps the stack pointer as it decodes, and does not wait for modes that never change.
UInt register_at(Int offset, const VexGuestLayout *layout) {
  if (offset == layout->offset_IP || offset == layout->offset_SP) {
    return NO_REGISTER;
  }
#if defined(VGA_amd64) || defined(VGA_arm64)
  if (is_within(offset, AT(guest_CC_OP), AT(guest_CC_NDEP), 8)) {
    return FLAGS;
  }
#endif
#if defined(VGA_amd64)
  if (is_within(offset, AT(guest_RAX), AT(guest_R15), 8)) {
    return FIRST_INTEGER + (UInt)(offset - AT(guest_RAX)) / 8;
  }
  if (is_within(offset, AT(guest_YMM0), AT(guest_YMM16), 32)) {
    return FIRST_VECTOR + (UInt)(offset - AT(guest_YMM0)) / 32;
  }
  return is_within(offset, AT(guest_FPREG), AT(guest_FPREG), 64) ? X87 : NO_REGISTER;
#elif defined(VGA_arm64)
  if (is_within(offset, AT(guest_X0), AT(guest_X30), 8)) {
    return FIRST_INTEGER + (UInt)(offset - AT(guest_X0)) / 8;
  }
  if (is_within(offset, AT(guest_Q0), AT(guest_Q31), 16)) {
    return FIRST_VECTOR + (UInt)(offset - AT(guest_Q0)) / 16;
  }
  return NO_REGISTER;
#else
  (void)is_within;
  return FIRST_INTEGER + (UInt)offset / 8 % (FIRST_VECTOR - FIRST_INTEGER);
#endif
}

Bool is_vector(UInt reg) { return reg >= FIRST_VECTOR && reg <= X87; }

// Reports whether an offset lies above the first 128 bits of a vector register.
Bool is_upper_half(Int offset) {
#if defined(VGA_amd64)
  return is_within(offset, AT(guest_YMM0), AT(guest_YMM16), 32) && (offset - AT(guest_YMM0)) % 32 >= 16;
#else
  (void)offset;
  return False;
#endif
}
