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

// A tracer stops a program with ptrace at the ends of what is timed, as a debugger does. It keeps its first error,
// after which it does nothing more.
type tracer struct {
	pid       int
	err       error
	isExiting bool // the program is about to end, or has ended
	hasExited bool
	registers unix.PtraceRegs // at the latest breakpoint
	usage     unix.Rusage     // of the whole process, once it has exited
}

// timeOnce returns the job's calls, or the whole run from the first instruction if there is no job.
func timeOnce(ctx context.Context, program Program) (spans []timedSpan, err error) {
	command := &exec.Cmd{Path: program.Path, Args: program.Arguments, SysProcAttr: &syscall.SysProcAttr{Ptrace: true}}
	// The recorder binds symbols eagerly too.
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
		before := readSpeed()
		span := t.timeProcess()
		span.before, span.after = before, readSpeed()
		spans = []timedSpan{span}
	} else {
		spans = t.timeCalls(t.findJob(program))
	}
	for !t.hasExited {
		if t.err != nil {
			_ = command.Process.Kill() // it may be gone already
		}
		_ = unix.PtraceCont(t.pid, 0) // likewise
		t.wait()
	}
	return spans, t.err
}

// do takes a step, unless there has been an error.
func (t *tracer) do(step func() error) {
	if t.err == nil {
		t.err = step()
	}
}

// wait returns the signal that stopped the program.
func (t *tracer) wait() unix.Signal {
	var status unix.WaitStatus
	_, err := unix.Wait4(t.pid, &status, 0, &t.usage)
	if errors.Is(err, unix.EINTR) {
		return t.wait()
	}
	t.hasExited = err != nil || !status.Stopped()
	t.isExiting = t.hasExited || status.TrapCause() == unix.PTRACE_EVENT_EXIT
	if t.hasExited && err == nil && status.ExitStatus() != 0 {
		err = errors.New("it failed when it was run again, with no input")
	}
	t.do(func() error { return err })
	return status.StopSignal()
}

// resume runs up to a breakpoint or the end, and passes other signals on.
func (t *tracer) resume() {
	var signal unix.Signal
	for t.err == nil && !t.isExiting && signal != unix.SIGTRAP {
		t.err = unix.PtraceCont(t.pid, int(signal))
		if t.err == nil {
			signal = t.wait()
		}
	}
}

func (t *tracer) cpuTime() time.Duration {
	// This is how Linux numbers the clock of a process's CPU time.
	return readClock(int32(^t.pid<<3 | 2))
}

func (t *tracer) time(work func()) timedSpan {
	faults := t.faults()
	before := t.cpuTime()
	work()
	return timedSpan{time: t.cpuTime() - before, faults: t.faults() - faults}
}

// timeProcess times all threads until the process ends. Only the main thread is traced. If that leaves before the
// others, as with pthread_exit, the time is read after the exit, and so includes the freeing of the process's memory.
func (t *tracer) timeProcess() timedSpan {
	faults := t.faults()
	before := t.cpuTime()
	span := t.time(t.resume)
	if t.hasExited {
		return span
	}
	t.do(func() error { return unix.PtraceGetRegs(t.pid, &t.registers) })
	if t.err != nil || t.systemCall() != unix.SYS_EXIT {
		return span
	}
	t.do(func() error { return unix.PtraceCont(t.pid, 0) })
	t.do(func() error { t.wait(); return t.err })
	total := time.Duration(t.usage.Utime.Nano() + t.usage.Stime.Nano())
	return timedSpan{time: total - before, faults: t.usage.Minflt + t.usage.Majflt - faults}
}

func (t *tracer) faults() int64 {
	const minor, major = 7, 9 // the fields of /proc/PID/stat, counted after the program's name
	stat := readText(fmt.Sprintf("/proc/%d/stat", t.pid))
	fields := strings.Fields(stat[strings.LastIndex(stat, ")")+1:])
	if len(fields) <= major {
		return 0
	}
	minorFaults, _ := strconv.ParseInt(fields[minor], 10, 64)
	majorFaults, _ := strconv.ParseInt(fields[major], 10, 64)
	return minorFaults + majorFaults
}

// entryPoint reads the program's entry address (AT_ENTRY) from its auxiliary vector.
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

// findJob returns the addresses at which the job's function starts. If it is in a library, findJob first runs the
// dynamic linker.
func (t *tracer) findJob(program Program) []uintptr {
	addresses, missingFile := addressesOf(program.Entries, t.pid)
	if addresses == nil {
		t.runTo(t.entryPoint())
		addresses, missingFile = addressesOf(program.Entries, t.pid)
	}
	if addresses == nil && t.err == nil {
		t.err = fmt.Errorf("%s is in %s, which the program does not load at its start, so its calls cannot be timed; "+
			"link the program with that library, or leave out --job", program.Job, missingFile)
	}
	return addresses
}

// timeCalls times each call of a function, less the cost of stopping at a breakpoint. The first call shows that
// cost, by stopping again without moving on.
func (t *tracer) timeCalls(entries []uintptr) (spans []timedSpan) {
	const repeats = 5
	stopCost := time.Hour
	for t.runTo(entries...); t.err == nil && !t.isExiting; t.runTo(entries...) {
		returnAddress, frame := t.returnAddress(), t.stackPointer()
		for i := 0; i < repeats && len(spans) == 0; i++ {
			stopCost = min(stopCost, t.runTo(entries...).time)
		}
		before := readSpeed()
		span := t.runTo(returnAddress)
		// A recursive call may return there first.
		for t.err == nil && !t.isExiting && t.stackPointer() < frame {
			t.do(func() error { return unix.PtraceSingleStep(t.pid) })
			t.do(func() error { t.wait(); return nil })
			rest := t.runTo(returnAddress)
			span.time += rest.time - stopCost
			span.faults += rest.faults
		}
		span.before, span.after = before, readSpeed()
		span.time = max(1, span.time-stopCost)
		spans = append(spans, span)
	}
	return spans
}

// runTo sets a breakpoint at each address, and times the program until it stops at one or ends.
func (t *tracer) runTo(addresses ...uintptr) timedSpan {
	if t.isExiting {
		return timedSpan{}
	}
	originals := map[uintptr][]byte{}
	for _, address := range addresses {
		originals[address] = make([]byte, len(breakpoint))
		t.do(func() error { return dropCount(unix.PtracePeekText(t.pid, address, originals[address])) })
		t.do(func() error { return dropCount(unix.PtracePokeText(t.pid, address, []byte(breakpoint))) })
	}
	span := t.time(t.resume)
	if t.isExiting {
		return span
	}
	for address, original := range originals {
		t.do(func() error { return dropCount(unix.PtracePokeText(t.pid, address, original)) })
	}
	t.do(func() error { return unix.PtraceGetRegs(t.pid, &t.registers) })
	stop := t.registers.PC() - trapAdvance
	if t.err == nil && originals[uintptr(stop)] == nil {
		t.err = errors.New("it raised SIGTRAP itself")
	}
	t.registers.SetPC(stop)
	t.do(func() error { return unix.PtraceSetRegs(t.pid, &t.registers) })
	return span
}

func dropCount(_ int, err error) error { return err }
