// The buffer of messages, and the pipe to `spreadsim record`.
#include "recorder.h"

#include "pub_tool_libcfile.h"

// Moves a descriptor out of the program's sight, and has exec close it.
extern Int VG_(safe_fd)(Int fd);

#define BUFFER_WORDS (1 << 13)
// A superblock may write this much after the one check at its start.
#define MARGIN_WORDS (1 << 13)

static ULong buffer[BUFFER_WORDS + MARGIN_WORDS];
static Int output = -1;

ULong *cursor = buffer;
ULong keep_mask;
ULong *const buffer_limit = buffer + BUFFER_WORDS;

void open_output(Int fd) { output = VG_(safe_fd)(fd); }

// A forked child shares the pipe, and must not write to it.
void drop_output(void) {
  if (output >= 0) {
    VG_(close)(output);
  }
  output = -1;
}

static void write_all(const UChar *bytes, SizeT length) {
  while (output >= 0 && length > 0) {
    Int written = VG_(write)(output, bytes, (Int)length);
    if (written <= 0) {
      VG_(exit)(1); // the reader has gone, and says why
    }
    bytes += written;
    length -= (SizeT)written;
  }
}

void flush_output(void) {
  write_all((const UChar *)buffer, (SizeT)(cursor - buffer) * sizeof(ULong));
  cursor = buffer;
}

static void send_word(ULong word) {
  if (cursor >= buffer_limit) {
    flush_output();
  }
  *cursor++ = word;
}

void send_message(MessageKind kind, ULong value) { send_word((ULong)kind << 56 | value); }

void send_words(MessageKind kind, ULong value, const ULong *words, UInt count) {
  send_message(kind, value);
  for (UInt i = 0; i < count; i++) {
    send_word(words[i]);
  }
}

void end_output(void) {
  send_message(MSG_END, 0);
  flush_output();
}

void send_definition(const UChar *bytes, SizeT length) {
  send_message(MSG_DEFINITION, length);
  for (SizeT done = 0; done < length; done += sizeof(ULong)) {
    ULong word = 0;
    VG_(memcpy)(&word, bytes + done, length - done < sizeof word ? length - done : sizeof word);
    send_word(word);
  }
}
