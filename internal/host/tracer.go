//go:build linux && (amd64 || arm64)

package host

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// A tracer stops a program at the ends of what is timed, as a debugger does. It keeps
// its first error, after which nothing more is done.
type tracer struct {
	pid     int
	err     error
	isOver  bool // the program is about to end, or has
	isGone  bool
	stopped unix.PtraceRegs
}

// timeOnce returns the job's calls, or the whole run from the first instruction if there is no job.
func timeOnce(ctx context.Context, program Program, job uintptr) (spans []Span, err error) {
	command := &exec.Cmd{Path: program.Path, Args: program.Arguments, SysProcAttr: &syscall.SysProcAttr{Ptrace: true}}
	// As in the recording.
	if _, isSet := os.LookupEnv("LD_BIND_NOW"); program.Job != "" && !isSet {
		command.Env = append(os.Environ(), "LD_BIND_NOW=1")
	}
	if err := command.Start(); err != nil {
		return nil, fmt.Errorf("cannot run it under ptrace: %w", err)
	}
	defer func() { _ = command.Process.Release() }() // the tracer has waited for it
	defer context.AfterFunc(ctx, func() { _ = command.Process.Kill() })()
	t := &tracer{pid: command.Process.Pid}
	t.wait()
	t.do(func() error { return unix.PtraceSetOptions(t.pid, unix.PTRACE_O_TRACEEXIT|unix.PTRACE_O_EXITKILL) })
	if program.Job == "" {
		spans = []Span{t.time(t.resume)}
	} else {
		spans = t.timeCalls(t.entryPoint() + job)
	}
	for !t.isGone {
		if t.err != nil {
			_ = command.Process.Kill() // it may be gone already
		}
		_ = unix.PtraceCont(t.pid, 0) // likewise
		t.wait()
	}
	return spans, t.err
}

func (t *tracer) do(step func() error) {
	if t.err == nil {
		t.err = step()
	}
}

// wait returns the signal that stopped the program.
func (t *tracer) wait() unix.Signal {
	var status unix.WaitStatus
	_, err := unix.Wait4(t.pid, &status, 0, nil)
	if errors.Is(err, unix.EINTR) {
		return t.wait()
	}
	t.isGone = err != nil || !status.Stopped()
	t.isOver = t.isGone || status.TrapCause() == unix.PTRACE_EVENT_EXIT
	if t.isGone && err == nil && status.ExitStatus() != 0 {
		err = errors.New("it failed when it was run again, with no input")
	}
	t.do(func() error { return err })
	return status.StopSignal()
}

// resume runs up to a breakpoint or the end, and passes other signals on.
func (t *tracer) resume() {
	for signal := unix.Signal(0); t.err == nil && !t.isOver && signal != unix.SIGTRAP; {
		if t.err = unix.PtraceCont(t.pid, int(signal)); t.err == nil {
			signal = t.wait()
		}
	}
}

func (t *tracer) time(work func()) Span {
	// This is how Linux numbers the clock of a process's CPU time.
	clock := int32(^t.pid<<3 | 2)
	faults, before := t.faults(), readClock(clock)
	work()
	return Span{Least: readClock(clock) - before, Faults: t.faults() - faults}
}

func (t *tracer) faults() int64 {
	const minor, major = 7, 9 // after the program's name
	stat := readLine(fmt.Sprintf("/proc/%d/stat", t.pid))
	fields := strings.Fields(stat[strings.LastIndex(stat, ")")+1:])
	if len(fields) <= major {
		return 0
	}
	few, _ := strconv.ParseInt(fields[minor], 10, 64)
	more, _ := strconv.ParseInt(fields[major], 10, 64)
	return few + more
}

func (t *tracer) entryPoint() (entry uintptr) {
	const atEntry, pair = 9, 16
	t.do(func() error {
		vector, err := os.ReadFile(fmt.Sprintf("/proc/%d/auxv", t.pid))
		for ; len(vector) >= pair; vector = vector[pair:] {
			if binary.NativeEndian.Uint64(vector) == atEntry {
				entry = uintptr(binary.NativeEndian.Uint64(vector[8:]))
			}
		}
		return err
	})
	return entry
}

// timeCalls takes the cost of a stop off each call. The first call shows it, by stopping again without moving on.
func (t *tracer) timeCalls(function uintptr) (spans []Span) {
	const repeats = 5
	stop := time.Hour
	for t.runTo(function); t.err == nil && !t.isOver; t.runTo(function) {
		back, frame := t.returnAddress(), t.stackPointer()
		for i := 0; i < repeats && len(spans) == 0; i++ {
			stop = min(stop, t.runTo(function).Least)
		}
		span := t.runTo(back)
		// A recursive call may return there first.
		for t.err == nil && !t.isOver && t.stackPointer() < frame {
			t.do(func() error { return unix.PtraceSingleStep(t.pid) })
			t.do(func() error { t.wait(); return nil })
			rest := t.runTo(back)
			span.Least, span.Faults = span.Least+rest.Least-stop, span.Faults+rest.Faults
		}
		span.Least = max(1, span.Least-stop)
		spans = append(spans, span)
	}
	return spans
}

// runTo leaves the program at an address, unless it ends first.
func (t *tracer) runTo(address uintptr) Span {
	if t.isOver {
		return Span{}
	}
	original := make([]byte, len(breakpoint))
	t.do(func() error { return dropCount(unix.PtracePeekText(t.pid, address, original)) })
	t.do(func() error { return dropCount(unix.PtracePokeText(t.pid, address, []byte(breakpoint))) })
	span := t.time(t.resume)
	if t.isOver {
		return span
	}
	t.do(func() error { return dropCount(unix.PtracePokeText(t.pid, address, original)) })
	t.do(func() error { return unix.PtraceGetRegs(t.pid, &t.stopped) })
	if t.err == nil && t.stopped.PC() != uint64(address)+trapAdvance {
		t.err = errors.New("it raised SIGTRAP itself")
	}
	t.stopped.SetPC(uint64(address))
	t.do(func() error { return unix.PtraceSetRegs(t.pid, &t.stopped) })
	return span
}

func dropCount(_ int, err error) error { return err }
