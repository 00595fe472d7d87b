package bench

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// A studyProgram is one of Debian's, with the instructions to skip before its steady work.
type studyProgram struct {
	name, skip string
	command    []string
}

// The estimates' constants were chosen on the first four programs. The others were set aside until that was done.
var (
	openPrograms = []studyProgram{
		{"xz", "500M", []string{"xz", "-6", "-c", "text"}},
		{"bzip2", "100M", []string{"bzip2", "-9", "-c", "text"}},
		{"perl", "500M", []string{"perl", "-ne", "$h{$_}++ for split; END{print scalar keys %h}", "text"}},
		{"sqlite", "1G", []string{"sqlite3", ":memory:", ".read q.sql"}},
	}
	heldOutPrograms = []studyProgram{
		{"gcc", "1G", []string{"cc1plus", "-quiet", "-O2", "re.ii", "-o", os.DevNull}},
		{"python", "500M", []string{"/usr/bin/python3", "idx.py"}},
		{"zstd", "200M", []string{"zstd", "-12", "--single-thread", "--no-asyncio", "-c", "text"}},
		{"sort", "20M", []string{"sort", "--parallel=1", "-S", "200M", "text"}},
	}
)

var realInputs = map[string]string{
	"re.cc": `#include <regex>
#include <iostream>
int main(int c, char **v) {
  std::regex r(v[1]);
  for (std::string s; getline(std::cin, s);)
    if (std::regex_search(s, r)) std::cout << s << "\n";
}`,
	"q.sql": `create table t(a integer, b text);
create index i on t(a);
with recursive c(x) as (select 1 union all select x + 1 from c where x < 1500000)
insert into t select (x * 2654435761) % 1000003, hex(x * x) from c;`,
	"idx.py": `lines = {}
for number, line in enumerate(open("text", errors="ignore")):
    for word in line.split():
        lines.setdefault(word, []).append(number)`,
}

// keptDir returns the folder for recordings and exact runs. If BENCH_DIR names one, they are kept there for next time.
func keptDir(b *testing.B) string { return cmp.Or(os.Getenv("BENCH_DIR"), b.TempDir()) }

// record returns the path of a recording of so many instructions, which it makes unless dir has it.
func (p studyProgram) record(b *testing.B, dir, instructions string) string {
	path := filepath.Join(dir, instructions, p.name+".rec")
	if _, err := os.Stat(path); err == nil {
		return path
	}
	for _, needed := range []string{"valgrind", "g++", strings.Replace(p.command[0], "cc1plus", "g++", 1)} {
		if _, err := exec.LookPath(needed); err != nil {
			b.Skipf("not measured: this needs %s", needed)
		}
	}
	inputs := b.TempDir()
	for name, text := range realInputs {
		clitest.Write(b, inputs, name, text+"\n")
	}
	const prepare = `mkdir -p "$0" && g++ -E re.cc -o re.ii &&
		find /usr/include -name '*.h' | sort | xargs cat 2>/dev/null | head -c 16000000 >text`
	clitest.Exec(b, inputs, "sh", "-c", prepare, filepath.Dir(path))
	program := p.command[0]
	if program == "cc1plus" {
		program = strings.TrimSpace(clitest.Exec(b, "", "g++", "-print-prog-name=cc1plus").Stdout)
	}
	b.Setenv("LC_ALL", "C")
	args := []string{"record", "--skip-instructions", p.skip, "--instructions", instructions, "--out", path, "--"}
	clitest.Run(b, inputs, slices.Concat(args, []string{program}, p.command[1:])...)
	return path
}
