package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/output/outfile"
)

// Exit statuses. The last two are what a shell shows for SIGINT and SIGPIPE.
const (
	exitFailure     = 1
	exitBadInput    = 2
	exitInterrupted = 130
	exitClosedPipe  = 141
)

// gracePeriod is how long an interrupted command gets to end by itself. After that the process exits without it,
// since it may be blocked in a read, or busy where nothing checks the context.
const gracePeriod = 600 * time.Millisecond

func run() int {
	a := &app{format: choose("table", "json", "csv")}
	ctx, interrupt := context.WithCancel(context.Background())
	defer interrupt()
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	go func() {
		a.awaitInterruption(signals)
		signal.Stop(signals) // another Ctrl-C ends the process at once
		interrupt()
	}()
	// A closed pipe becomes an error, so that the other outputs are still put in place.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	ended := make(chan error, 1)
	go func() { ended <- a.execute(ctx) }()
	var err error
	select {
	case err = <-ended:
	case <-ctx.Done():
		select {
		case err = <-ended:
		case <-time.After(gracePeriod):
		}
	}
	return a.finish(cmp.Or(ctx.Err(), err))
}

// awaitInterruption returns when the command should stop. While a program is being recorded, the first signal goes
// to that program, and only a second one stops the command.
func (a *app) awaitInterruption(signals <-chan os.Signal) {
	// `timeout` sends its signal to the command and then to the command's group, and those two count as one.
	const duplicateWindow = 100 * time.Millisecond
	first := <-signals
	program := a.recordedProgram.Load()
	if program == nil {
		return
	}
	*program <- first
	warn("waiting for the program to end; another Ctrl-C gives up")
	for sent := time.Now(); time.Since(sent) < duplicateWindow; {
		<-signals
	}
}

// A usageError is a command line that could not be accepted.
type usageError struct{ error }

func (a *app) execute(ctx context.Context) error {
	command, err := a.rootCommand().ExecuteContextC(ctx)
	if err != nil && !a.accepted {
		return usageError{fmt.Errorf("%w\nsee `%s --help`", err, command.CommandPath())}
	}
	return err
}

// finish puts the outputs in place, says what went wrong, and returns the exit status.
func (a *app) finish(err error) int {
	err = errors.Join(err, a.profiles.stop())
	left, finishErr := a.files.Finish(outcomeOf(err))
	err = errors.Join(err, finishErr)
	status := statusOf(err)
	switch status {
	case 0, exitClosedPipe:
	case exitInterrupted:
		warn("interrupted")
	default:
		warn("%v", err)
	}
	for _, name := range left {
		warn("%s is left as it was", name)
	}
	return status
}

func outcomeOf(err error) outfile.Outcome {
	switch statusOf(err) {
	case 0, exitClosedPipe:
		return outfile.Succeeded
	case exitInterrupted:
		return outfile.Interrupted
	}
	return outfile.Failed
}

func statusOf(err error) int {
	_, isUsage := errors.AsType[usageError](err)
	switch {
	case err == nil:
		return 0
	case errors.Is(err, context.Canceled):
		return exitInterrupted
	case isUsage || errors.Is(err, arch.ErrInput):
		return exitBadInput
	case isOnlyClosedPipe(err):
		return exitClosedPipe
	}
	return exitFailure
}

// isOnlyClosedPipe reports whether the only error is that a pipe's reader, such as head, stopped reading.
func isOnlyClosedPipe(err error) bool {
	if joined, ok := err.(interface{ Unwrap() []error }); ok {
		return !slices.ContainsFunc(joined.Unwrap(), func(part error) bool { return !isOnlyClosedPipe(part) })
	}
	return errors.Is(err, syscall.EPIPE)
}
