// Package uop turns instructions into micro-operations (uops) for the core model in package ooo. An instruction
// becomes its loads, its computation and its stores, each a [Uop] that names its registers, its functional unit and
// its timing.
//
// A [Decoder] decodes each basic block of a trace once, and keeps the result like a uop cache. A [Converter] makes
// blocks from the accesses of a synthetic workload. Both take latencies from [Timings], which is the machine's
// configuration in [Tick]s.
package uop

import (
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/memhier"
	"github.com/spreadsim/spreadsim/units"
)

// A Uop is one part of an instruction: a load, a computation or a store.
type Uop struct {
	// Latency is the time until the result can be used. For a store it is the time to forward the data, and for a
	// load it is the time to form the address.
	Latency Tick
	// Interval is how long the uop keeps its functional unit busy.
	Interval Tick
	// The last uop of an instruction takes the instruction's issue slot and counts it; in other uops these two are 0.
	// A uop that is fused with a branch counts two instructions.
	Slot         Tick
	Instructions uint8

	Kind    Kind
	Unit    Unit
	Sources [3]Register
	Results [2]Register
	// NeedsFetch says that the uop is the first in its line of code, which must be fetched before it.
	NeedsFetch bool
	// IsLast marks the last uop of a block.
	IsLast bool
	// Permission is what a load or store needs of its line.
	Permission memhier.Permission
	// AddressIndex says which of the block's words holds the address of an access.
	// Size is the access's size in bytes.
	AddressIndex, Size uint16
	// IP is the address of a byte of the instruction. In a synthetic workload it is the address of the access.
	IP units.Addr
	// FetchesBefore counts the block's accesses to the L1I before this uop.
	FetchesBefore uint32
	// NopCount is how many instructions a uop of the kind Nops stands for.
	NopCount uint32
	// Places is how many offsets in a line an access can start at, and still end in that line.
	Places uint16

	// WritesInteger marks the last uop of an instruction that counts towards the limit on integer writers.
	WritesInteger bool
	// RenamedStores is the machine's key of that name in a load or store that may be renamed, and otherwise 0.
	// Address then has the registers of its address.
	RenamedStores uint8
	Address       [2]Register
}

// Kind says what a uop does.
type Kind uint8

// The order of the kinds matters. The core's fast path takes only the kinds up to Store, and the kinds from Load to
// GuardedStore are the accesses.
const (
	Compute Kind = iota
	Load
	Store
	// BlockingLoad stops dispatch until its value has arrived.
	BlockingLoad
	// MaybeDependentLoad is a BlockingLoad with the probability that the workload gives, and otherwise a Load.
	MaybeDependentLoad
	// GuardedLoad and GuardedStore are predicated accesses. They did not happen if their address is 0.
	GuardedLoad
	GuardedStore
	// Nops is a run of instructions that only take their issue slots.
	Nops
	SystemCall
	// CopyBack and Invalidate are cache maintenance. They apply to all lines if the uop's Size is 0.
	CopyBack
	Invalidate
)

// IsAccess reports whether the kind is a load or store of any sort.
func (k Kind) IsAccess() bool { return k >= Load && k <= GuardedStore }

// IsStore reports whether the kind is a store of any sort.
func (k Kind) IsStore() bool { return k == Store || k == GuardedStore }

// A Register is an entry in the core's scoreboard, which holds when each value is ready.
type Register = uint8

// The first registers are temporaries that link the uops of one instruction.
const (
	alwaysReady   Register = iota // is never written, and stands for an unused source
	discarded                     // is never read, and stands for an unused result
	branchResult                  // is written when a branch resolves
	mergedSources                 // stands for three sources of a uop that has too many
	sideResult                    // is computed beside a load, without the loaded value
	storeData                     // goes from an instruction's computation to its store
	firstLoaded                   // and the registers after it hold the values of an instruction's loads

	loadedRegisters = 4
	// firstArchitectural and the registers after it stand for a trace's own registers, or a workload's chains.
	firstArchitectural = firstLoaded + loadedRegisters
)

func newUop(kind Kind, ip units.Addr, timing Timing) (u Uop) {
	u.init(kind, ip, timing)
	return u
}

// init fills in a uop that is zero.
func (u *Uop) init(kind Kind, ip units.Addr, timing Timing) {
	u.Kind = kind
	u.IP = ip
	u.Results = [2]Register{discarded, discarded}
	u.Latency, u.Interval, u.Unit = timing.Latency, timing.Interval, timing.Unit
	if kind.IsStore() {
		u.Permission = memhier.ToWrite
	}
}

// A Block is the uops of a basic block.
type Block struct {
	// First points into an array that holds the uops in order, up to the one that has IsLast.
	First *Uop
	// WordCount is how many of a cursor's words each run of the block takes: one for its event, and its addresses.
	WordCount int
	// Fetches counts the block's accesses to the L1I.
	Fetches uint32

	// Branch is the kind of branch that ends the block.
	Branch recording.Branch
	// BranchResult is the register that is ready when that branch resolves.
	BranchResult Register
	BranchIP     units.Addr
	// TakenIntervals holds the least time from this branch, if it is taken, to the next taken branch. Entry 1 applies
	// if this branch was also the last to be taken, as in a tight loop, and entry 0 otherwise.
	TakenIntervals [2]Tick
}

// newBlock returns a block that keeps the slice of uops, which must not be empty.
func newBlock(uops []Uop, fetches uint32) Block {
	uops[len(uops)-1].IsLast = true
	return Block{First: &uops[0], Fetches: fetches}
}
