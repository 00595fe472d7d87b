// Which functions are the job's, which are hooked, and which are OpenMP's bodies.
#include "recorder.h"

#include "pub_tool_aspacemgr.h"
#include "pub_tool_debuginfo.h"
#include "pub_tool_oset.h"
#include "pub_tool_mallocfree.h"

// Gives a function's symbol without demangling it. Valgrind's headers for tools do not declare this.
extern Bool VG_(get_fnname_raw)(DiEpoch epoch, Addr ip, const HChar **name);
// Nor do they declare the way to a file's symbols. Only on PowerPC has a symbol more addresses than its first.
typedef struct {
  Addr first, others[2];
} SymbolAddresses;
extern Int VG_(DebugInfo_syms_howmany)(const DebugInfo *file);
extern void VG_(DebugInfo_syms_getidx)(const DebugInfo *file, Int index, SymbolAddresses *addresses, UInt *size,
                                       const HChar **name, const HChar ***other_names, Bool *is_text, Bool *is_ifunc,
                                       Bool *is_global);

Hook hooks[MOST_HOOKS];
static UInt hook_count;
static OSet *bodies;

void add_hook(UInt flags, const HChar *name) {
  tl_assert(hook_count < MOST_HOOKS);
  hooks[hook_count++] = (Hook){name, flags};
}

void add_body(Addr ip) {
  if (bodies == NULL) {
    bodies = VG_(OSetWord_Create)(VG_(malloc), "recorder.bodies", VG_(free));
  }
  if (!is_body(ip)) {
    VG_(OSetWord_Insert)(bodies, ip);
  }
}

Bool is_body(Addr ip) { return bodies != NULL && VG_(OSetWord_Contains)(bodies, ip); }

// The C library's names may have underscores before them, and a version after.
Int hook_at(Addr ip) {
  const HChar *name = NULL;
  if (!VG_(get_fnname_if_entry)(VG_(current_DiEpoch)(), ip, &name)) {
    return -1;
  }
  name += VG_(strspn)(name, "_");
  SizeT length = VG_(strcspn)(name, "@");
  for (UInt hook = 0; hook < hook_count; hook++) {
    if (VG_(strlen)(hooks[hook].name) == length && VG_(strncmp)(name, hooks[hook].name, length) == 0) {
      return (Int)hook;
    }
  }
  return -1;
}

// Returns the length of a name without a pair of brackets at its end.
static SizeT without_brackets(const HChar *name, SizeT length, HChar opening, HChar closing) {
  if (length == 0 || name[length - 1] != closing) {
    return length;
  }
  Int depth = 0;
  for (SizeT at = length; at > 0; at--) {
    depth += (name[at - 1] == closing) - (name[at - 1] == opening);
    if (depth == 0) {
      return at - 1;
    }
  }
  return length;
}

// A result's type, a namespace or a class may come before the job's name.
static Bool ends_with_job(const HChar *name, SizeT length) {
  SizeT wanted = VG_(strlen)(job_function);
  if (wanted > length || VG_(strncmp)(name + length - wanted, job_function, wanted) != 0) {
    return False;
  }
  return wanted == length || name[length - wanted - 1] == ' ' || name[length - wanted - 1] == ':';
}

// Reports whether the job's name matches a function's. A C name may go on with a compiler's suffix, such as
// ".constprop.0". A C++ name may go on with its template arguments, an ABI tag and its parameters, and the user may
// leave those out from the right.
static Bool names_job(const HChar *name) {
  const HChar *last = VG_(strrchr)(name, ')');
  if (last == NULL) {
    return ends_with_job(name, VG_(strlen)(name)) || ends_with_job(name, VG_(strcspn)(name, ".@"));
  }
  SizeT with_parameters = (SizeT)(last - name) + 1;
  SizeT with_tag = without_brackets(name, with_parameters, '(', ')');
  SizeT with_template = without_brackets(name, with_tag, '[', ']');
  SizeT plain = without_brackets(name, without_brackets(name, with_template, '<', '>'), '[', ']');
  return ends_with_job(name, VG_(strlen)(name)) || ends_with_job(name, with_parameters) ||
         ends_with_job(name, with_tag) || ends_with_job(name, with_template) || ends_with_job(name, plain);
}

// The symbol of an indirect function (ifunc) is that of its resolver, which only chooses among the real functions.
static Bool is_resolver(DiEpoch epoch, Addr ip) {
  const DebugInfo *file = VG_(find_DebugInfo)(epoch, ip);
  for (Int i = 0; file != NULL && i < VG_(DebugInfo_syms_howmany)(file); i++) {
    SymbolAddresses addresses = {0};
    Bool is_ifunc = False;
    VG_(DebugInfo_syms_getidx)(file, i, &addresses, NULL, NULL, NULL, NULL, &is_ifunc, NULL);
    if (addresses.first == ip && is_ifunc) {
      return True;
    }
  }
  return False;
}

// Returns whether the job's function starts at an address, and sends the match if it does.
Bool match_job_at(Addr ip) {
  const HChar *name = NULL;
  DiEpoch epoch = VG_(current_DiEpoch)();
  if (job_function == NULL || !VG_(get_fnname_if_entry)(epoch, ip, &name)) {
    return False;
  }
  // A ".cold" symbol is only a piece of its function, and an "._omp_fn" is one of its OpenMP regions.
  Bool is_piece = VG_(strstr)(name, ".cold") != NULL || VG_(strstr)(name, "._omp_fn") != NULL;
  Bool is_named = !is_piece && names_job(name);
  if (!VG_(get_fnname_raw)(epoch, ip, &name) || (!is_named && VG_(strcmp)(name, job_function) != 0)) {
    return False;
  }
  if (is_resolver(epoch, ip)) {
    return False;
  }
  ULong symbol = intern_name(name);
  ULong file = VG_(get_objname)(epoch, ip, &name) ? intern_name(name) : 0;
  const NSegment *mapping = VG_(am_find_nsegment)(ip);
  ULong offset = mapping != NULL ? (ULong)mapping->offset + (ip - mapping->start) : 0;
  ULong words[] = {symbol, file, offset};
  send_words(MSG_JOB_MATCHED, function_at(ip), words, 3);
  return True;
}
