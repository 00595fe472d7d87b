//go:build integration

package integration

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/host/probe"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// fourCalls calls step four times. Only the first call touches new pages, and the second recurses through the same
// caller. The argument f makes the program fork, and x makes it fail.
const fourCalls = `#include <signal.h>
#include <stdlib.h>
#include <unistd.h>
static volatile char data[1 << 20];
static void ignore(int signal) {}
void caller(int depth);
__attribute__((noinline)) void step(int depth) {
  for (int i = 0; i < 1 << 20; i += 16) data[i]++;
  if (depth) caller(depth - 1);
}
__attribute__((noinline)) void caller(int depth) { step(depth); data[0]++; }
int main(int argc, char **argv) {
  signal(SIGUSR1, ignore);
  raise(SIGUSR1);
  if (argc > 1 && argv[1][0] == 'f' && fork() == 0) return 0;
  for (int i = 0; i < 4; i++) caller(i == 1);
  return argc > 1 && argv[1][0] == 'x';
}`

// This test checks what is counted and said, and not how close the times are.
func TestAProbeChecksAProgramAndItsFileSaysSo(t *testing.T) {
	dir := t.TempDir()
	clitest.Write(t, dir, "a.c", fourCalls)
	clitest.Shell(t, dir, "cc -O1 -o a a.c; spreadsim record --out a.rec --job step -- ./a")
	result := clitest.JSON[probe.Result](t, dir, "probe", "--duration", "0s", "--out", "mine.yaml",
		"--report", "a.html", "--job", "step", "--", "./a")
	c := result.Program
	if c.Calls != 4 || c.Compared == 0 || c.Compared > 3 || c.Runs != 3 || c.Least <= 0 || c.Predicted <= 0 {
		t.Errorf("%+v", c)
	}
	if c.Cycles <= 0 || c.PredictedCycles <= 0 || c.Clock <= 0 || c.SetAside < 0 || c.SetAside > 1 {
		t.Errorf("%+v", c)
	}
	if r := result.Machine.Readings; r.ClockRange[0] > r.Clock || r.Clock > r.ClockRange[1] {
		t.Errorf("the clock of %v is outside %v", r.Clock, r.ClockRange)
	}
	page := clitest.Read(t, dir, "a.html")
	if !strings.Contains(page, "simulated") || !strings.Contains(page, "only 1 of the 3") {
		t.Error("the page lacks the curve or the warning")
	}
	replay := clitest.JSON[arch.ReplayResult](t, dir, "replay", "a.rec",
		"--set", "machine={preset: mine.yaml, width: 2}")
	if !strings.Contains(replay.Checked, "predicted for a was") ||
		!strings.HasSuffix(replay.Checked, "these changes: width.") {
		t.Error(replay.Checked)
	}
	text := clitest.Run(t, dir, "replay", "a.rec").Stdout
	if !strings.Contains(text, "has not been checked against a real one") {
		t.Error(text)
	}
	whole := clitest.JSON[probe.Result](t, dir, "probe", "--duration", "0s", "--machine", "mine.yaml",
		"--", "./a").Program
	if whole.Faults < 16 {
		t.Errorf("%+v", whole)
	}
	for arguments, want := range map[string]string{
		"-- ./a x":            "exit status 1",
		"-- ./a f":            "other processes",
		"--job absent -- ./a": `no function named "absent"`,
		"--core 1000 -- ./a":  "no core 1000",
	} {
		args := strings.Fields("probe --duration 0s --machine pi4 " + arguments)
		got := clitest.Start(t, dir, clitest.Program(t), args...).Finish()
		if got.Status == 0 || !strings.Contains(got.Stderr, want) {
			t.Errorf("%s: %+v", arguments, got)
		}
	}
}

// probeProgram times ./p, with a machine that need not be measured.
func probeProgram(t *testing.T, dir string, arguments ...string) *probe.Comparison {
	arguments = append([]string{"probe", "--duration", "0s", "--machine", "pi4"}, arguments...)
	return clitest.JSON[probe.Result](t, dir, arguments...).Program
}

func TestAProbeTakesEveryNameThatRecordTakes(t *testing.T) {
	dir := t.TempDir()
	clitest.Write(t, dir, "a.cpp", `#include <dlfcn.h>
		#include <unistd.h>
		volatile int v;
		namespace app {
		template <class T> __attribute__((noipa)) void job(T) { v = 1; }
		}
		void first() __asm__("copied.constprop.0"), second() __asm__("copied.constprop.1");
		__attribute__((noipa)) void first() { v = 2; }
		__attribute__((noipa)) void second() { v = 3; }
		int main() {
		  for (int i = 0; i < 3; i++) app::job(i), first(), second(), v = getppid();
		  ((void (*)())dlsym(dlopen("./late.so", RTLD_NOW), "late"))();
		}`)
	clitest.Write(t, dir, "late.c", "void late(void) {}")
	clitest.Shell(t, dir, "c++ -O2 a.cpp -o p; cc -shared late.c -o late.so")
	for name, want := range map[string]int{"job": 3, "app::job<int>": 3, "copied": 6, "getppid": 3} {
		if got := probeProgram(t, dir, "--job", name, "./p").Calls; got != want {
			t.Errorf("%s has %d calls, want %d", name, got, want)
		}
	}
	got := clitest.Start(t, dir, clitest.Program(t), "probe", "--machine", "pi4", "--job", "late", "./p").Expect(t, 1)
	if !strings.Contains(got.Stderr, "late.so, which the program does not load at its start") {
		t.Errorf("got %s", got.Stderr)
	}
}

// The worker's page faults show that its part was timed, where its time would vary.
func TestAProbeTimesTheThreadsThatOutliveMain(t *testing.T) {
	dir := t.TempDir()
	clitest.Write(t, dir, "a.c", `#include <pthread.h>
		#include <sys/mman.h>
		#include <unistd.h>
		static pthread_t first, other;
		__attribute__((noipa)) static void *work(void *none) {
		  pthread_join(first, 0);
		  for (int i = 0; i < 1000; i++) {
		    volatile char *page = mmap(0, 1, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
		    *page = 1;
		  }
		  return none;
		}
		static void *idle(void *none) { return none; }
		__attribute__((noipa)) static void job(void) { pthread_create(&other, 0, idle, 0); pthread_join(other, 0); }
		int main(void) { job(); first = pthread_self(); pthread_create(&other, 0, work, 0); pthread_exit(0); }`)
	clitest.Shell(t, dir, "cc -O2 -pthread a.c -o p")
	if got := probeProgram(t, dir, "./p"); got.Faults < 1000 {
		t.Errorf("%+v", got)
	}
	for job, want := range map[string]string{
		"job":  "job gives work to other threads",
		"work": "other threads call work",
	} {
		got := clitest.Start(t, dir, clitest.Program(t), "probe", "--machine", "pi4", "--job", job, "./p").Expect(t, 2)
		if !strings.Contains(got.Stderr, want) {
			t.Errorf("%s: %s", job, got.Stderr)
		}
	}
}

// This shows that the loops run and give a valid machine. An emulator's times say nothing.
func TestTheArmProbeRunsInAnEmulator(t *testing.T) {
	dir := t.TempDir()
	clitest.Exec(t, clitest.Root, "env", "GOARCH=arm64", "CGO_ENABLED=0",
		"go", "build", "-o", filepath.Join(dir, "arm"), "./cmd/spreadsim")
	clitest.Exec(t, dir, "qemu-aarch64", "./arm", "probe", "--duration", "0s", "--out", "arm.yaml")
	clitest.Run(t, dir, "validate", "basic", "--set", "machine.preset=arm.yaml")
	description, err := os.ReadFile(filepath.Join(dir, "arm.yaml"))
	if err != nil || !strings.Contains(string(description), "double_root") ||
		!strings.Contains(string(description), "a jump to a line in the L2") {
		t.Errorf("%s, %v", description, err)
	}
}
