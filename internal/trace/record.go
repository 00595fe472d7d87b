package trace

import (
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/units"
)

// Op is what a record does.
//
// The first seven have the values of recording.Op, so either converts to the other for free. Op is a type
// of its own because it is part of the API, through workloads/trace, and because it has three more values,
// which no step of a recording can have.
type Op uint8

// The operations. Dinero's "misc" is a Read.
const (
	Read       = Op(recording.Read)
	Write      = Op(recording.Write)
	Fetch      = Op(recording.Fetch)
	Modify     = Op(recording.Modify)     // a read and then a write
	CopyBack   = Op(recording.CopyBack)   // of the line at Addr, or of everything if Size is 0
	Invalidate = Op(recording.Invalidate) // likewise
	// Compute stands for Size instructions that touch no memory. If Addr is not 0,
	// it is the instruction that makes the next access, and is not fetched.
	Compute = Op(recording.Compute)
	// Thread says that the records after it are those of thread number Addr.
	Thread = Compute + 1
	// registersOp describes the next instruction of a ChampSim trace, if the Options ask for that.
	registersOp = Compute + 2
	// EndOfCall follows each call of a function that was recorded as a job.
	EndOfCall = Compute + 3
)

// Record is one entry of a trace.
type Record struct {
	Addr units.Addr
	Size uint32 // in bytes or, for Compute, in instructions
	Op   Op
}
