//go:build integration

package integration

import (
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// buildProgram returns a folder that holds a source from testdata, compiled as ./p.
func buildProgram(t *testing.T, command, source string) string {
	dir := t.TempDir()
	clitest.Shell(t, dir, command+" -O2 -pthread -Wall -Wextra -Werror -o p "+sourcePath(source))
	return dir
}

// turnsByMode is how long each mode of threads.c takes. A turn is a million cycles. Each of two threads has ten, which
// overlap or follow each other.
var turnsByMode = map[string]float64{
	"short": 10, "readers": 10, "omp": 10,
	"mutex": 20, "spin": 20, "writer": 20, "semaphore": 20, "condition": 20, "omp-critical": 20,
	"before": 20, "omp-before": 20,
	"barrier": 30, "omp-barrier": 30,
}

func TestRecordedThreadsTakeTheTimeWorkedOutByHand(t *testing.T) {
	modes := slices.Sorted(maps.Keys(turnsByMode))
	checkTurns(t, "", modes...)
	checkTurns(t, "-static", modes...)
}

func checkTurns(t *testing.T, linking string, modes ...string) {
	dir := buildProgram(t, "cc -fopenmp "+linking, "threads.c")
	for _, mode := range modes {
		notes := clitest.Run(t, dir, "record", "--out", "a.rec", "./p", mode).Stderr
		r := clitest.JSON[arch.ReplayResult](t, dir, "replay", "a.rec", "--set", "machine.memory.latency=40")
		got, want := float64(r.ElapsedCycles)/1e6, turnsByMode[mode]
		if math.Abs(got-want) > 0.6 || strings.Contains(notes, "warning") {
			t.Errorf("%s %s: %.2f turns, want %v\n%s", mode, linking, got, want, notes)
		}
	}
}

func TestWaitsAreNamedAndRunUnderAScheduler(t *testing.T) {
	dir := buildProgram(t, "cc -fopenmp", "threads.c")
	clitest.Run(t, dir, "record", "--out", "a.rec", "./p", "semaphore")
	got := clitest.Run(t, dir, "replay", "a.rec", "--report", "a.html").Stdout
	if !strings.Contains(got, "semaphore go+32") || !strings.Contains(got, "sem_wait from take_turn") ||
		!strings.Contains(clitest.Read(t, dir, "a.html"), "Waiting over time") {
		t.Errorf("got %s", got)
	}
	onOneCore := clitest.Start(t, dir, clitest.Program(t), "replay", "a.rec", "--set", "machine.cores=1")
	advice := onOneCore.Expect(t, 2).Stderr
	// The advice quotes two commands between backticks.
	commands := strings.Split(advice, "`")
	clitest.Shell(t, dir, commands[1]+"; "+commands[3])
	task := clitest.JSON[arch.Result](t, dir, "run", "threads.yaml").Tasks[0]
	if task.Jobs != 1 || task.ResponseCycles.Max < 20e6 || task.ResponseCycles.Max > 50e6 {
		t.Errorf("on one core: %+v", task)
	}
	notes := clitest.Run(t, dir, "record", "--out", "a.rec", "./p", "futex").Stderr
	if !strings.Contains(notes, "waits in main are not followed") {
		t.Errorf("got %s", notes)
	}
}

// Each call creates a thread of its own, or runs an OpenMP region.
func TestTheThreadsOfACallArePartOfItsJob(t *testing.T) {
	dir := buildProgram(t, "cc -fopenmp", "threads.c")
	for _, mode := range []string{"barrier", "omp-barrier"} {
		clitest.Run(t, dir, "record", "--out", "a.rec", "--job", "both", "--skip", "1", "--calls", "3",
			"./p", "endless", mode)
		r := clitest.JSON[arch.ReplayResult](t, dir, "replay", "a.rec")
		if len(r.Traces) != 2 || r.Traces[0].Calls.Count != 3 || r.Traces[1].Calls.Count != 3 ||
			math.Abs(r.Traces[0].Calls.Cycles.Mean/30e6-1) > 0.02 {
			t.Errorf("%s: %+v", mode, r.Traces)
		}
	}
}

func TestAWorkerFromBeforeTheJobIsRecordedOnRequest(t *testing.T) {
	dir := buildProgram(t, "cc -fopenmp", "threads.c")
	const rest = " --out a.rec --job ask --calls 3 ./p served for-ever semaphore"
	notes := clitest.Shell(t, dir, "spreadsim record"+rest).Stderr
	if !strings.Contains(notes, "record it with --all-threads") {
		t.Errorf("got %s", notes)
	}
	notes = clitest.Shell(t, dir, "spreadsim record --all-threads"+rest).Stderr
	if got := fmt.Sprint(callLengths(t, dir)); got != "[20 20 20 20 20 20]" || strings.Contains(notes, "warning") {
		t.Errorf("got %s\n%s", got, notes)
	}
}

func TestManyThreadsAreRecordedUpToAStatedLimit(t *testing.T) {
	dir := t.TempDir()
	clitest.Write(t, dir, "a.c", `#include <pthread.h>
		#include <stdlib.h>
		static pthread_barrier_t all;
		static void *meet(void *none) { pthread_barrier_wait(&all); return none; }
		int main(int n, char **a) {
		  pthread_t other;
		  pthread_attr_t small;
		  pthread_attr_init(&small);
		  pthread_attr_setstacksize(&small, 1 << 17);
		  pthread_barrier_init(&all, 0, atoi(a[1]));
		  for (int i = 1; i < atoi(a[1]); i++) pthread_create(&other, &small, meet, 0);
		  meet(0);
		}`)
	got := clitest.Shell(t, dir, "cc -O2 -pthread a.c -o p; spreadsim record --out a.rec ./p 600").Stderr
	if !strings.Contains(got, "recorded 584 more threads") {
		t.Errorf("got %s", got)
	}
	got = clitest.Start(t, dir, clitest.Program(t), "record", "--out", "b.rec", "./p", "2049").Expect(t, 2).Stderr
	if !strings.Contains(got, "more than 2048 threads at once") || strings.Count(got, "\n") > 2 {
		t.Errorf("got %s", got)
	}
}

// callLengths returns each call's instructions, in hundreds of thousands.
func callLengths(t *testing.T, dir string) (all []int) {
	r := clitest.JSON[arch.ReplayResult](t, dir, "replay", "a.rec",
		"--set", "machine={width: 1, memory: {latency: 40}}")
	for _, thread := range r.Traces {
		for _, cycles := range thread.Calls.Each {
			all = append(all, int(math.Round(float64(cycles)/1e5)))
		}
	}
	return all
}

func TestEachJobIsWholeAndNoMore(t *testing.T) {
	dir := buildProgram(t, "c++", "calls.cpp")
	// Each value is the calls' lengths, and then a part of what the recorder says.
	for arguments, want := range map[string]string{
		"./p longjmp":                         "[1 1 1 1 1] a longjmp",
		"./p signal":                          "[2 2 2 2 2] ",
		"./p context":                         "[2 2 2 2] left out: 1",
		"./p exit":                            "[2 2 2] left out: 1",
		"--merge ./p pool":                    "[1 2 3 4 5] thread 0",
		"./p pool":                            "[1 2 3 4 5] --merge",
		"--skip 1 --calls 2 --merge ./p pool": "[2 3] ",
		"--calls 2 ./p endless":               "[2 2] ",
	} {
		notes := clitest.Shell(t, dir, "spreadsim record --out a.rec --job job "+arguments).Stderr
		calls, note, _ := strings.Cut(want, "] ")
		if got := fmt.Sprint(callLengths(t, dir)); got != calls+"]" || !strings.Contains(notes, note) {
			t.Errorf("%s: got %s, want %s\n%s", arguments, got, want, notes)
		}
	}
}

func TestAJobsNameIsFoundOrExplained(t *testing.T) {
	dir := buildProgram(t, "c++", "calls.cpp")
	clitest.Write(t, dir, "twins.c", `volatile int v[9];
		__attribute__((noinline)) static void one(void) { v[1]++; }
		__attribute__((noinline)) static void two(void) { v[1]++; }
		void job(void) __asm__("job.part.0");
		__attribute__((noipa)) void job(void) { v[2]++; }
		int main(int n, char **a) { one(); two(); job(); if (n > 1) __asm__("vpaddd %zmm0, %zmm0, %zmm0"); }`)
	clitest.Shell(t, dir, "cc -O2 twins.c -o twins")
	for arguments, want := range map[string]string{
		"step ./p x":               "several functions, space::step(int), space::step(double)",
		"'space::step(int)' ./p x": "in 1 call",
		"_ZN5space4stepEd ./p x":   "the job is space::step(double)",
		"tagged ./p x":             "in 1 call",
		"'tagged<int>' ./p x":      "in 1 call",
		"outer ./p x":              "in 1 call",
		"stap ./p x":               "space::step(int)",
		"one ./twins":              "-fno-ipa-icf",
		"two ./twins":              "-fno-ipa-icf",
		"job ./twins":              "-fno-partial-inlining",
		"job ./twins avx":          "-march=",
		"job --skip 9 ./p x":       "after the first 9",
	} {
		got := clitest.Shell(t, dir, "spreadsim record --out a.rec --job "+arguments+" || true").Stderr
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s", arguments, got)
		}
	}
	clitest.Shell(t, dir, `XDG_CACHE_HOME=$PWD CC="cc -m64" spreadsim record --out a.rec true`)
}

func TestTheResolverOfAnIndirectFunctionIsNoCall(t *testing.T) {
	dir := t.TempDir()
	clitest.Write(t, dir, "a.c", `volatile int v;
		void chosen(void) __asm__("job.default");
		void chosen(void) { v++; }
		static void (*choose(void))(void) { return chosen; }
		void job(void) __attribute__((ifunc("choose")));
		int main(void) { job(); job(); job(); }`)
	got := clitest.Shell(t, dir, "cc -O2 a.c -o p; spreadsim record --out a.rec --job job ./p").Stderr
	if !strings.Contains(got, "in 3 calls") || strings.Contains(got, "warning") {
		t.Errorf("got %s", got)
	}
}

func TestEveryResultSaysThatASignalCutTheRecording(t *testing.T) {
	dir := buildProgram(t, "c++", "calls.cpp")
	for flags, isCut := range map[string]bool{"": true, "--job job": false} {
		clitest.Write(t, dir, "log", "")
		command := `exec "$0" record --force --out a.rec ` + flags + " ./p endless 2>log"
		r := clitest.Start(t, dir, "sh", "-c", command, clitest.Program(t))
		clitest.Eventually(t, "the program runs", func() bool {
			return strings.Contains(clitest.Read(t, dir, "log"), "running")
		})
		if err := r.Process.Signal(syscall.SIGTERM); err != nil {
			t.Fatal(err)
		}
		r.Expect(t, 0)
		for _, text := range []string{clitest.Read(t, dir, "log"), clitest.Run(t, dir, "replay", "a.rec").Stdout} {
			if strings.Contains(text, "the recording was cut short") != isCut {
				t.Errorf("with %q: %s", flags, text)
			}
		}
	}
}

func TestASignalGoesToTheProgramOnce(t *testing.T) {
	dir := buildProgram(t, "c++", "calls.cpp")
	for _, c := range []struct {
		mode    string
		signals []syscall.Signal
		toGroup bool
		status  int
	}{
		{"handler", []syscall.Signal{syscall.SIGINT}, false, 0},
		{"handler", []syscall.Signal{syscall.SIGINT}, true, 0},
		{"endless", []syscall.Signal{syscall.SIGTERM}, false, 0},
		{"endless", []syscall.Signal{syscall.SIGINT}, true, 0},
		{"stubborn", []syscall.Signal{syscall.SIGINT, syscall.SIGINT}, false, 130},
	} {
		_ = os.Remove(filepath.Join(dir, "a.rec"))
		clitest.Write(t, dir, "log", "")
		command := `exec "$0" record --out a.rec --job job ./p ` + c.mode + " 2>log"
		r := clitest.Start(t, dir, "setsid", "sh", "-c", command, clitest.Program(t))
		deadline := time.Now().Add(time.Minute)
		for !strings.Contains(clitest.Read(t, dir, "log"), "running") && time.Now().Before(deadline) {
			time.Sleep(10 * time.Millisecond)
		}
		target := r.Process.Pid
		if c.toGroup {
			target = -target // the process group, which a terminal signals
		}
		for _, signal := range c.signals {
			if err := syscall.Kill(target, signal); err != nil {
				t.Fatal(err)
			}
			time.Sleep(400 * time.Millisecond)
		}
		r.Expect(t, c.status)
		log := clitest.Read(t, dir, "log")
		wasHandledOnce := strings.Contains(log, "ended after 1 signal")
		if wasHandledOnce != (c.mode == "handler") || c.status == 0 && len(callLengths(t, dir)) < 5 {
			t.Errorf("%+v: %s", c, log)
		}
	}
}
