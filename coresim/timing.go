package coresim

import "github.com/spreadsim/spreadsim/units"

// Timing is the latency and the issue interval (the reciprocal throughput) of one class of operation.
type Timing struct {
	Latency  units.FractionalCycles `json:"latency" range:"0..10000" doc:"Cycles until the result can be used."`
	Interval units.FractionalCycles `json:"interval" range:"0..10000" doc:"Cycles between the starts of two; 0.5 for two in a cycle, and 0 for no limit."`
}

// Operations has the timing of each class of operation. Each class has a functional unit of its own, except that
// these groups share one each: the integer multiplies, the integer divides, the two kinds of floating-point
// multiply, and the floating-point divides and roots.
type Operations struct {
	Move             Timing `json:"move" doc:"From register to register."`
	Integer          Timing `json:"integer" doc:"Additions, logic, shifts and comparisons, and whatever has no class."`
	SignedSelect     Timing `json:"signed_select" doc:"Conditional moves on a signed comparison."`
	Multiply         Timing `json:"multiply" doc:"Integers of up to 32 bits."`
	LongMultiply     Timing `json:"long_multiply" doc:"Integers of 64 bits."`
	WideMultiply     Timing `json:"wide_multiply" doc:"The same, with a product of 128 bits."`
	Divide           Timing `json:"divide" doc:"Integers of up to 32 bits."`
	LongDivide       Timing `json:"long_divide" doc:"Integers of 64 bits."`
	FloatAdd         Timing `json:"float_add" doc:"Floating-point additions and comparisons of any width."`
	FloatMultiply    Timing `json:"float_multiply" doc:"Of any width."`
	FusedMultiplyAdd Timing `json:"fused_multiply_add" doc:"Of any width."`
	FloatDivide      Timing `json:"float_divide" doc:"In single precision."`
	DoubleDivide     Timing `json:"double_divide" doc:"In double precision."`
	FloatRoot        Timing `json:"float_root" doc:"Square roots in single precision."`
	DoubleRoot       Timing `json:"double_root" doc:"Square roots in double precision."`
	Convert          Timing `json:"convert" doc:"Between formats, and moves between integer and vector registers."`
	Vector           Timing `json:"vector" doc:"Integer additions, logic and shuffles in vector registers."`
	VectorMultiply   Timing `json:"vector_multiply" doc:"Integer multiplies in vector registers, checksums and rounds of ciphers."`
	Atomic           Timing `json:"atomic" doc:"Atomic instructions and fences."`
	SystemCall       Timing `json:"system_call" doc:"All that a call of the operating system is taken to cost. Nothing overlaps it."`

	Collision units.FractionalCycles `json:"collision,omitempty" range:"0..10000" doc:"Cycles by which a multiply's result holds up a chain of integer operations beside it; a wide one has two results."`
}

// DefaultOperations returns figures that are typical of a large core. They describe no particular processor.
func DefaultOperations() Operations {
	return Operations{
		Move:             Timing{1, 0},
		Integer:          Timing{1, 0},
		SignedSelect:     Timing{1, 0},
		Multiply:         Timing{3, 1},
		LongMultiply:     Timing{3, 1},
		WideMultiply:     Timing{4, 1},
		Divide:           Timing{20, 10},
		LongDivide:       Timing{35, 25},
		FloatAdd:         Timing{4, 0.5},
		FloatMultiply:    Timing{4, 0.5},
		FusedMultiplyAdd: Timing{4, 0.5},
		FloatDivide:      Timing{12, 6},
		DoubleDivide:     Timing{20, 10},
		FloatRoot:        Timing{14, 7},
		DoubleRoot:       Timing{24, 12},
		Convert:          Timing{4, 1},
		Vector:           Timing{2, 0.5},
		VectorMultiply:   Timing{5, 1},
		Atomic:           Timing{20, 20},
		SystemCall:       Timing{300, 0},
	}
}

// LoadStore describes the path between the core and its L1D.
type LoadStore struct {
	LoadInterval       units.FractionalCycles `json:"load_interval" range:"0..10000" doc:"Cycles between the starts of two loads."`
	StoreInterval      units.FractionalCycles `json:"store_interval" range:"0..10000" doc:"Cycles between the starts of two stores."`
	VectorLoadInterval units.FractionalCycles `json:"vector_load_interval,omitempty" range:"0..10000" doc:"The same as load_interval after a load for a floating-point or vector register, if that is longer."`
	Indexing           units.FractionalCycles `json:"indexing" range:"0..10000" doc:"Cycles that a load takes longer if its address is made of two registers."`
	Forwarding         units.FractionalCycles `json:"forwarding" range:"0..10000" doc:"Cycles from a store's start until a load of those bytes has them."`
	VectorForwarding   units.FractionalCycles `json:"vector_forwarding" range:"0..10000" doc:"The same for a store from a floating-point or vector register."`
	FailedForwarding   units.FractionalCycles `json:"failed_forwarding" range:"0..10000" doc:"The same for a load that needs other bytes too."`
	RenamedStores      int                    `json:"renamed_stores,omitempty" range:"0..255" doc:"Out of order, an integer load is free if one of so many latest stores wrote its bytes by the same address registers."`
}

// DefaultLoadStore returns figures that are typical of a large core.
func DefaultLoadStore() LoadStore {
	return LoadStore{
		LoadInterval:     0.5,
		StoreInterval:    1,
		Indexing:         1,
		Forwarding:       5,
		VectorForwarding: 6,
		FailedForwarding: 14,
	}
}

// FrontEnd describes a core's branch prediction, and how fast it can fetch past branches.
type FrontEnd struct {
	Predictor        string                 `json:"predictor" enum:"tage gshare bimodal perfect" doc:"What predicts conditional branches; perfect also knows every target."`
	PredictorEntries int                    `json:"predictor_entries" range:"16..1048576" doc:"Entries in each of its tables; a power of two."`
	TargetEntries    int                    `json:"target_entries" range:"16..1048576" doc:"Entries in each table of indirect targets; a power of two."`
	ReturnStack      int                    `json:"return_stack" range:"1..1024" doc:"How many calls deep returns are predicted."`
	Penalty          units.FractionalCycles `json:"penalty" range:"0..10000" doc:"Cycles from a mispredicted branch's result to the next instruction."`
	BranchInterval   units.FractionalCycles `json:"branch_interval" range:"0..10000" doc:"Cycles between the starts of two branches."`
	TakenInterval    units.FractionalCycles `json:"taken_interval" range:"0..10000" doc:"Cycles from a taken branch to the next."`
	LoopInterval     units.FractionalCycles `json:"loop_interval" range:"0..10000" doc:"The same if that branch was also the last to be taken, as in a tight loop."`
	CallInterval     units.FractionalCycles `json:"call_interval" range:"0..10000" doc:"The same for a call, a return or an indirect jump."`
	FetchAhead       units.Cycle            `json:"fetch_ahead,omitempty" range:"0..10000" doc:"Cycles by which fetch may run ahead, and so hide misses of the L1I."`
	TakenEndsCycle   bool                   `json:"taken_ends_cycle,omitempty" doc:"Whether the slots that are left in a taken branch's cycle go unused."`
	Fusion           bool                   `json:"fusion,omitempty" doc:"Whether an integer operation and the branch on its flags take one issue slot together."`

	Parameters Parameters `json:"parameters,omitempty" doc:"The values of the predictor's parameters, if it has any."`

	// Custom, if set, makes each core's predictor in place of the named one.
	Custom func() Predictor `json:"-"`
}

// DefaultFrontEnd returns figures that are typical of a large core.
func DefaultFrontEnd() FrontEnd {
	return FrontEnd{
		Predictor:        "tage",
		PredictorEntries: 1024,
		TargetEntries:    512,
		ReturnStack:      16,
		Penalty:          14,
		BranchInterval:   0.5,
		TakenInterval:    2,
		LoopInterval:     1,
		CallInterval:     2,
	}
}

// TLB describes the two levels of data TLB. The first level is fully associative, with clock (second-chance)
// replacement. The second is set-associative, with LRU replacement.
type TLB struct {
	FirstEntries  int                    `json:"first_entries" range:"1..1024" doc:"Pages in the first level, where a hit costs nothing."`
	SecondEntries int                    `json:"second_entries" range:"1..65536" doc:"Pages in the second level; a whole number of sets."`
	SecondWays    int                    `json:"second_ways" range:"1..64" doc:"Its associativity."`
	SecondLatency units.FractionalCycles `json:"second_latency" range:"0..10000" doc:"Cycles that a hit there adds."`
	Walk          Timing                 `json:"walk" doc:"What a miss there adds to that."`
	Flushed       bool                   `json:"flushed,omitempty" doc:"Whether each context switch and system call empties both levels."`
}

// DefaultTLB returns the values that a TLB has for the keys that an experiment leaves out.
func DefaultTLB() TLB {
	return TLB{FirstEntries: 64, SecondEntries: 1024, SecondWays: 4, SecondLatency: 7, Walk: Timing{25, 12}}
}
