// Package recorder runs a program under a Valgrind tool of our own, and writes what its threads do as a recording.
//
// The tool is the C in tool/, which build.go compiles on first use. It sends messages through a pipe, and a
// transcriber (messages.go) handles them. Definitions and runs of blocks go into the recording as they are. Calls of
// library functions that wait or wake (hooktable.go, hooks.go) become marks on synchronisation objects (objects.go,
// locks.go, conditions.go), and atomics.go notices where threads meet in other ways. threads.go follows the threads
// and their calls of the job's function, and draft.go leaves out or merges calls once the program has ended.
// stretch.go keeps a stretch of instructions in place of a job.
//
// A periodic program runs on the tool's virtual clock. segments.go cuts its threads at every sleep and wait,
// cadence.go finds each thread's period, tasks.go joins the pieces into jobs, phases.go aligns the tasks, and
// periodic.go and protocols.go describe them.
package recorder

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/tempfile"
	"github.com/spreadsim/spreadsim/units"
)

// Request is a program to record.
type Request struct {
	Program []string // with its arguments
	// Job, if set, keeps only the calls of this function.
	Job string
	// With a Job, the first Skip calls are left out, and the program ends after Calls more, unless that is 0.
	Skip, Calls int64
	// Merge writes the calls of all threads as one thread's, in the order of their starts.
	Merge bool
	// AllThreads makes all that any thread does during a call part of it.
	AllThreads bool
	// Stretch, if set, keeps only those instructions. It does not combine with a Job.
	Stretch Stretch
	// Periodic keeps the jobs into which the threads' sleeps divide them. It combines with neither a Job nor a Stretch.
	// The program then ends after a Duration on its own clock, unless that is 0.
	Periodic bool
	Duration units.Duration
	// IsUnmatched, if set, is called if the job's name has matched no function after some seconds.
	IsUnmatched func()
	// Signals are passed on to the program, which may take its time to end.
	Signals <-chan os.Signal
	// Stdin and Stdout are the program's input and output. Its standard error is that of this process.
	Stdin, Stdout *os.File
}

// keepsJobs reports whether only the program's jobs are kept.
func (r Request) keepsJobs() bool { return r.Job != "" || r.Periodic }

// Recorder is a Request whose program, Valgrind and tool have been found.
type Recorder struct {
	Request
	// Path is where the program was found.
	Path           string
	valgrind, tool string
	// arch is Valgrind's name for the instruction set that it runs.
	arch string
}

// New finds the program and Valgrind, and builds the tool if need be.
func New(ctx context.Context, request Request) (*Recorder, error) {
	v, err := findValgrind(ctx)
	if err != nil {
		return nil, err
	}
	path, err := lookPath(request.Program[0])
	if err != nil {
		return nil, fault.At(request.Program[0], "cannot run it: %v", errors.Unwrap(err))
	}
	tool, err := v.ensureTool(ctx)
	return &Recorder{Request: request, Path: path, valgrind: v.valgrind, tool: tool, arch: v.arch}, err
}

const (
	// mostThreads is how many threads a program may have at once. Each place in Valgrind's table slows its start.
	mostThreads = 2048
	// spareThreads are further places in that table, for threads that have ended but still hold theirs.
	spareThreads = 64
)

func (r *Recorder) valgrindOptions() []string {
	// Valgrind looks for a tool in its own folder. Climbing out of that, unlike setting
	// VALGRIND_LIB, leaves the program's environment and so its addresses as under any tool.
	const deepest = 16
	tool := strings.Repeat("../", deepest) + r.tool[1:]
	arguments := []string{
		"--tool=" + tool, "--quiet", "--command-line-only=yes", "--vgdb=no", "--fair-sched=try",
		"--show-below-main=yes",
		fmt.Sprint("--max-threads=", mostThreads+spareThreads), fmt.Sprint("--most-threads=", mostThreads),
	}
	if r.Job != "" {
		arguments = append(arguments, "--job="+r.Job, fmt.Sprint("--skip=", r.Skip), fmt.Sprint("--calls=", r.Calls))
	}
	if r.Periodic {
		arguments = append(arguments, fmt.Sprint("--periodic=", int64(r.Duration)))
	}
	if r.AllThreads {
		arguments = append(arguments, "--all-threads")
	}
	arguments = append(arguments, fmt.Sprint("--skip-instructions=", int64(r.Stretch.Skip)))
	if r.Stretch.Length > 0 {
		arguments = append(arguments, "--flush-at-syscalls")
	}
	for _, h := range hooks {
		arguments = append(arguments, fmt.Sprintf("--hook=%d,%s", h.flags, h.name))
	}
	if r.arch == "arm64" {
		// Our own store between a load-linked and its store-conditional could make that fail for ever.
		arguments = append(arguments, "--sim-hints=fallback-llsc")
	}
	return arguments
}

// command returns Valgrind with the program. The tool sends its messages to the pipe.
func (r *Recorder) command(ctx context.Context, pipe *os.File) *exec.Cmd {
	program := slices.Clone(r.Program)
	if os.Getenv("PATH") == "" {
		program[0] = r.Path
	}
	command := exec.CommandContext(ctx, r.valgrind, slices.Concat(r.valgrindOptions(), []string{"--"}, program)...)
	command.Stdin, command.Stdout, command.Stderr = r.Stdin, r.Stdout, os.Stderr
	command.ExtraFiles = []*os.File{pipe}
	// With lazy binding, the job's first call would include the dynamic linker's work.
	if _, isSet := os.LookupEnv("LD_BIND_NOW"); r.keepsJobs() && !isSet {
		command.Env = append(os.Environ(), "LD_BIND_NOW=1")
	}
	return command
}

// Record runs the program, and writes its recording.
func (r *Recorder) Record(ctx context.Context, out io.Writer) (*Summary, error) {
	return r.record(ctx, out, r.run)
}

// record writes the recording of the messages that run gives to its transcriber. A job's calls go to a draft first,
// since only the program's end shows which of them are whole.
func (r *Recorder) record(
	ctx context.Context, out io.Writer, run func(context.Context, *transcriber) error,
) (*Summary, error) {
	var draft *tempfile.File
	destination := out
	if r.keepsJobs() {
		var err error
		draft, err = tempfile.New()
		if err != nil {
			return nil, err
		}
		defer draft.Discard()
		destination = draft
	}
	t := newTranscriber(destination, r.Request)
	if err := run(ctx, t); err != nil {
		return nil, err
	}
	t.summarise(r.Request)
	if err := r.checkComplete(t); err != nil {
		return nil, err
	}
	t.out.WriteWaits(t.waits())
	if err := t.out.Close(t.storedWarning()); err != nil || draft == nil {
		return &t.Summary, err
	}
	return &t.Summary, t.writeFinal(ctx, draft, out)
}

// run runs the program under Valgrind, and transcribes the tool's messages.
func (r *Recorder) run(ctx context.Context, t *transcriber) error {
	messages, pipe, err := os.Pipe()
	if err != nil {
		return err
	}
	defer messages.Close()
	enlarge(messages)
	running, stop := context.WithCancel(ctx)
	defer stop()
	command := r.command(running, pipe)
	err = command.Start()
	pipe.Close() // so that the messages end when Valgrind does
	if err != nil {
		return err
	}

	const timeToMatch = 5 * time.Second
	matchTimer := time.AfterFunc(timeToMatch, func() {
		if r.Job != "" && r.IsUnmatched != nil && !t.hasMatch.Load() {
			r.IsUnmatched()
		}
	})
	defer matchTimer.Stop()
	interruption := make(chan bool)
	go func() { interruption <- r.forwardSignal(running, command.Process, t) }()

	err = t.transcribe(messages)
	if err != nil || t.isStretchComplete() {
		stop()
	}
	failure := command.Wait()
	stop()
	t.wasInterrupted = <-interruption
	if failure != nil && !t.wasInterrupted && !t.isStretchComplete() {
		t.Failure = describeFailure(failure, r.arch)
	}
	return errors.Join(err, ctx.Err())
}

// forwardSignal passes the first of r.Signals on to the program, and returns whether there was one. A terminal sends
// its signal to the program too, so forwardSignal waits a moment, and sends nothing if the program has had one.
func (r *Recorder) forwardSignal(ctx context.Context, program *os.Process, t *transcriber) (wasInterrupted bool) {
	const timeForTerminal = 200 * time.Millisecond
	var signal os.Signal
	select {
	case signal = <-r.Signals:
	case <-ctx.Done():
		// A program that the terminal's signal has killed may be gone before this process reads its own.
		if len(r.Signals) == 0 {
			return false
		}
	}
	select {
	case <-time.After(timeForTerminal):
		if !t.hasSignal.Load() && signal != nil {
			_ = program.Signal(signal) // it may just have ended
		}
	case <-ctx.Done():
	}
	return true
}

// adviceOnInstructions says, for each of Valgrind's architectures, how to avoid the instructions that it lacks.
var adviceOnInstructions = map[string]string{
	"amd64": ", such as AVX-512's; compile it with -march=x86-64-v3 in place of -march=native",
	"arm64": ", such as ldapr, sdot or SVE's; compile it with -march=armv8-a in place of any other -march or -mcpu",
}

func describeFailure(failure error, arch string) string {
	text := fmt.Sprintf("the program failed (%v)", failure)
	if strings.Contains(text, "illegal instruction") {
		text += ", probably on one that Valgrind lacks" + adviceOnInstructions[arch]
	}
	return text
}

// checkComplete refuses a recording that is not whole, or holds nothing.
func (r *Recorder) checkComplete(t *transcriber) error {
	name := r.Program[0]
	switch {
	case t.isStretchComplete():
		return nil
	case t.lastKind == msgExec:
		return fault.At(name, "it replaced itself with another program, which is not followed; record that one")
	case t.lastKind == msgThreadLimit:
		return fault.At(name, "it has more than %d threads at once, which is the recorder's limit; "+
			"run it with fewer threads", mostThreads)
	case t.lastKind != msgEnd:
		return fmt.Errorf("%s: Valgrind stopped before the recording was whole; %s", name, t.Failure)
	case len(t.Threads) > 0:
		return nil
	case r.Periodic:
		return t.noTaskError(name)
	case r.Stretch.Skip > 0:
		return t.skipError(name)
	case t.Failure != "":
		return fmt.Errorf("%s: %s before any call of %s", name, t.Failure, r.Job)
	case len(t.matches) > 0:
		return fault.At(name, "no call of %s is left after the first %d", r.Job, r.Skip)
	}
	return fault.At(name, "no function named %q was called; %s", r.Job, adviseOnName(r.Job, r.Path, t.out.Names))
}
