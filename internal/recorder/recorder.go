// Package recorder runs a program under a Valgrind tool of our own, and writes
// what its threads do as a recording.
package recorder

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/tempfile"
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
	// IsUnmatched, if set, is called if the job's name has matched nothing after some seconds.
	IsUnmatched func()
	// Signals are passed on to the program, which may take its time to end.
	Signals <-chan os.Signal
	// Stdin and Stdout are the program's input and output. Its errors are ours.
	Stdin, Stdout *os.File
}

// Recorder is a request for which everything is at hand.
type Recorder struct {
	Request
	// Path is where the program was found.
	Path           string
	valgrind, tool string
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
	tool, err := v.tool(ctx)
	return &Recorder{request, path, v.valgrind, tool}, err
}

func (r *Recorder) command(ctx context.Context, pipe *os.File) *exec.Cmd {
	// Valgrind looks for a tool in its own folder. Climbing out of that, unlike setting
	// VALGRIND_LIB, leaves the program's environment and so its addresses as under any tool.
	const deepest = 16
	tool := strings.Repeat("../", deepest) + r.tool[1:]
	arguments := []string{"--tool=" + tool, "--quiet", "--command-line-only=yes", "--vgdb=no", "--fair-sched=try", "--show-below-main=yes"}
	if r.Job != "" {
		arguments = append(arguments, "--job="+r.Job, fmt.Sprint("--skip=", r.Skip), fmt.Sprint("--calls=", r.Calls))
	}
	if r.AllThreads {
		arguments = append(arguments, "--all-threads")
	}
	for _, h := range hooks {
		arguments = append(arguments, fmt.Sprintf("--hook=%d,%s", h.flags, h.name))
	}
	if runtime.GOARCH == "arm64" {
		// Our own store between a load-linked and its store-conditional could make that fail for ever.
		arguments = append(arguments, "--sim-hints=fallback-llsc")
	}
	program := slices.Clone(r.Program)
	if os.Getenv("PATH") == "" {
		program[0] = r.Path
	}
	command := exec.CommandContext(ctx, r.valgrind, slices.Concat(arguments, []string{"--"}, program)...)
	command.Stdin, command.Stdout, command.Stderr, command.ExtraFiles = r.Stdin, r.Stdout, os.Stderr, []*os.File{pipe}
	// Otherwise the first job would include the dynamic linker.
	if _, isSet := os.LookupEnv("LD_BIND_NOW"); r.Job != "" && !isSet {
		command.Env = append(os.Environ(), "LD_BIND_NOW=1")
	}
	return command
}

// Record runs the program. Calls go to a draft first, since only its end shows which of them are whole.
func (r *Recorder) Record(ctx context.Context, out io.Writer) (*Summary, error) {
	var draft *tempfile.File
	first := out
	if r.Job != "" {
		var err error
		if draft, err = tempfile.New(); err != nil {
			return nil, err
		}
		defer draft.Discard()
		first = draft
	}
	t := newTranscriber(first, r.Request)
	if err := r.run(ctx, t); err != nil {
		return nil, err
	}
	t.conclude(r.Request)
	if err := r.judge(t); err != nil {
		return nil, err
	}
	t.out.WriteWaits(t.table())
	if err := t.out.Close(t.warning()); err != nil || draft == nil {
		return &t.Summary, err
	}
	return &t.Summary, t.edit(ctx, draft, out)
}

func (r *Recorder) run(ctx context.Context, t *transcriber) error {
	messages, pipe, err := os.Pipe()
	if err != nil {
		return err
	}
	defer messages.Close()
	running, stop := context.WithCancel(ctx)
	defer stop()
	command := r.command(running, pipe)
	err = command.Start()
	pipe.Close()
	if err != nil {
		return err
	}
	const soon = 5 * time.Second
	defer time.AfterFunc(soon, func() {
		if r.Job != "" && r.IsUnmatched != nil && !t.hasMatch.Load() {
			r.IsUnmatched()
		}
	}).Stop()
	wasInterrupted := make(chan bool)
	go func() { wasInterrupted <- r.passSignalOn(running, command.Process, t) }()
	if err = t.transcribe(messages); err != nil {
		stop()
	}
	failure := command.Wait()
	if stop(); !<-wasInterrupted && failure != nil {
		t.Failure = describeFailure(failure)
	}
	return errors.Join(err, ctx.Err())
}

// passSignalOn first gives a terminal the time to send it too.
func (r *Recorder) passSignalOn(ctx context.Context, program *os.Process, t *transcriber) (hasCome bool) {
	const patience = 200 * time.Millisecond
	var signal os.Signal
	select {
	case signal = <-r.Signals:
	case <-ctx.Done():
		// A program that the terminal's signal has killed may be gone before ours arrives.
		if len(r.Signals) == 0 {
			return false
		}
	}
	select {
	case <-time.After(patience):
		if !t.hasSignal.Load() && signal != nil {
			_ = program.Signal(signal) // it may just have ended
		}
	case <-ctx.Done():
	}
	return true
}

func describeFailure(failure error) string {
	text := fmt.Sprintf("the program failed (%v)", failure)
	if strings.Contains(text, "illegal instruction") {
		text += ", probably on one that Valgrind lacks, such as AVX-512's; compile it with -march=x86-64-v3 in place of -march=native"
	}
	return text
}

// judge refuses a recording that is not whole, or holds nothing.
func (r *Recorder) judge(t *transcriber) error {
	switch name := r.Program[0]; {
	case t.last == didExec:
		return fault.At(name, "it replaced itself with another program, which is not followed; record that one")
	case t.last != didEnd:
		return fmt.Errorf("%s: Valgrind stopped before the recording was whole; %s", name, t.Failure)
	case len(t.Threads) > 0:
		return nil
	case t.Failure != "":
		return fmt.Errorf("%s: %s before any call of %s", name, t.Failure, r.Job)
	case len(t.matches) > 0:
		return fault.At(name, "no call of %s is left after the first %d", r.Job, r.Skip)
	}
	return fault.At(r.Program[0], "no function named %q was called; %s", r.Job, adviseOnName(r.Job, r.Path, t.out.Names))
}
