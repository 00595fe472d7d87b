package ooo

import "github.com/spreadsim/spreadsim/internal/base/unchecked"

// A reorderBuffer lists when each instruction retires. An instruction cannot be dispatched until the one that is
// size places before it has retired.
//
// The list is a plain array that slides back when it is nearly full, since a ring would cost each uop two masks.
type reorderBuffer struct {
	retireTimes []tick
	size        int // 0 for no limit
	// tail is the index of the next instruction's entry.
	tail int
	// nearlyFull is the last entry from which on the list has room for any block, or for a whole ROB of nops.
	nearlyFull *tick
	// slidPast counts the instructions that tail no longer accounts for.
	slidPast int64
	// toBlocker is the distance from an instruction's entry to the entry that it waits for, normally -size.
	// With no limit it leads forwards, into a part of the list that stays zero.
	toBlocker int
}

func newReorderBuffer(size, longestBlock int) reorderBuffer {
	nearlyFull := 2*size + 768
	end := nearlyFull + max(size, longestBlock) + 2
	r := reorderBuffer{size: size, tail: size, toBlocker: -size}
	if size == 0 {
		r.toBlocker = end
	}
	r.retireTimes = make([]tick, end+max(0, r.toBlocker))
	r.nearlyFull = &r.retireTimes[nearlyFull]
	return r
}

func (r *reorderBuffer) reset() {
	clear(r.retireTimes[:r.size])
	r.tail = r.size
	r.slidPast = 0
}

// dispatched returns how many instructions have been added since the last reset.
func (r *reorderBuffer) dispatched() int64 { return r.slidPast + int64(r.tail-r.size) }

// reserve makes sure that the list has entries for another block, or another run of nops.
func (r *reorderBuffer) reserve() {
	if r.mustSlide(r.tailPointer()) {
		r.slide()
	}
}

func (r *reorderBuffer) mustSlide(tail *tick) bool { return unchecked.IsBefore(r.nearlyFull, tail) }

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
	r.reserve()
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

func (r *reorderBuffer) setTail(entry *tick) { r.tail = unchecked.IndexOf(r.retireTimes, entry) }
