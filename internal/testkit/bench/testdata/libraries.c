// Each job hands real text to a library of Debian's. -DNAME chooses one.
#define _GNU_SOURCE
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { ROOM = 1 << 20 };
static char text[ROOM], packed[ROOM], out[ROOM];
static size_t length;
#define JOB __attribute__((noinline)) void job(void)

#if defined(DEFLATE) || defined(INFLATE)
#include <zlib.h>
static uLongf size;
static void pack(void) {
  size = ROOM;
  compress((Bytef *)packed, &size, (Bytef *)text, length);
}
#ifdef DEFLATE
JOB { pack(); }
#else
#define SETUP pack()
JOB {
  for (int i = 0; i < 6; i++)
    uncompress((Bytef *)out, &(uLongf){ROOM}, (Bytef *)packed, size);
}
#endif

#elif defined(BZIP2)
#include <bzlib.h>
JOB { BZ2_bzBuffToBuffCompress(out, &(unsigned){ROOM}, text, length / 2, 9, 0, 0); }

#elif defined(XZ)
#include <lzma.h>
JOB { lzma_easy_buffer_encode(2, LZMA_CHECK_NONE, NULL, (uint8_t *)text, length / 2, (uint8_t *)out, &(size_t){0}, ROOM); }

#elif defined(ZSTD)
#include <zstd.h>
JOB { ZSTD_compress(out, ROOM, text, length, 9); }

#elif defined(QSORT)
static int compare(const void *a, const void *b) { return strcmp(*(char *const *)a, *(char *const *)b); }
JOB {
  static char *words[ROOM];
  size_t count = 0;
  memcpy(out, text, length);
  for (char *word = strtok(out, " \n"); word; word = strtok(NULL, " \n"))
    words[count++] = word;
  qsort(words, count, sizeof *words, compare);
}

#elif defined(REGEX)
#include <regex.h>
static regex_t pattern;
#define SETUP regcomp(&pattern, "([a-z]+) +(of|or|and) +([a-z]+)", REG_EXTENDED)
JOB {
  regmatch_t found[4] = {{0, 0}};
  do
    found[0] = (regmatch_t){found[0].rm_eo, length / 3};
  while (regexec(&pattern, text, 4, found, REG_STARTEND) == 0);
}

#elif defined(PCRE2)
#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>
JOB {
  pcre2_code *code = pcre2_compile((PCRE2_SPTR) "(\\w+)\\s+(of|or|and)\\s+(\\w+)", PCRE2_ZERO_TERMINATED, 0, &(int){0}, &(size_t){0}, NULL);
  pcre2_substitute(code, (PCRE2_SPTR)text, length / 2, 0, PCRE2_SUBSTITUTE_GLOBAL, NULL, NULL, (PCRE2_SPTR) "$3 $2 $1", 8, (PCRE2_UCHAR *)out, &(size_t){ROOM});
  pcre2_code_free(code);
}

#elif defined(EXPAT)
#include <expat.h>
static void mark_up(void) {
  char *at = packed + sprintf(packed, "<all>");
  for (char *word = strtok(text, " \n\f<>&\""); word && at < packed + ROOM - 999; word = strtok(NULL, " \n\f<>&\""))
    at += sprintf(at, strlen(word) % 3 ? "<w>%s</w>" : "<x n=\"%s\"/>", word);
  strcpy(at, "</all>");
}
#define SETUP mark_up()
JOB {
  XML_Parser parser = XML_ParserCreate("ISO-8859-1");
  if (!XML_Parse(parser, packed, strlen(packed), 1))
    abort();
  XML_ParserFree(parser);
}

#elif defined(SQLITE)
#include <sqlite3.h>
JOB {
  sqlite3 *db;
  sqlite3_open(":memory:", &db);
  if (sqlite3_exec(db,
                   "create table t(a, b); create index i on t(b);"
                   "with recursive n(x) as (select 1 union all select x + 1 from n where x < 4000) insert into t select x, 'k' || (x * 7919 % 1009) from n;"
                   "select b, sum(a) from t group by b order by 2",
                   NULL, NULL, NULL))
    abort();
  sqlite3_close(db);
}

#elif defined(LUA)
#include <lauxlib.h>
#include <lualib.h>
JOB {
  lua_State *lua = luaL_newstate();
  luaL_openlibs(lua);
  lua_pushstring(lua, text);
  lua_setglobal(lua, "text");
  if (luaL_dostring(lua, "local n, all = {}, {}; for w in text:gmatch('%a+') do n[w] = (n[w] or 0) + 1 end\n"
                         "for w in pairs(n) do all[#all + 1] = w end; table.sort(all, function(a, b) return a < b end)"))
    abort();
  lua_close(lua);
}

#elif defined(PYTHON)
#include <Python.h>
#define SETUP setenv("PYTHONHASHSEED", "1", 1), Py_Initialize(), PySys_SetObject("text", PyUnicode_DecodeLatin1(text, length / 8, NULL))
JOB {
  if (PyRun_SimpleString("import sys, textwrap; textwrap.wrap(sys.text, 40)"))
    abort();
}

#elif defined(GMP)
#include <gmp.h>
JOB {
  mpz_t n;
  mpz_init(n);
  mpz_fac_ui(n, 30000);
  mpz_get_str(out, 10, n);
  mpz_clear(n);
}
#endif

int main(int argc, char **argv) {
  // Memory that is kept causes page faults only in the first call.
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, 1 << 30);
  length = fread(text, 1, ROOM / 4, fopen(argv[1], "r"));
#ifdef SETUP
  SETUP;
#endif
  for (int call = 0; call < 3; call++)
    job();
}
