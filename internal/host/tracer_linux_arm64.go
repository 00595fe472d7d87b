package host

// A breakpoint is a brk. The program stops at it, and not after it.
const breakpoint, trapAdvance = "\x00\x00\x20\xd4", 0

func (t *tracer) stackPointer() uint64 { return t.registers.Sp }

// systemCall is the number of the one that the thread has stopped in.
func (t *tracer) systemCall() uint64 { return t.registers.Regs[8] }

// returnAddress is right only at a function's first instruction.
func (t *tracer) returnAddress() uintptr {
	const linkRegister = 30
	return uintptr(t.registers.Regs[linkRegister])
}
