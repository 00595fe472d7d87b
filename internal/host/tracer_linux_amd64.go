package host

import (
	"encoding/binary"

	"golang.org/x/sys/unix"
)

// A breakpoint is an int3. The program stops trapAdvance bytes after it.
const breakpoint, trapAdvance = "\xcc", 1

func (t *tracer) stackPointer() uint64 { return t.registers.Rsp }

// systemCall is the number of the one that the thread has stopped in.
func (t *tracer) systemCall() uint64 { return t.registers.Orig_rax }

// returnAddress is right only at a function's first instruction.
func (t *tracer) returnAddress() uintptr {
	word := make([]byte, 8)
	t.do(func() error { return dropCount(unix.PtracePeekData(t.pid, uintptr(t.registers.Rsp), word)) })
	return uintptr(binary.NativeEndian.Uint64(word))
}
