package recording

// Branch says how an instruction may jump.
type Branch uint8

// The kinds of branch. Version 1 has those up to Indirect, and takes every call for a direct one.
const (
	NoBranch Branch = iota
	Conditional
	Call
	Return
	Indirect
	Jump
	IndirectCall
	// Repeat is no branch. It marks a string instruction that copies or fills, such as x86's `rep movsb`, which
	// appears once for each element.
	Repeat
)

// HasTarget reports whether a recording says where such a branch went.
func (b Branch) HasTarget() bool { return b == Return || b == Indirect || b == IndirectCall }

// Class is the kind of work that an instruction does, beside its loads and stores.
type Class uint8

// The classes. An instruction that does several kinds of work has the last of them.
const (
	Unclassified Class = iota
	Move
	Integer
	Vector
	Convert
	FloatAdd
	Multiply
	LongMultiply
	VectorMultiply
	FloatMultiply
	FusedMultiplyAdd
	Divide
	LongDivide
	FloatDivide
	DoubleDivide
	FloatRoot
	DoubleRoot
	Atomic
	System
	// CacheHint is a prefetch, a flush or a non-temporal store, whose effect is not recorded.
	CacheHint
	// WideMultiply gives the upper half of a product of 128 bits, and perhaps the lower.
	WideMultiply
	// SignedSelect is a conditional move on "less", "greater" or their opposites, which need several flags.
	SignedSelect
	// Classes is the number of classes.
	Classes
)

// Registers is a list of up to eight register numbers, none of them 0.
type Registers struct {
	count   uint8
	numbers [8]uint8
}

// RegistersOf returns a list of the first eight numbers that are not 0.
func RegistersOf(numbers ...uint8) (r Registers) {
	for _, n := range numbers {
		if n != 0 && int(r.count) < len(r.numbers) {
			r.numbers[r.count] = n
			r.count++
		}
	}
	return r
}

// List returns the register numbers.
func (r *Registers) List() []uint8 { return r.numbers[:r.count] }

// IsVector reports whether a number is that of a floating-point or vector register, in the recorder's numbering.
func IsVector(register uint8) bool { return register >= 96 && register <= 140 }

// Flags is the number of the processor's flags register, as in ChampSim's traces.
const Flags = 25

// CountFlags is a register of its own for the flags that `inc` and `dec` write. They leave the carry in Flags, so a
// dependence chain through the carry goes on.
const CountFlags = 27

// IsInteger reports whether a number is that of a general-purpose register, in the recorder's numbering.
func IsInteger(register uint8) bool { return register >= 32 && register < 96 }
