package workloads

import "github.com/spreadsim/spreadsim/units"

// Op is what an access does.
//
// It is not the same as a trace's Op, and both are part of the API. A trace's record may span lines, or
// both read and write. An access is what a core issues: it touches one line, and says whether the core
// waits for it.
type Op uint8

// The operations. Those from CopyBack to Compute come only from traces.
const (
	Load Op = iota
	// DependentLoad is a load whose value the next instruction needs.
	DependentLoad
	Store
	Fetch
	CopyBack
	CopyBackAll
	Invalidate
	InvalidateAll
	// Compute touches no memory. If Addr is not 0, it is the instruction that makes the next access.
	Compute
)

// Access is one access to one cache line.
type Access struct {
	Addr units.Addr
	// Instructions is how many issue slots pass before the next access. The
	// stream fills it in for a Pattern.
	Instructions uint32
	Op           Op
}

func load(addr units.Addr) Access { return Access{Addr: addr, Instructions: 1} }

func store(addr units.Addr) Access { return Access{Addr: addr, Instructions: 1, Op: Store} }

// A Pattern generates one task's loads and stores. The stream adds whatever the
// Spec asks for on top: hot lines, writes, computation and instruction fetches.
type Pattern interface {
	// Start begins a pass, counted from 0, and returns how many accesses it has.
	// The pass before may have been cut off.
	Start(pass int64) int64
	// Fill overwrites batch with the pass's next accesses. Addresses must lie
	// below 2^60.
	Fill(batch []Access)
}

// Member tells a pattern whose accesses it generates.
type Member struct {
	Index, Of int // within the group; 0 of 1 for a task on its own
	Line      units.Bytes
	Seed      uint64 // the same for all members of a group
}

// startOffset returns where this member starts among n steps, so that members do not
// wait for the same line in lock step.
func (m Member) startOffset(n uint64) uint64 { return n * uint64(m.Index) / uint64(m.Of) }

// countData returns how many of the accesses are loads and stores.
func countData(batch []Access) (n int64) {
	for i := range batch {
		if batch[i].Op <= Store {
			n++
		}
	}
	return n
}
