package host

// The program stops at a brk.
const breakpoint, trapAdvance = "\x00\x00\x20\xd4", 0

func (t *tracer) stackPointer() uint64 { return t.stopped.Sp }

// returnAddress holds at a function's first instruction.
func (t *tracer) returnAddress() uintptr {
	const link = 30
	return uintptr(t.stopped.Regs[link])
}
