package host

import (
	"encoding/binary"

	"golang.org/x/sys/unix"
)

// The program stops after an int3.
const breakpoint, trapAdvance = "\xcc", 1

func (t *tracer) stackPointer() uint64 { return t.stopped.Rsp }

// returnAddress holds at a function's first instruction.
func (t *tracer) returnAddress() uintptr {
	word := make([]byte, 8)
	t.do(func() error { return dropCount(unix.PtracePeekData(t.pid, uintptr(t.stopped.Rsp), word)) })
	return uintptr(binary.NativeEndian.Uint64(word))
}
