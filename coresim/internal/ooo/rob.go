package ooo

import "unsafe"

// A reorderBuffer lists when each instruction retires. An instruction cannot be dispatched until the one that is
// size places before it has retired.
//
// The list is a plain array that slides back when it is nearly full, since a ring would cost each uop two masks.
type reorderBuffer struct {
	retireTimes []tick
	size        int // 0 for no limit
	// tail is the index of the next instruction's entry. It stays below end.
	tail, end int
	// slidPast counts the instructions that tail no longer accounts for.
	slidPast int64
	// toBlocker is the distance from an instruction's entry to the entry that it waits for, normally -size.
	// With no limit it leads forwards, into a part of the list that stays zero.
	toBlocker int
}

func newReorderBuffer(size, longestBlock int) reorderBuffer {
	r := reorderBuffer{size: size, tail: size, end: 2*size + longestBlock + 256, toBlocker: -size}
	if size == 0 {
		r.toBlocker = r.end
	}
	r.retireTimes = make([]tick, r.end+max(0, r.toBlocker))
	return r
}

func (r *reorderBuffer) reset() {
	clear(r.retireTimes[:r.size])
	r.tail = r.size
	r.slidPast = 0
}

// dispatched returns how many instructions have been added since the last reset.
func (r *reorderBuffer) dispatched() int64 { return r.slidPast + int64(r.tail-r.size) }

// reserve makes sure that the list has entries for so many more instructions.
func (r *reorderBuffer) reserve(instructions int) {
	if r.tail+instructions+2 >= r.end {
		r.slide()
	}
}

// slide moves the entries that still matter to the start of the list.
func (r *reorderBuffer) slide() {
	copy(r.retireTimes, r.retireTimes[r.tail-r.size:r.tail])
	r.slidPast = r.dispatched()
	r.tail = r.size
}

// roomAt returns when the ROB has room for the instruction that comes so many places after the next one.
func (r *reorderBuffer) roomAt(later int) tick { return r.retireTimes[r.tail+later+r.toBlocker] }

// add records when a uop's instructions retire. A uop counts 0, 1 or 2 instructions; writing two entries in every
// case spares a branch.
func (r *reorderBuffer) add(instructions uint8, retire tick) {
	r.retireTimes[r.tail] = retire
	r.retireTimes[r.tail+1] = retire
	r.tail += int(instructions)
}

// addRun adds a run of instructions that retire one slot apart, the last of them at lastRetire.
func (r *reorderBuffer) addRun(count int, lastRetire, slot tick) {
	listed := min(count, r.size)
	r.reserve(listed)
	retire := lastRetire - tick(listed)*slot
	for i := range r.retireTimes[r.tail:][:listed] {
		retire += slot
		r.retireTimes[r.tail+i] = retire
	}
	r.tail += listed
	r.slidPast += int64(count - listed)
}

// tailPointer returns the next instruction's entry. The fast path moves this pointer on without bounds checks, which
// is safe after reserve, and hands it back with setTail.
func (r *reorderBuffer) tailPointer() *tick { return &r.retireTimes[r.tail] }

func (r *reorderBuffer) setTail(entry *tick) {
	offset := uintptr(unsafe.Pointer(entry)) - uintptr(unsafe.Pointer(unsafe.SliceData(r.retireTimes)))
	r.tail = int(offset / unsafe.Sizeof(*entry))
}

// elementAfter returns the element that lies so many places after another in the same array, without a bounds check.
func elementAfter[T any](element *T, places int) *T {
	return (*T)(unsafe.Add(unsafe.Pointer(element), places*int(unsafe.Sizeof(*element))))
}
