// Package clitest builds and runs the real program for tests and benchmarks.
package clitest

import (
	"bytes"
	"encoding/json"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"
)

// Root is the module's folder.
var Root = func() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..", "..")
}()

var scratch string

// Main runs the tests, and then removes the program that they built.
func Main(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "spreadsim-test-"); err != nil {
		log.Fatal(err)
	}
	// A phrase that a test looks for must not be folded.
	if err := os.Setenv("COLUMNS", "1000"); err != nil {
		log.Fatal(err)
	}
	m.Run()
	if err := os.RemoveAll(scratch); err != nil {
		log.Print(err)
	}
}

var build = sync.OnceValues(func() ([]byte, error) {
	return exec.Command("go", "build", "-C", Root, "-o", scratch, "./cmd/spreadsim").CombinedOutput()
})

// Program returns the path of the program, built on first use.
func Program(t testing.TB) string {
	t.Helper()
	if output, err := build(); err != nil {
		t.Fatalf("go build: %v\n%s", err, output)
	}
	return filepath.Join(scratch, "spreadsim")
}

// Outcome is how a command ended.
type Outcome struct {
	Stdout, Stderr string
	Status         int
}

// Running is a command that has started.
type Running struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
}

// Start starts any program in dir. The end of the test ends it.
func Start(t testing.TB, dir, program string, args ...string) *Running {
	t.Helper()
	r := &Running{Cmd: exec.CommandContext(t.Context(), program, args...)}
	r.Dir, r.Stdout, r.Stderr = dir, &r.stdout, &r.stderr
	if err := r.Start(); err != nil {
		t.Fatal(err)
	}
	return r
}

// Finish waits for the command.
func (r *Running) Finish() Outcome {
	_ = r.Wait() // the status says it all
	return Outcome{r.stdout.String(), r.stderr.String(), r.ProcessState.ExitCode()}
}

// Expect waits for the command, and fails the test on any other status.
func (r *Running) Expect(t testing.TB, status int) Outcome {
	t.Helper()
	o := r.Finish()
	if o.Status != status {
		t.Fatalf("%s: exit status %d, want %d\n%s", strings.Join(r.Args, " "), o.Status, status, o.Stderr)
	}
	return o
}

// Exec runs any program in dir, which must succeed.
func Exec(t testing.TB, dir, program string, args ...string) Outcome {
	t.Helper()
	return Start(t, dir, program, args...).Expect(t, 0)
}

// Run runs spreadsim in dir, which must succeed.
func Run(t testing.TB, dir string, args ...string) Outcome {
	t.Helper()
	return Exec(t, dir, Program(t), args...)
}

// JSON runs spreadsim and decodes its result.
func JSON[T any](t testing.TB, dir string, args ...string) (result T) {
	t.Helper()
	if err := json.Unmarshal([]byte(Run(t, dir, append([]string{"--format", "json"}, args...)...).Stdout),
		&result); err != nil {
		t.Fatal(err)
	}
	return result
}

// Write writes a file in dir, and returns its path.
func Write(t testing.TB, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// Read returns a file's text.
func Read(t testing.TB, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// Eventually waits for a condition. Its limit only ends a test that has hung.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for limit := time.Now().Add(3 * time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// FinishedPoints returns the result files in a sweep's folder.
func FinishedPoints(folder string) []string {
	points, _ := fs.Glob(os.DirFS(folder), "points/*/*.json") // fails only on a bad pattern
	return points
}
