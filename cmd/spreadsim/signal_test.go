//go:build unix

package main

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/pprof/profile"

	"github.com/spreadsim/spreadsim/internal/base/rng"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

const sweptPoints = 120

func startSweep(t *testing.T, out string, more ...string) *clitest.Running {
	return clitest.Start(t, "", clitest.Program(t), append([]string{
		"sweep", "basic", "--set", "quanta=3", "--vary", "machine.l2.size=256K..2M", "--seeds", "30", "--out", out,
	}, more...)...)
}

func send(t *testing.T, r *clitest.Running, s os.Signal) {
	if err := r.Process.Signal(s); err != nil {
		t.Fatal(err)
	}
}

func awaitPoints(t *testing.T, out string, n int) {
	clitest.Eventually(t, "points finish", func() bool { return len(clitest.FinishedPoints(out)) >= n })
}

func TestAKilledSweepEndsAsAnUndisturbedOne(t *testing.T) {
	calm, killed := t.TempDir(), t.TempDir()
	random := rng.New(1)
	startSweep(t, calm, "--workers", "1").Expect(t, 0)
	// The kills fall anywhere: in planning, in running and, at the end, in collecting.
	for round := range 24 {
		r := startSweep(t, killed)
		if round%2 == 1 {
			awaitPoints(t, killed, min(sweptPoints, 6*round))
		}
		time.Sleep(time.Duration(random.Below(40_000)) * time.Microsecond)
		send(t, r, syscall.SIGKILL)
		r.Finish()
	}
	startSweep(t, killed).Expect(t, 0)
	for _, name := range []string{"results.csv", "summary.csv"} {
		if got, want := clitest.Read(t, killed, name), clitest.Read(t, calm, name); got != want {
			t.Errorf("%s: got\n%s\nwant\n%s", name, got, want)
		}
	}
}

func TestAKilledStudyOfRandomSetsEndsAsAnUndisturbedOne(t *testing.T) {
	start := func(out, workers string) *clitest.Running {
		return clitest.Start(t, "", clitest.Program(t), "sweep", "acceptance", "--set", "quanta=100",
			"--set", "generate.sets=600", "--vary", "generate.utilization=3,3.9", "--out", out, "--workers", workers)
	}
	calm, killed := t.TempDir(), t.TempDir()
	want := start(calm, "1").Expect(t, 0).Stdout + clitest.Read(t, calm, "results.csv")
	for _, batches := range []int{1, 8} {
		r := start(killed, "1")
		awaitPoints(t, killed, batches)
		send(t, r, syscall.SIGKILL)
		r.Finish()
	}
	clitest.Write(t, killed, clitest.FinishedPoints(killed)[0], `{"version": 1, "ha`)
	if so := clitest.Run(t, "", "report", killed).Stdout; !strings.Contains(so, "which the shares leave out") {
		t.Errorf("so far it says:\n%s", so)
	}
	if got := start(killed, "3").Expect(t, 0).Stdout + clitest.Read(t, killed, "results.csv"); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

// The last point of these sweeps never ends, so they are sure to be running.
func startEndlessSweep(t *testing.T, out string, more ...string) *clitest.Running {
	args := append([]string{"sweep", "basic", "--vary", "quanta=1,2,1e8", "--out", out}, more...)
	r := clitest.Start(t, "", clitest.Program(t), args...)
	awaitPoints(t, out, 2)
	return r
}

func TestCtrlCKeepsPointsAndProfiles(t *testing.T) {
	out := t.TempDir()
	r := startEndlessSweep(t, out, "--cpuprofile", filepath.Join(out, "cpu"), "--memprofile", filepath.Join(out, "mem"))
	send(t, r, os.Interrupt)
	if o := r.Expect(t, exitInterrupted); !strings.Contains(o.Stderr, "2 of 3 points are finished and kept") {
		t.Errorf("it said: %s", o.Stderr)
	}
	results := clitest.Read(t, out, "results.csv")
	if strings.Count(results, ",ok,") != 2 || strings.Count(results, ",missing,") != 1 {
		t.Errorf("got\n%s", results)
	}
	for _, name := range []string{"cpu", "mem"} {
		if _, err := profile.ParseData([]byte(clitest.Read(t, out, name))); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestASecondSweepInOneFolderIsRefused(t *testing.T) {
	out := t.TempDir()
	first := startEndlessSweep(t, out)
	before := clitest.Read(t, out, "sweep.json")
	o := startSweep(t, out).Expect(t, exitFailure)
	if !strings.Contains(o.Stderr, "another sweep is running") || clitest.Read(t, out, "sweep.json") != before {
		t.Errorf("it said: %s", o.Stderr)
	}
	send(t, first, os.Interrupt)
	first.Expect(t, exitInterrupted)
}

func TestASweepThatCannotWriteSaysSoAndResumes(t *testing.T) {
	dir := t.TempDir()
	const sweep = "spreadsim sweep no_para --set quanta=2 --vary tasks.solo.count=1,16 --workers 1 --out s"
	// The second point's file is the only one above this limit on file size.
	o := clitest.Shell(t, dir, "ulimit -f 24; "+sweep+" || echo status $?")
	if o.Stdout != "status 1\n" || !strings.Contains(o.Stderr, "file too large; the finished points are kept") {
		t.Errorf("got %+v", o)
	}
	if o := clitest.Shell(t, dir, sweep); !strings.Contains(o.Stderr, "1 of 2 points finished already") {
		t.Errorf("it said: %s", o.Stderr)
	}
}

func TestCtrlCEndsAReplayThatWaitsForInput(t *testing.T) {
	dir := t.TempDir()
	clitest.Exec(t, dir, "mkfifo", "pipe")
	r := clitest.Start(t, dir, "sh", "-c", `exec "$0" replay - --cpuprofile started <>pipe`, clitest.Program(t))
	awaitFile("started", 0)(t, dir)
	send(t, r, os.Interrupt)
	r.Expect(t, exitInterrupted)
}

// An evidence waits until the program in dir has done something that only a command does. Commands start after the
// signal handler is installed, so a signal is then sure to reach the handler.
type evidence func(t *testing.T, dir string)

// awaitFile waits until the program has made a file or folder of at least this size.
func awaitFile(name string, size int64) evidence {
	return func(t *testing.T, dir string) {
		clitest.Eventually(t, "it has written "+name, func() bool {
			info, err := os.Stat(filepath.Join(dir, name))
			return err == nil && info.Size() >= size
		})
	}
}

// openPipe waits until the program opens the named pipe to read it, and returns the other end.
func openPipe(t *testing.T, dir string) (pipe *os.File) {
	clitest.Eventually(t, "it opens the pipe", func() bool {
		var err error
		// This fails at once for as long as the pipe has no reader.
		pipe, err = os.OpenFile(filepath.Join(dir, "pipe"), os.O_WRONLY|syscall.O_NONBLOCK, 0)
		return err == nil
	})
	return pipe
}

// stallReader leaves the program waiting for the pipe's first byte.
func stallReader(t *testing.T, dir string) {
	pipe := openPipe(t, dir)
	t.Cleanup(func() { pipe.Close() })
}

// sendExperiment gives the program an experiment through the pipe.
func sendExperiment(t *testing.T, dir string) {
	pipe := openPipe(t, dir)
	defer pipe.Close()
	if _, err := pipe.WriteString("tasks: [{name: a, weight: 1}]"); err != nil {
		t.Fatal(err)
	}
}

// Without the signal, each of these would take minutes or never end.
func TestCtrlCEndsWhateverACommandIsDoing(t *testing.T) {
	for name, c := range map[string]struct {
		args  string
		await evidence
	}{
		"checking a million points":  {"sweep pipe --seeds 1000000 --out o", sendExperiment},
		"hashing a large trace":      {"sweep traced.yaml --seeds 2 --out o", awaitFile("o", 0)},
		"opening a pipe":             {"replay pipe --cpuprofile started", awaitFile("started", 0)},
		"reading an experiment":      {"run pipe", stallReader},
		"reading a result":           {"report pipe", stallReader},
		"setting up a motion search": {"run large.yaml --cpuprofile started", awaitFile("started", 0)},
		// So few jobs stay in a buffer until the simulation has ended, and the report is the next thing written.
		"waiting for a report's reader": {
			"run basic --set quanta=1 --jobs jobs.csv --plot old.svg --report pipe", awaitFile("jobs.csv", 1),
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			clitest.Exec(t, dir, "mkfifo", "pipe")
			clitest.Write(t, dir, "traced.yaml", "tasks: [{name: a, weight: 1, workload: {kind: trace, file: large}}]")
			clitest.Write(t, dir, "old.svg", "<svg/>")
			clitest.Write(t, dir, "large.yaml", `{machine: {cores: 64}, tasks: [{name: a, weight: 1, count: 64}],
				workload: {kind: motion-search, frame_width: 16384, frame_height: 16384, block: 4}}`)
			if err := os.Truncate(clitest.Write(t, dir, "large", ""), 1<<39); err != nil {
				t.Skip("this file system has no sparse files")
			}
			r := clitest.Start(t, dir, clitest.Program(t), strings.Fields(c.args)...)
			c.await(t, dir)
			send(t, r, os.Interrupt)
			r.Expect(t, exitInterrupted)
			if got := clitest.Read(t, dir, "old.svg"); got != "<svg/>" {
				t.Errorf("the old plot was replaced by %.40q", got)
			}
		})
	}
}
